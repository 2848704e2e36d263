"""The MILPs (29) and (50) of Najibi, Alonso and Apostolopoulou (2018)."""

from dispatch.published.pumped.solve import LinearPumped, solve_linear_pumped

__all__ = ["LinearPumped", "solve_linear_pumped"]
