"""The models `mccormick`, `mccormick-robust` and `stochastic`."""

from dispatch.published.mccormick.solve import (
    McCormick,
    solve_mccormick,
    solve_mccormick_robust,
    solve_stochastic,
)

__all__ = ["McCormick", "solve_mccormick", "solve_mccormick_robust", "solve_stochastic"]
