"""From a cascade and a band to a schedule."""

import time
from dataclasses import replace
from pathlib import Path

from data.band import Band
from data.errors import InputError
from dispatch.day_ahead.day import Day
from dispatch.day_ahead.model import DayModel, Linearisation
from dispatch.day_ahead.point import Point
from dispatch.day_ahead.schedule import head_sum_m, read_schedule
from dispatch.day_ahead.solve.commitment import Commitment, commit, is_large_search
from dispatch.day_ahead.solve.integers import Integers
from dispatch.day_ahead.solve.large import is_large, solve_large
from dispatch.day_ahead.solve.successive import converge
from dispatch.solvers.problem import InfeasibleError
from dispatch.system.cascade import Cascade
from dispatch.system.schedule import Schedule


def solve_exact(
    cascade: Cascade, band: Band, *, price_band: bool = True, export: Path | None = None
) -> Schedule:
    """The best schedule whose limits hold for every path in the band.

    `price_band` also solves without the band, for the price of robustness. `export` names an .lp or .mps
    file for the model, linearised at the schedule.
    """
    deadline = time.monotonic() + cascade.settings.time_limit_s
    day = Day.of(cascade, band)
    model, point, unbanded = DayModel(day), Point.guess(day), None
    try:
        # The gap of a large problem would hide the price of robustness.
        is_small = not (is_large(model) or is_large_search(model))
        if price_band and day.banded.any() and not cascade.market and is_small:
            unbanded = _optimise(model, point, (2 * time.monotonic() + deadline) / 3, is_guess=True)
            point = unbanded.result.point
        if is_large(model):
            found = Commitment(solve_large(model, point), gap=0, was_cut_short=False)
        else:
            model.guard(against_band=True)
            found = _optimise(model, point, deadline, is_guess=unbanded is None)
    except InfeasibleError:
        if day.cascade.inflow_m3s.min() >= 0:
            raise
        raise InputError(_drained(day.cascade)) from None

    schedule = read_schedule(model, found)
    if export:
        _export(model, found.result.point, export)
    if not day.banded.any():
        return replace(schedule, head_sum_without_band_m=schedule.head_sum_m)
    # After a solve that did not finish, the difference would be its doing and not the band's.
    if unbanded and all(each.result.converged and not each.was_cut_short for each in (unbanded, found)):
        return replace(schedule, head_sum_without_band_m=head_sum_m(unbanded.result.point))
    return schedule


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
