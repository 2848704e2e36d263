"""From a cascade and a band to a schedule."""

import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from data.band import Band
from data.errors import InputError
from dispatch.day_ahead.day import Day
from dispatch.day_ahead.model import DayModel, Linearisation
from dispatch.day_ahead.objective import net_gain, plain_cost
from dispatch.day_ahead.point import Point
from dispatch.day_ahead.schedule import head_sum_m, read_schedule
from dispatch.day_ahead.solve.commitment import (
    FAIR_GAP,
    Commitment,
    commit,
    is_large_search,
    recommit,
    shortage_mw,
)
from dispatch.day_ahead.solve.integers import Integers
from dispatch.day_ahead.solve.large import is_large, solve_large
from dispatch.day_ahead.solve.refine import FREE_PCT, Refined, allowance, refine
from dispatch.day_ahead.solve.successive import Result, converge, solve_freely
from dispatch.solvers.problem import InfeasibleError
from dispatch.system.cascade import Cascade
from dispatch.system.schedule import NOISE_MW, Schedule

WORTH_A_CHANGE = 1e-4
"""Of the objective: the least gain for which a re-plan changes more than it must."""
NO_PRICE = 2e-6
"""Of the sum of heads: a price of robustness below this is none."""


def solve_exact(
    cascade: Cascade, band: Band, *, price_band: bool = True, export: Path | None = None
) -> Schedule:
    """The best schedule whose limits hold on every path in the band, and beyond it as far as is free.

    `price_band` also finds the price of robustness. `export` names an .lp or .mps file for the model,
    linearised at the schedule.
    """
    deadline = time.monotonic() + cascade.settings.time_limit_s
    day = Day.of(cascade, band)
    model = DayModel(day)
    try:
        if is_large(model):
            found = Commitment(solve_large(model, model.guess), gap=0, was_cut_short=False)
        else:
            found = _optimise_for_the_band(model, deadline)
            if cascade.standing:
                found = _nearest_to_the_standing(model, found, deadline) or found
    except InfeasibleError:
        if day.cascade.inflow_m3s.min() >= 0:
            raise
        raise InputError(_drained(day.cascade)) from None
    if export:
        _export(model, found.result.point, export)

    schedule = read_schedule(model, found, _refine(model, found.result, deadline))
    if price_band or not day.uncertainty.strays.any():
        return replace(schedule, head_sum_without_band_m=_head_sum_without_band_m(model, found, deadline))
    return schedule


def _optimise_for_the_band(model: DayModel, deadline: float) -> Commitment:
    """One solve for the forecast alone takes less time than it saves."""
    point, is_guess = model.guess, True
    if model.day.banded.any() and not model.formulation.integers:
        solve_freely(model, point, Linearisation(is_guess=True), model.coefficients(point))
        point, is_guess = model.read(), False
    model.guard(against_band=True)
    found = _optimise(model, point, deadline, is_guess=is_guess)
    return _below_the_crests(model, found, deadline) or found


def _nearest_to_the_standing(model: DayModel, found: Commitment, deadline: float) -> Commitment | None:
    """The schedule that changes least of the one in force, unless the optimum is worth changing more for."""
    model.program.restore(found.result.solution)
    least_cost = plain_cost(model, found.result.point)
    size = model.scale.cost_per_gain * abs(net_gain(model, found.result.point))
    least_mw = shortage_mw(model).sum()
    model.preferences.hold_the_standing_schedule(firmly=True)
    nearest = _optimise(model, found.result.point, deadline, is_guess=False).result
    model.program.restore(nearest.solution)
    loss = plain_cost(model, nearest.point) - least_cost
    is_as_good = loss <= size * (FAIR_GAP if is_large_search(model) else WORTH_A_CHANGE) + 1e-6
    if nearest.converged and is_as_good and shortage_mw(model).sum() <= least_mw + NOISE_MW:
        gap = max(found.gap, found.result.forgone) + max(loss, 0)
        return Commitment(replace(nearest, free=found.result.free, forgone=0), gap, found.was_cut_short)
    model.preferences.hold_the_standing_schedule(firmly=False)
    return None


def _below_the_crests(model: DayModel, found: Commitment, deadline: float) -> Commitment | None:
    """A schedule whose ponds stay below their weirs, if that keeps limits which `found` breaks.

    A weir passes an error on, and no tangent shows that a level below its crest would not.
    """
    model.program.restore(found.result.solution)
    if not (model.is_guarded and model.waterways.weirs) or model.violations_mw().max() < NOISE_MW:
        return None
    cascade, crests_hm3 = model.day.cascade, model.waterways.crests_hm3()
    crests_hm3[cascade.initial_volume_hm3 > crests_hm3[:, 0]] = np.inf
    if (crests_hm3 >= cascade.max_volume_hm3).all():
        return None
    model.program.set(max_volume_hm3=np.minimum(cascade.max_volume_hm3, crests_hm3))
    lower = _optimise(model, model.guess, deadline, is_guess=False)
    model.program.restore(lower.result.solution)
    if lower.result.converged and model.violations_mw().max() < NOISE_MW:
        return lower
    model.formulation.reset(model.program, "max_volume_hm3")
    return None


def _refine(model: DayModel, optimum: Result, deadline: float) -> Refined:
    """A small model may choose other modes for it, as may any whose project pays for more than is free."""
    if is_large(model):  # all that is known of the cost of its backup is that it is within the allowance
        model.program.restore(optimum.solution)
        return Refined(optimum, model.widens_at_once * allowance(model, optimum.point))
    may_recommit = not is_large_search(model) or model.day.cascade.settings.security_cost_pct > FREE_PCT
    integers = Integers(model) if model.formulation.integers else None
    model.program.restore(optimum.solution)
    modes = integers.read().round() if integers else np.zeros(0)

    def solve(point: Point, recommits: bool) -> Result:
        if integers and recommits and may_recommit:
            return recommit(model, point, modes, deadline)
        if integers:
            integers.bound(modes, modes)
        return converge(model, point)

    return refine(model, optimum, solve)


def _head_sum_without_band_m(model: DayModel, found: Commitment, deadline: float) -> float | None:
    """None where a gap, or a solve that did not finish, would hide the band's own cost."""
    day, point = model.day, found.result.point
    if not day.uncertainty.strays.any():
        return head_sum_m(point)
    is_finished = found.result.converged and not found.was_cut_short
    if (
        day.cascade.market
        or day.cascade.standing
        or is_large(model)
        or is_large_search(model)
        or not is_finished
    ):
        return None
    model.program.restore(found.result.free)
    if not (model.formulation.integers or day.uncertainty.inflow_m3s.strays.any()):
        # The cost is convex in the band's width, so its shadow prices bound what the band can have cost.
        needs_mw = {"up": day.uncertainty.need_up_mw, "down": day.uncertainty.need_down_mw}
        most = sum(
            abs(model.program.dual(f"reserve_{side}_balance", mw.shape)) @ mw for side, mw in needs_mw.items()
        )
        if most <= NO_PRICE * model.scale.cost_per_gain * head_sum_m(point):
            return head_sum_m(point)
    model.preferences.forget()
    model.guard(against_band=False)
    unbanded = _optimise(model, point, deadline, is_guess=False)
    return (
        head_sum_m(unbanded.result.point)
        if unbanded.result.converged and not unbanded.was_cut_short
        else None
    )


def _optimise(model: DayModel, point: Point, deadline: float, *, is_guess: bool) -> Commitment:
    if model.formulation.integers:
        return commit(model, point, deadline, is_guess=is_guess)
    return Commitment(converge(model, point, is_guess=is_guess), gap=0, was_cut_short=False)


def _export(model: DayModel, point: Point, path: Path) -> None:
    """With the modes free. Indices count parts and steps from 0."""
    commits = bool(model.formulation.integers)
    if commits:
        integers = Integers(model)
        integers.bound(integers.lower, integers.upper)
    model.linearise(point, Linearisation(commits=commits, moves_heads=not commits), model.coefficients(point))
    path.parent.mkdir(parents=True, exist_ok=True)
    model.program.write(path)


def _drained(cascade: Cascade) -> str:
    """Every other shortage has a name in the schedule."""
    labels = cascade.network.labels("reservoir")
    names = [name for name, inflow in zip(labels, cascade.inflow_m3s, strict=True) if inflow.min() < 0]
    return (
        f"inflow_m3s of {', '.join(names)} is negative, and takes more water than there is; "
        "check its sign, or initial_volume_hm3"
    )
