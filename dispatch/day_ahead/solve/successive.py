"""Successive linear programming: linearise at the last solution and solve again, until the two agree."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from data.arrays import Floats
from dispatch.day_ahead.model import DayModel, Linearisation
from dispatch.day_ahead.objective import RANKS, VIOLATION
from dispatch.day_ahead.point import Point
from dispatch.day_ahead.robust.response import Coefficients
from dispatch.solvers.problem import InfeasibleError
from dispatch.solvers.program import Snapshot
from dispatch.system.limits import LIMITS

FREE_SOLVES = 3
SETTLE_AFTER = 8
MAX_SOLVES = 40
SHRINK = 0.3
WIDENINGS = 5
POWER_TOLERANCE_MW = 2e-3
"""Summed over the units in a step. It is a fifth of what validation allows."""
RANGE_TOLERANCE = 1e-4
"""Of a limit's range. It is a tenth of what validation allows."""
STILL = 2e-5
"""Of the gain: a change below this is no progress."""
TRACE = 1e-6
"""A shortage in MW, or a spill in m³/s, that is none."""


@dataclass(frozen=True, eq=False)
class Result:
    """A solution with its modes fixed."""

    point: Point
    solution: Snapshot
    converged: bool
    free: Snapshot
    """The last solve without a trust region, whose bounds would show in the shadow prices."""
    forgone: float
    """What the trust region lost against that solve, in the model's cost."""


def converge(model: DayModel, point: Point, *, is_guess: bool = False) -> Result:
    """The nearest schedule whose power and worst-case flows are true, with the modes that are fixed now.

    Linear programs jump between vertices of nearly equal cost, and may do so for ever. So after a few
    free solves each must stay within a shrinking distance of the last.
    """
    program, true, radius_mw, free_gain = model.program, model.coefficients(point), math.inf, math.inf
    all_segments, widenings = (model.power.curves, model.power.losses), 0
    for segments in all_segments:
        segments.is_tangent[:] = False
    for solves in range(1, MAX_SOLVES + 1):
        used, how = true, Linearisation(radius_mw, is_guess=is_guess and solves == 1)
        radius_mw = _solve_without_waste(model, point, how, used, may_widen=widenings < WIDENINGS)
        widenings += radius_mw > how.radius_mw
        wasted, _ = (segments.notice_waste(program) for segments in all_segments)
        last, point = point, model.read()
        true = model.coefficients(point, used if solves >= SETTLE_AFTER else None)
        error_mw, is_true = mismatch(model, point, used, true)
        is_done = is_true
        if radius_mw == math.inf:
            last_gain, free_gain, free = free_gain, _gain(model, point), program.snapshot()
            if model.power.curves.curves and solves <= FREE_SOLVES:  # new corners may show a better point
                is_done &= abs(free_gain - last_gain) <= STILL * abs(free_gain)
            is_done &= solves >= 2 * FREE_SOLVES or not model.waterways.is_held_back(point)
        if is_done or solves == MAX_SOLVES:
            break
        point = point.without_waste(wasted)
        if solves >= FREE_SOLVES * (2 if model.waterways.gates else 1):
            # The next solve needs room to fix this one's error.
            radius_mw = min(max(SHRINK * _distance_mw(last, point), 3 * error_mw), radius_mw / 2)
    forgone = model.scale.cost_per_gain * max(free_gain - _gain(model, point), 0)
    return Result(point, program.snapshot(), is_true, free, forgone)


def solve_freely(model: DayModel, point: Point, how: Linearisation, used: Coefficients) -> None:
    """Solve without a trust region, and spread any load that is shed."""
    _solve_near(model, point, how, used)
    if model.market.spread_shedding():
        model.program.solve()


def _solve_without_waste(
    model: DayModel, point: Point, how: Linearisation, used: Coefficients, *, may_widen: bool
) -> float:
    """Solve, and return the radius that was used.

    A trust region may be too small to undo an error in any way but by spilling or falling short where the
    last solution did not. It is then widened, if that avoids it.
    """
    if how.radius_mw == math.inf:
        solve_freely(model, point, how, used)
        return math.inf
    is_clean = waste(model) <= TRACE
    radius_mw = _solve_near(model, point, how, used)
    if (new := waste(model)[is_clean].max(initial=0)) <= TRACE or not may_widen:
        return radius_mw
    for wider_mw in (4 * radius_mw, 30 * radius_mw + 0.1):
        wider_mw = _solve_near(model, point, replace(how, radius_mw=wider_mw), used)
        if waste(model)[is_clean].max() <= new / 20:
            return wider_mw
    return _solve_near(model, point, replace(how, radius_mw=radius_mw), used)


def _solve_near(model: DayModel, point: Point, how: Linearisation, used: Coefficients) -> float:
    """Solve, and return the radius that held a solution. A trust region that holds none is widened."""
    radii_mw = dict.fromkeys(how.radius_mw * np.array([1, 10, 100, np.inf]))
    # A floor can force power where there is no use for any, and a tangent can promise it without flow.
    tries = [
        *(replace(how, radius_mw=radius_mw) for radius_mw in radii_mw),
        replace(how, radius_mw=math.inf, keeps_floors=False),
        replace(how, radius_mw=math.inf, keeps_floors=False, moves_heads=False),
    ]
    for each in tries[:-1]:
        model.linearise(point, each, used)
        with suppress(InfeasibleError):
            model.program.solve()
            return each.radius_mw
    model.power.curves.is_tangent[:] = False
    model.linearise(point, tries[-1], used)
    model.program.solve()
    return math.inf


def mismatch(model: DayModel, point: Point, used: Coefficients, true: Coefficients) -> tuple[float, bool]:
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
        edge_m3s = model.response.edge_error_m3s(point, used, true)
        error_mw += (day.usual_mw_per_m3s * (flow_m3s + edge_m3s)).sum(axis=0)
        span_m3s = np.maximum(
            modes.machines.max_flow_m3s - modes.column("min_flow_m3s"), modes.machines.max_flow_m3s / 10
        )
        is_true &= (flow_m3s + edge_m3s <= RANGE_TOLERANCE * span_m3s).all()
        is_true &= model.envelope.is_true(point, flow_m3s, RANGE_TOLERANCE, POWER_TOLERANCE_MW)
    return float(error_mw.max()), bool(is_true)


def _gain(model: DayModel, point: Point) -> float:
    return model.gain.value(point, model.market.read("sold_mw"))


def waste(model: DayModel) -> Floats:
    """The last solution's violations, shortages and spill as one vector, each weighed by its rank."""
    waterways = model.waterways
    spill_m3s = model.program.value("waterway_m3s", waterways.most_flow_m3s.shape) * waterways.is_spill
    ranks = [name for name in RANKS if not (model.market.sells and name == "curtailed_mw")]
    # Spill may move from step to step.
    shortages = [RANKS[name] * model.market.read(name) for name in ranks]
    return np.r_[
        VIOLATION * model.violations_mw(), *shortages, 0.1 * spill_m3s.sum(axis=1) * (not model.market.sells)
    ]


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
