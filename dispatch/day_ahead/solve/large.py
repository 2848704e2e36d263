"""Large rivers without unit commitment, over their whole horizon, by the interior-point method.

Each solve is damped towards the last, and more firmly each time. That does what the trust region does for
the simplex method, in fewer solves. The forecast alone is solved first. It bounds what any reserve can leave,
and shows which stations have room to carry one.
"""

import math
from dataclasses import replace

import numpy as np

from dispatch.day_ahead.model import DayModel, Linearisation
from dispatch.day_ahead.objective import penalty_cost
from dispatch.day_ahead.point import Point
from dispatch.day_ahead.robust.carriers import choose_carriers, confine_reserve
from dispatch.day_ahead.solve.successive import Result, converge, mismatch, solve_freely

LARGE_ROWS = 12_000
"""From about this many constraints, the interior-point method saves more time than it takes to load."""
CONFINED_ROWS = 25_000
"""From this many, the reserve is offered to a few stations first."""
FIRST_DAMPING, MOST_DAMPING, GROWTH = 3e-3, 300.0, 10
"""The cost of moving a unit by its whole rating, for each MW, as a multiple of the price of power."""
FREE_SOLVES, MAX_SOLVES = 2, 14
ACCEPTED_LOSS = 5e-4
"""Of the worth of the energy that is generated: what a few carriers may lose against the forecast alone."""


def is_large(model: DayModel) -> bool:
    """Whether `solve_large` is the faster way."""
    has_choices = bool(model.formulation.integers or model.day.cascade.settings.solver)
    return not has_choices and model.formulation.rows() >= LARGE_ROWS


def solve_large(model: DayModel, point: Point) -> Result:
    """The schedule for the whole band, from a guess."""
    model.program.use_barrier()
    solve_freely(model, point, Linearisation(is_guess=True), model.coefficients(point))
    if not model.day.banded.any():
        return settle(model, model.read())
    nominal = settle(model, model.read(), most_solves=FREE_SOLVES)
    model.program.restore(nominal.solution)
    point, cost, gain = nominal.point, _cost(model, nominal.point), _gain(model, nominal.point)
    tolerance = ACCEPTED_LOSS * _price_per_mw(model) * point.power_mw.sum()
    carries = choose_carriers(model, point)
    if model.formulation.rows() >= CONFINED_ROWS and carries.mean() <= 2 / 3:
        model.guard(against_band=True)
        confine_reserve(model, carries)
        found = settle(model, point, worst_cost=cost + tolerance)
        if found.converged and _cost(model, found.point) <= cost + tolerance:
            return replace(found, forgone=max(gain + nominal.forgone - _gain(model, found.point), 0))
        model.program.restore(nominal.solution)
    model.guard(against_band=True)
    return settle(model, point)


def settle(
    model: DayModel, point: Point, *, most_solves: int = MAX_SOLVES, worst_cost: float = math.inf
) -> Result:
    """Solve again near `point`, under the model's present costs and bounds, until the physics agree.

    It gives up, unconverged, after fewer solves than usual or at a cost above `worst_cost`.
    """
    program, true, damping, bound = model.program, model.coefficients(point), FIRST_DAMPING, math.inf
    price, all_segments = _price_per_mw(model), (model.power.curves, model.power.losses)
    for segments in all_segments:
        segments.is_tangent[:] = False
    for solves in range(1, most_solves + 1):
        used = true
        _damp(model, point, price, damping, holds_reserve=solves > 1)
        solve_freely(model, point, Linearisation(), used)
        wasted, _ = (segments.notice_waste(program) for segments in all_segments)
        point = model.read()
        true = model.coefficients(point, used if solves > FREE_SOLVES else None)
        if solves <= FREE_SOLVES:
            free = program.snapshot()
            bound = min(bound, _gain(model, point) + program.objective - program.objective_bound)
        forgone = max(bound - _gain(model, point), 0)
        result = Result(point, program.snapshot(), mismatch(model, point, used, true)[1], free, forgone)
        if (result.converged and solves >= FREE_SOLVES) or _cost(model, point) > worst_cost:
            return result
        point, damping = point.without_waste(wasted), min(GROWTH * damping, MOST_DAMPING)
    if most_solves < MAX_SOLVES:
        return result
    _damp(model, point, 0, 0, holds_reserve=False)
    return converge(model, point)


def _damp(model: DayModel, point: Point, price: float, damping: float, *, holds_reserve: bool) -> None:
    """Hold flows and reserves near the point, and give volumes the curvature that heads really give them.

    Water that is drawn early lowers the head for all that follows. A tangent leaves that out, so an undamped
    solve moves whole lakes to and fro for a gain that is not there.
    """
    day, program, machines = model.day, model.program, model.day.modes.machines
    mw_per_m3s = day.usual_mw_per_m3s
    per_mw2 = price * damping / (day.modes.column("count") * machines.max_flow_m3s * mw_per_m3s)
    for machine in model.machines:
        program.damp(machine.names.flow, per_mw2 * mw_per_m3s**2, point.flow_m3s)
        program.damp(machine.names.more, per_mw2 * holds_reserve, point.more_mw)
        program.damp(machine.names.less, per_mw2 * holds_reserve, point.less_mw)
    yield_per_hm3 = machines.needs_head * mw_per_m3s * point.head_slopes[0] / np.fmax(point.head_m, 1e-3)
    per_hm3 = np.zeros((len(point.volume_hm3), 1))
    np.maximum.at(per_hm3, machines.source, yield_per_hm3.mean(axis=1, keepdims=True))
    program.damp("volume_hm3", 2 * price * per_hm3 / (day.hm3_per_m3s * day.steps), point.volume_hm3)


def _price_per_mw(model: DayModel) -> float:
    """The usual cost of one MW for one step in the last solve, leaving shortages and floods aside."""
    price, most = (
        np.median(abs(model.program.dual("power_balance", (model.day.steps,)))),
        model.scale.least_m3s,
    )
    return float(np.clip(price, 1e-3 * most, 10 * most))


def _gain(model: DayModel, point: Point) -> float:
    return model.scale.cost_per_gain * model.gain.value(point, model.market.read("sold_mw"))


def _cost(model: DayModel, point: Point) -> float:
    return penalty_cost(model, point) - _gain(model, point)
