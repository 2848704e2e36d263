"""After the optimum: the widest secure range and the steadiest schedule that a small allowance buys."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from dispatch.day_ahead.model import DayModel
from dispatch.day_ahead.objective import net_gain, plain_cost
from dispatch.day_ahead.point import Point
from dispatch.day_ahead.solve.successive import Result, waste
from dispatch.solvers.problem import SolverError

FREE_PCT = 0.001
"""Of the objective. Any allowance beyond this goes to the secure range and to running reserve alone."""
SPENT = 0.98
"""Of the allowance. The rest is for what the true physics add."""
Solve = Callable[[Point, bool], Result]
"""Solves again from a point. Its flag allows it to choose other modes."""


@dataclass(frozen=True, eq=False)
class Refined:
    """`loss` is against the optimum, in the model's cost."""

    result: Result
    loss: float


def refine(model: DayModel, optimum: Result, solve: Solve) -> Refined:
    """Solve again with the preferences in the cost, and with a limit on what they may cost.

    On bent curves a new solve may miss the optimum by more than the allowance. The flows are then held as
    they were, and only the reserve moves. If that fails too, the optimum stands.
    """
    program, point, preferences = model.program, optimum.point, model.preferences
    program.restore(optimum.solution)
    least_cost, least_waste = plain_cost(model, point), waste(model)
    size = model.scale.cost_per_gain * abs(net_gain(model, point)) / 100
    pct = model.day.cascade.settings.security_cost_pct
    is_covered = np.array([model.market.read(f"uncovered_{side}_mw") < 1e-6 for side in ("up", "down")])

    model.refine_from(point)
    preferences.allow(SPENT * size * pct)
    preferences.weigh(point, free=size * min(pct, FREE_PCT), paid=size * pct)
    program.bound("backup_mw", 0, model.reserve.widths_mw * is_covered[:, None])
    for anchor in (None, point):
        model.anchor = anchor
        program.restore(optimum.solution)
        try:
            result = solve(point, anchor is None)
        except SolverError:
            continue
        finally:
            model.anchor = None
        program.restore(result.solution)
        loss = plain_cost(model, result.point) - least_cost
        # A shortage is never the price of a preference, however small it is.
        is_clean = (waste(model) - least_waste)[least_waste <= 1e-6].max(initial=0) <= 1e-3
        if result.converged and is_clean and loss <= size * pct + 1e-6:
            return Refined(result, loss)
    return Refined(optimum, 0)
