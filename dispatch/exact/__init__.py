"""The default model: the true power equation, and limits that hold for every path in the band."""

from dispatch.exact.solve import solve_exact

__all__ = ["solve_exact"]
