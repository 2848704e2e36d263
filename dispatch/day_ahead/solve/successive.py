"""Successive linear programming: linearise at the last solution and solve again, until the two agree."""

import math
from dataclasses import dataclass, replace

import numpy as np

from data.arrays import Floats
from dispatch.day_ahead.model import DayModel, Linearisation
from dispatch.day_ahead.objective import RANKS
from dispatch.day_ahead.point import Point
from dispatch.day_ahead.robust.response import Coefficients
from dispatch.solvers.problem import InfeasibleError
from dispatch.solvers.program import Snapshot
from dispatch.system.limits import LIMITS

FREE_SOLVES = 3
MAX_SOLVES = 40
SHRINK = 0.3
POWER_TOLERANCE_MW = 2e-3
"""Summed over the units in a step. It is a fifth of what validation allows."""
RANGE_TOLERANCE = 1e-4
"""Of a limit's range. It is a tenth of what validation allows."""
SECOND_TRIES = 3


@dataclass(frozen=True, eq=False)
class Result:
    """A solution with its modes fixed. Costs are the model's."""

    point: Point
    solution: Snapshot
    converged: bool
    cost: float
    free: Snapshot
    """The last solve without a trust region, whose bounds would show in the shadow prices."""
    forgone: float
    """What the trust region cost against that solve."""


def converge(model: DayModel, point: Point, *, is_guess: bool = False) -> Result:
    """The nearest schedule whose power and worst-case flows are true, with the modes that are fixed now.

    Linear programs jump between vertices of nearly equal cost, and may do so for ever. So after a few
    free solves each must stay within a shrinking distance of the last.
    """
    program, true, radius_mw, second_tries = model.program, model.coefficients(point), math.inf, SECOND_TRIES
    for segments in (model.power.curves, model.power.losses):
        segments.is_tangent[:] = False
    for solves in range(1, MAX_SOLVES + 1):
        used, how = true, Linearisation(radius_mw, is_guess=is_guess and solves == 1)
        cost, radius_mw = _solve_near(model, point, how, used)
        if radius_mw == math.inf and model.market.spread_shedding():
            cost = program.solve()
        for segments in (model.power.curves, model.power.losses):
            segments.notice_waste(program)
        last, point = point, model.read()
        true = model.coefficients(point)
        error_mw, is_true = _mismatch(model, point, used, true)
        if radius_mw == math.inf:
            free, free_gain, free_waste = program.snapshot(), _gain(model, point), _waste_mw(model, point)
            is_true &= solves >= 2 * FREE_SOLVES or not model.waterways.is_held_back(point)
        elif is_true and second_tries and (stuck_mw := np.max(_waste_mw(model, point) - free_waste)) > 1e-4:
            # The region was too small to undo an error in any way but by spilling or falling short.
            second_tries, radius_mw = second_tries - 1, 2 * max(stuck_mw, radius_mw)
            continue
        if is_true:
            break
        if solves >= FREE_SOLVES * (2 if model.waterways.gates else 1):
            # The next solve needs room to fix this one's error.
            radius_mw = min(max(SHRINK * _distance_mw(last, point), 3 * error_mw), radius_mw / 2)
    forgone = model.scale.cost_per_gain * max(free_gain - _gain(model, point), 0)
    return Result(point, program.snapshot(), is_true, cost, free, forgone)


def _solve_near(model: DayModel, point: Point, how: Linearisation, used: Coefficients) -> tuple[float, float]:
    """The cost, and the radius that held a solution. A trust region that holds none is widened."""
    tries = [replace(how, radius_mw=r) for r in dict.fromkeys(how.radius_mw * np.array([1, 10, 100, np.inf]))]
    for each in tries:
        model.linearise(point, each, used)
        try:
            return model.program.solve(), each.radius_mw
        except InfeasibleError:
            continue
    # A tangent can promise power without flow, and a floor can force power, where there is no use for any.
    model.power.curves.is_tangent[:] = False
    model.linearise(
        point, replace(tries[-1], moves_heads=False, keeps_floors=False), model.response.none(point) | used
    )
    return model.program.solve(), math.inf


def _mismatch(model: DayModel, point: Point, used: Coefficients, true: Coefficients) -> tuple[float, bool]:
    """The worst step's error in MW, with flows counted by their power; and whether all errors are negligible.

    `point` was found with the coefficients `used`, and `true` are those at the point itself.
    """
    day, modes, cascade = model.day, model.day.modes, model.day.cascade
    power_mw = abs(point.true_power_mw - point.power_mw)
    unit_span_mw = np.minimum(
        LIMITS["maximum power"].span(cascade)[modes.unit], modes.column("high_mw") + 1e-3
    )
    total_mw = power_mw.sum(axis=0)
    if model.market.sells:  # sales take up an error, as far as there are any
        total_mw = np.where(total_mw < model.market.read("sold_mw"), 0, total_mw)
    is_true = total_mw.max() <= POWER_TOLERANCE_MW and (power_mw <= RANGE_TOLERANCE * unit_span_mw).all()
    error_mw = power_mw.sum(axis=0)

    if model.waterways.gates:
        gate_m3s = model.waterways.error_m3s(point)
        error_mw += day.local_mw_per_m3s[model.waterways.source] @ gate_m3s
        is_true &= (gate_m3s <= RANGE_TOLERANCE / 10 * LIMITS["weir flow"].span(cascade)).all()
    if model.is_guarded:
        flow_m3s = model.response.error_m3s(point, used, true)
        edge_m3s = point.running * sum(
            abs(used[name] - true[name]) for name in ("unit_over_m3s", "unit_under_m3s")
        )
        error_mw += (day.usual_mw_per_m3s * (flow_m3s + edge_m3s)).sum(axis=0)
        span_m3s = np.maximum(
            modes.machines.max_flow_m3s - modes.column("min_flow_m3s"), modes.machines.max_flow_m3s / 10
        )
        is_true &= (flow_m3s + edge_m3s <= RANGE_TOLERANCE * span_m3s).all()
        is_true &= model.envelope.is_true(point, flow_m3s, RANGE_TOLERANCE)
    return float(error_mw.max()), bool(is_true)


def _gain(model: DayModel, point: Point) -> float:
    return model.gain.value(point, model.market.read("sold_mw"))


def _waste_mw(model: DayModel, point: Point) -> Floats:
    """The shortages of each rank and the spill, each summed over the horizon."""
    waterways = model.waterways
    spill_mw = model.day.local_mw_per_m3s[waterways.source] @ (waterways.is_spill * point.waterway_m3s)
    is_new = [*(model.market.read(name).sum() for name in RANKS), spill_mw.sum()]
    return np.array([*is_new, model.program.largest(model.formulation.violations)])


def _distance_mw(last: Point, point: Point) -> float:
    day = point.day
    sources = [way.source for way in day.network.waterways]
    moves_mw = [
        abs(point.flow_m3s - last.flow_m3s) * day.usual_mw_per_m3s,
        abs(point.waterway_m3s - last.waterway_m3s) * day.local_mw_per_m3s[sources, None],
        abs(point.more_mw - last.more_mw),
        abs(point.less_mw - last.less_mw),
    ]
    return float(np.vstack(moves_mw).max())
