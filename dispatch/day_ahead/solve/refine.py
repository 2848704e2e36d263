"""After the optimum: the widest secure range and the steadiest schedule that a small allowance buys."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from data.arrays import Floats
from dispatch.day_ahead.model import DayModel
from dispatch.day_ahead.objective import RANKS, net_gain, spill_cost
from dispatch.day_ahead.point import Point
from dispatch.day_ahead.solve.successive import Result
from dispatch.solvers.problem import SolverError
from dispatch.system.schedule import NOISE_MW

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


def allowance(model: DayModel, point: Point) -> float:
    """What the preferences may cost, for the last solution at this point."""
    size = model.scale.cost_per_gain * abs(net_gain(model, point))
    return size * model.day.cascade.settings.security_cost_pct / 100


def refine(model: DayModel, optimum: Result, solve: Solve) -> Refined:
    """Solve again with the preferences in the cost, and with a limit on what they may cost.

    On bent curves a new solve may miss the optimum by more than the allowance. The flows are then held as
    they were, and only the reserve moves. If that fails too, the optimum stands. So does an invalid one.
    """
    program, point, preferences = model.program, optimum.point, model.preferences
    program.restore(optimum.solution)
    if not optimum.converged or model.violations_mw().max() > NOISE_MW:
        return Refined(optimum, 0)
    least_cost, least_mw = _true_cost(model, point), _shortages_mw(model)
    unreal = least_cost - _cost(model, point, model.market.read("sold_mw"))  # by the optimum's own rounding
    paid, pct = allowance(model, point), model.day.cascade.settings.security_cost_pct
    is_covered = np.array([model.market.read(f"uncovered_{side}_mw") < 1e-6 for side in ("up", "down")])

    model.refine_from(point)
    preferences.allow(SPENT * paid + unreal)
    preferences.weigh(point, free=paid * FREE_PCT / max(pct, FREE_PCT), paid=paid)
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
        loss = _true_cost(model, result.point) - least_cost
        # A shortage is never the price of a preference.
        is_clean = (_shortages_mw(model) <= 1.001 * least_mw + NOISE_MW / 2).all()
        if result.converged and is_clean and loss <= paid + 1e-6:
            return Refined(result, loss)
    return Refined(optimum, 0)


def _shortages_mw(model: DayModel) -> Floats:
    """Each kind over the whole horizon. Curtailment is none where prices decide it."""
    names = [name for name in RANKS if not (model.market.sells and name == "curtailed_mw")]
    return np.array([100 * model.violations_mw().sum(), *(model.market.read(name).sum() for name in names)])


def _cost(model: DayModel, point: Point, sold_mw: Floats) -> float:
    return spill_cost(model, point) - model.scale.cost_per_gain * net_gain(model, point, sold_mw)


def _true_cost(model: DayModel, point: Point) -> float:
    return _cost(model, point, model.market.true_sold_mw(point))
