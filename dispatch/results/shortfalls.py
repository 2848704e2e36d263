"""Sentences that tell the operator what a schedule lacks, and when. Times are local starts of steps."""

from collections.abc import Iterator

import numpy as np

from data.arrays import Floats
from data.horizon import Horizon
from dispatch.results.explanations import explanations
from dispatch.results.moments import moments, runs
from dispatch.results.part_tables import NOISE_M3S
from dispatch.system.cascade import Cascade
from dispatch.system.schedule import NOISE_MW, NOTABLE_GAP_PCT, Schedule
from dispatch.validation.verdict import Validation
from dispatch.validation.violations import POWER_TOLERANCE_MW, Breach

MOST_RUNS = 3


def reasons(cascade: Cascade, schedule: Schedule, validation: Validation) -> tuple[list[str], list[str]]:
    """The shortfalls, each kind followed by the limits behind it; and the limits that explain none."""
    horizon = cascade.horizon
    unserved = _amounts(horizon, schedule.unserved_mw, "MW", NOISE_MW)
    uncovered = _amounts(horizon, schedule.uncovered_up_mw, "MW", NOISE_MW)
    shortfalls: list[str] = []
    others: list[str] = []
    for need, sentences in {
        "other limits": list(failed_checks(horizon, validation)),
        "load": [f"Load is unserved: {amount}." for amount in unserved],
        "reserve": [f"Up reserve is short of the band's lower edge: {amount}." for amount in uncovered],
    }.items():
        (shortfalls if sentences else others).extend([*sentences, *explanations(cascade, schedule, need)])
    return shortfalls, others


def failed_checks(horizon: Horizon, validation: Validation) -> Iterator[str]:
    """Why the schedule failed validation, if it did."""
    if validation.not_finite:
        yield f"The schedule has values that are not finite numbers in {', '.join(validation.not_finite)}."
    elif np.isnan([validation.max_power_error_mw, validation.max_breach_pct]).any():
        yield "The replay gave values that are not numbers; check the load, the inflows and the band."
    for amount in _amounts(horizon, validation.power_error_mw, "MW", POWER_TOLERANCE_MW):
        yield f"Replayed, the power misses the schedule or the load: {amount}."
    yield from map(_violation, validation.breaches)


def remarks(cascade: Cascade, schedule: Schedule) -> Iterator[str]:
    """What is worth knowing, and no failure."""
    if not schedule.converged:
        yield "The optimisation stopped before it converged, so a better schedule may exist."
    if (schedule.gap_pct or 0) > NOTABLE_GAP_PCT:
        yield f"The best possible schedule may be up to {schedule.gap_pct:.2f}% better than this one."
    horizon = cascade.horizon
    for amount in _amounts(horizon, schedule.curtailed_mw, "MW", NOISE_MW):
        yield f"Solar output is curtailed: {amount}."
    for amount in _amounts(horizon, schedule.uncovered_down_mw, "MW", NOISE_MW):
        yield f"Hydro cannot make room for the band's upper edge, so solar may be curtailed: {amount}."
    yield from _spills(cascade, schedule)


def _spills(cascade: Cascade, schedule: Schedule) -> Iterator[str]:
    """A sentence for each spillway that runs. A plant's own needs no name."""
    network, horizon = cascade.network, cascade.horizon
    flows_m3s = schedule.by_part(network).waterway_m3s
    for index, (way, flow_m3s) in enumerate(zip(network.waterways, flows_m3s, strict=True)):
        if way.spill and (amounts := _amounts(horizon, flow_m3s, "m³/s", NOISE_M3S)):
            through = "" if index < network.plants else f" through {way.name}"
            yield (
                f"{network.reservoirs[way.source].name} spills {horizon.hm3_per_m3s * flow_m3s.sum():,.3f} "
                f"hm³{through}: {'; '.join(amounts)}."
            )


def scenario_remarks(validation: Validation) -> Iterator[str]:
    if validation.scenarios and (breach := validation.scenarios.worst_breach):
        opening = "Some scenarios deviate in more steps than budget_steps, and break a limit."
        yield f"{opening} {_violation(breach)}"


def _violation(breach: Breach) -> str:
    return (
        f"Replayed, {breach.plant} misses its {breach.limit} by {breach.amount:.4g} {breach.unit} "
        f"({breach.pct_of_range:,.2f}% of the range) at {breach.time}."
    )


def _amounts(horizon: Horizon, values: Floats, unit: str, noise: float) -> list[str]:
    """A phrase for each run of steps above the noise, such as "up to 4.00 MW at 18:00 and 19:00".

    Many runs share one phrase. The hours of a single day are all named; other long runs, by their ends.
    """
    steps = np.flatnonzero(values > noise)
    groups = runs(steps) if len(runs(steps)) <= MOST_RUNS else [steps]
    longest_listed = 25 if len(horizon) <= 25 else 4
    return [
        f"{'up to ' if np.ptp(values[group]) > noise else ''}{values[group].max():,.2f} {unit} "
        f"at {moments(horizon, group, longest_listed)}"
        for group in groups
    ]
