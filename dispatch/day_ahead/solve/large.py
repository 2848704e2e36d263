"""Large rivers without unit commitment, over their whole horizon, by the interior-point method.

Each solve is damped towards the last, and more firmly each time. That does what the trust region does for
the simplex method, in fewer solves. The forecast alone is solved first. It bounds what any reserve can leave,
and shows which stations have room to carry one. A refinement would take longer than all the rest, so
the backup is part of the one solve for the band, with a weight that cannot spend more than the allowance.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from dispatch.day_ahead.model import DayModel, Linearisation
from dispatch.day_ahead.objective import keep_high_per_hm3
from dispatch.day_ahead.point import Point
from dispatch.day_ahead.robust.carriers import choose_carriers, confine_reserve
from dispatch.day_ahead.solve.refine import allowance
from dispatch.day_ahead.solve.successive import Result, converge, mismatch, solve_freely, waste
from dispatch.system.schedule import NOISE_MW

LARGE_ROWS = 12_000
"""From about this many constraints, the interior-point method saves more time than it takes to load."""
COUPLED_ROWS = 4_000
"""The same where a load and a reserve tie all stations together, which slows the simplex method most."""
CONFINED_ROWS = 25_000
"""From this many, the reserve is offered to a few stations first."""
FIRST_DAMPING, MOST_DAMPING, GROWTH = 3e-3, 3e4, 10
"""The cost of moving a unit by its whole rating, for each MW, as a multiple of the price of power."""
FREE_SOLVES, SETTLE_AFTER, MAX_SOLVES = 2, 4, 20
ACCEPTED_LOSS = 5e-4
"""Of the worth of the energy that is generated: what a few carriers may lose against the forecast alone."""


def is_large(model: DayModel) -> bool:
    """Whether `solve_large` is the faster way."""
    has_choices = bool(model.formulation.integers or model.day.cascade.settings.solver)
    is_coupled = model.day.banded.any() and not model.market.sells
    return not has_choices and model.formulation.rows() >= (
        min(COUPLED_ROWS, LARGE_ROWS) if is_coupled else LARGE_ROWS
    )


def solve_large(model: DayModel, point: Point) -> Result:
    """The schedule for the whole band, from a guess."""
    model.program.use_barrier()
    solve_freely(model, point, Linearisation(is_guess=True), model.coefficients(point))
    if not model.day.banded.any():
        return settle(model, model.read())
    *_, nominal = islice(_damped_solves(model, model.read()), FREE_SOLVES)
    model.widens_at_once = True
    model.preferences.weigh_lightly(nominal.point, allowance(model, nominal.point))
    if model.formulation.rows() >= CONFINED_ROWS and (found := _with_few_carriers(model, nominal)):
        return found
    model.program.restore(nominal.solution)
    model.guard(against_band=True)
    return settle(model, nominal.point)


def settle(model: DayModel, point: Point) -> Result:
    """Solve again near `point`, under the model's present costs and bounds, until the physics agree.

    The program must use the barrier, and hold the solution that `point` was read from. If damping does not
    settle it, a trust region does.
    """
    for result in _damped_solves(model, point):
        if result.converged:
            return result
    bound = _gain(model, result.point) + result.forgone
    _damp(model, result.point, price=0, solves=1)
    result = converge(model, result.point)
    return replace(result, forgone=max(bound - _gain(model, result.point), result.forgone))


def _with_few_carriers(model: DayModel, nominal: Result) -> Result | None:
    """The schedule with its reserve on a few stations, if that is nearly as good as one without a reserve."""
    carries = choose_carriers(model, nominal.point)
    if carries.mean() > 2 / 3:
        return None
    gain, most_waste = _gain(model, nominal.point), waste(model).sum() + NOISE_MW
    least_gain = (
        gain - ACCEPTED_LOSS * _price_per_mw(model, most=model.scale.least_m3s) * nominal.point.power_mw.sum()
    )
    least_gain -= allowance(model, nominal.point)
    model.guard(against_band=True)
    confine_reserve(model, carries)
    for result in _damped_solves(model, nominal.point):
        if _gain(model, result.point) < least_gain or waste(model).sum() > most_waste:
            break
        if result.converged:
            # The bound of these solves holds only for these carriers.
            return replace(result, forgone=max(gain + nominal.forgone - _gain(model, result.point), 0))
    return None


def _damped_solves(model: DayModel, point: Point) -> Iterator[Result]:
    """Each solve's result. The first few are hardly damped, and give the shadow prices and the bound."""
    program, true, bound = model.program, model.coefficients(point), math.inf
    price, high_per_hm3 = _price_per_mw(model, most=model.scale.cost_per_mw), 0 * point.volume_hm3
    for solves in range(1, MAX_SOLVES + 1):
        used = true
        _damp(model, point, price, solves)
        # A pond that has spilt stays high, or it would be drained and filled in turn.
        own_per_hm3 = keep_high_per_hm3(model, point)
        high_per_hm3 = np.maximum(high_per_hm3, own_per_hm3)
        solve_freely(model, point, Linearisation(head_prices=own_per_hm3 - high_per_hm3), used)
        wasted, _ = (each.notice_waste(program) for each in (model.power.curves, model.power.losses))
        point = model.read()
        true, gain = model.coefficients(point, used if solves >= SETTLE_AFTER else None), _gain(model, point)
        if solves <= FREE_SOLVES:
            free, bound = program.snapshot(), min(bound, gain + program.objective - program.objective_bound)
        is_done = solves >= FREE_SOLVES and mismatch(model, point, used, true)[1]
        yield Result(point, program.snapshot(), is_done, free, max(bound - gain, 0))
        point = point.without_waste(wasted)


def _damp(model: DayModel, point: Point, price: float, solves: int) -> None:
    """Hold flows and reserves near the point, and give volumes the curvature that heads really give them.

    Water that is drawn early lowers the head for all that follows. A tangent leaves that out, so an undamped
    solve moves whole lakes to and fro for a gain that is not there.
    """
    day, program, machines = model.day, model.program, model.day.modes.machines
    mw_per_m3s, damping = day.usual_mw_per_m3s, min(FIRST_DAMPING * GROWTH ** (solves - 1), MOST_DAMPING)
    per_mw2 = price * damping / (day.modes.column("count") * machines.max_flow_m3s * mw_per_m3s)
    for machine in model.machines:
        program.damp(machine.names.flow, per_mw2 * mw_per_m3s**2, point.flow_m3s)
        program.damp(machine.names.more, per_mw2 * (solves > 1), point.more_mw)
        program.damp(machine.names.less, per_mw2 * (solves > 1), point.less_mw)
    per_m3s2 = np.median(per_mw2) * day.local_mw_per_m3s[model.waterways.source, None] ** 2
    program.damp("waterway_m3s", per_m3s2 * (solves > FREE_SOLVES), point.waterway_m3s)
    yield_per_hm3 = machines.needs_head * mw_per_m3s * point.head_slopes[0] / np.fmax(point.head_m, 1e-3)
    per_hm3 = np.zeros((len(point.volume_hm3), 1))
    np.maximum.at(per_hm3, machines.source, yield_per_hm3.mean(axis=1, keepdims=True))
    program.damp("volume_hm3", 2 * price * per_hm3 / (day.hm3_per_m3s * day.steps), point.volume_hm3)


def _price_per_mw(model: DayModel, most: float) -> float:
    """The usual cost of one MW for one step in the last solve. It is never nil, nor a shortage's penalty."""
    price = np.median(abs(model.program.dual("power_balance", (model.day.steps,))))
    return float(np.clip(price, 1e-3 * model.scale.least_m3s, most))


def _gain(model: DayModel, point: Point) -> float:
    return model.scale.cost_per_gain * model.gain.value(point, model.market.read("sold_mw"))
