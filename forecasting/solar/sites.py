"""Each site's measurements, checked and laid out in solar days, and a sum that outlasts one's gaps."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from data.arrays import Floats
from data.horizon import local_midnight
from data.io.wording import duration
from data.project import Solar
from data.series import Quantity, Reading, read_series, resample
from forecasting.solar.checks import (
    ONE_SUN_W_M2,
    check_daylight,
    check_size,
    report_clipped,
    report_estimated,
    report_jumps,
    report_unmeasured,
)
from forecasting.solar.clear_sky import ASSUMPTIONS, geometric_mw, modelled_mw
from forecasting.solar.clock import SolarClock
from forecasting.solar.faults import clock_jumps, find_faults

LONGEST_SPREAD_STEP = pd.Timedelta(hours=3)


LEAST_MEASURED_SUN = 0.1  # of the clear-sky sum; a small site cannot speak for a large one
MOST_RATIO = 3.0  # of output to geometry, which is near zero at dawn
HALF_LIFE_DAYS = 15
PRIOR = 0.02  # draws the ratio of two dim readings towards 1

Capacities = tuple[tuple[pd.Timestamp, float], ...]
"""Times in order, each with the capacity in MW from then on. It is empty if the capacity never changes."""
EVER = dt.date(1900, 1, 1)


@dataclass(frozen=True, eq=False)
class SiteHistory:
    """`output_mw` is (days, slots) with NaN gaps, and `geometry_mw` is (seasons, slots).

    `measured_mw` is `output_mw` before any reading was left out or capped. `geometry_mw` is that of the
    site at its largest, of which the share `in_service` (days, slots) was built.
    """

    output_mw: Floats
    measured_mw: Floats
    geometry_mw: Floats
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    in_service: Floats | float = 1.0


def declared_capacities(sites: Sequence[Solar], timezone: str) -> Capacities:
    """The sites' summed capacity at first, and after each of their `capacity_changes`."""
    days = sorted({change.start for site in sites for change in site.capacity_changes})
    return tuple(
        (local_midnight(day, timezone), sum(site.capacity_on(day) for site in sites))
        for day in ([EVER, *days] if days else [])
    )


def share_in_service(capacities: Capacities, largest_mw: float, times: pd.DatetimeIndex) -> Floats:
    """The capacity at each of `times`, as a share of `largest_mw`."""
    shares = np.ones(len(times))
    for start, capacity_mw in capacities:
        shares[times >= start] = capacity_mw / largest_mw
    return shares


def read_before(site: Solar, timezone: str, cut: pd.Timestamp) -> Reading:
    """Cut at the file's own step, so that nothing later reaches a check or an interpolation.

    A site that has measured nothing by then has no values.
    """
    reading = read_series(site.history, timezone, (Quantity.POWER, Quantity.IRRADIANCE))
    values = reading.values[reading.values.index <= cut - reading.step]
    if values.isna().all():
        return replace(reading, values=values.iloc[:0])
    return replace(reading, values=values.loc[values.first_valid_index() : values.last_valid_index()])


def site_history(site: Solar, reading: Reading, clock: SolarClock, days: int, timezone: str) -> SiteHistory:
    """What is done to a reading depends on no later day. Only refusals and warnings see all of them."""
    if not site.capacity_changes:
        return _cleaned(site, reading, clock, days, timezone)
    # Every check is in shares of capacity, so it is made on what the site would have given at its largest.
    share = partial(share_in_service, declared_capacities([site], timezone), site.largest_mw)
    if reading.quantity is Quantity.POWER:
        reading = replace(reading, values=reading.values / share(pd.DatetimeIndex(reading.values.index)))
    largest = _cleaned(
        site.model_copy(update={"capacity_mw": site.largest_mw}), reading, clock, days, timezone
    )
    in_service = share(clock.times(days)).reshape(days, -1)
    return replace(
        largest,
        output_mw=largest.output_mw * in_service,
        measured_mw=largest.measured_mw * in_service,
        in_service=in_service,
    )


def _cleaned(site: Solar, reading: Reading, clock: SolarClock, days: int, timezone: str) -> SiteHistory:
    is_irradiance = reading.quantity is Quantity.IRRADIANCE
    seasons = clock.seasons(np.arange(days))
    geometry_mw = geometric_mw(site, clock)
    ideal_mw = geometry_mw[seasons]
    if is_irradiance:  # the sensor is checked as level panels that give capacity under one sun
        ideal_mw = geometric_mw(site.model_copy(update={"tilt_deg": 0.0}), clock)[seasons]
        reading = replace(reading, values=reading.values * site.capacity_mw / ONE_SUN_W_M2)
    held_mw = _on_clock(reading, clock, days)
    check_size(site, held_mw, ideal_mw, is_irradiance=is_irradiance)
    faulty, warnings = find_faults(site, reading, held_mw, ideal_mw, clock, timezone)

    measured_mw, notes = held_mw, reading.notes
    if clock.step < reading.step <= LONGEST_SPREAD_STEP:
        measured_mw = _along_the_sun(reading, held_mw, ideal_mw, clock)
        notes += (f"{site.name}: steps of {duration(reading.step)} are split along the clear sky's curve",)
    sound_mw = np.where(faulty, np.nan, measured_mw)
    warnings += check_daylight(site, sound_mw, ideal_mw)
    jumps = [clock.date_of(day, timezone) for day in clock_jumps(sound_mw, ideal_mw)]
    warnings += report_jumps(site, jumps, timezone)

    if is_irradiance:
        measured_mw = modelled_mw(site, clock, seasons, measured_mw * ONE_SUN_W_M2 / site.capacity_mw)
        notes += (f"{site.name}: {ASSUMPTIONS}",)
    output_mw = np.where(ideal_mw > 0, np.where(faulty, np.nan, measured_mw), 0)
    warnings += report_unmeasured(site) if reading.values.empty else report_clipped(site, output_mw)
    measured_mw = np.where(np.isnan(measured_mw) & (ideal_mw == 0), 0, measured_mw)
    output_mw = np.minimum(output_mw, site.capacity_mw)
    return SiteHistory(output_mw, measured_mw, geometry_mw, notes, tuple(warnings))


def _on_clock(reading: Reading, clock: SolarClock, days: int) -> Floats:
    return np.maximum(resample(reading, clock.times(days), clock.step_minutes), 0).reshape(days, -1)


def _along_the_sun(reading: Reading, held_mw: Floats, ideal_mw: Floats, clock: SolarClock) -> Floats:
    """Split long steps as a clear sky would, and keep their energy. A staircase would read as cloud."""
    ideal = Reading(pd.Series(ideal_mw.ravel(), clock.times(len(ideal_mw))), clock.step, Quantity.POWER)
    times = pd.DatetimeIndex(reading.values.index)
    means_mw = pd.Series(resample(ideal, times, reading.step // pd.Timedelta(minutes=1)), times)
    ratios = reading.values / means_mw.where(means_mw > 0)
    spread_mw = _on_clock(replace(reading, values=ratios), clock, len(ideal_mw)) * ideal_mw
    return np.where(np.isnan(spread_mw), held_mw, spread_mw)


def sum_sites(
    sites: Sequence[Solar], histories: Sequence[SiteHistory], clock: SolarClock, timezone: str
) -> tuple[Floats, list[str]]:
    """(days, slots) output, and warnings. A site's gap is estimated from the sites measured in that step."""
    output_mw = np.array([history.output_mw for history in histories])
    seasons = clock.seasons(np.arange(output_mw.shape[1]))
    ideal_mw = np.array([history.geometry_mw[seasons] * history.in_service for history in histories])
    ratios = np.minimum(output_mw / np.where(ideal_mw > 0, ideal_mw, np.nan), MOST_RATIO)
    weights_mw = ideal_mw * np.isfinite(ratios)
    measured_mw = weights_mw.sum(axis=0)
    enough = measured_mw > LEAST_MEASURED_SUN * ideal_mw.sum(axis=0)

    warnings = []
    for index, site in enumerate(sites):
        gaps = np.isnan(output_mw[index]) & enough
        if not gaps.any():
            continue
        implied = np.array([_implied(ratios[index], other) for other in ratios])
        ratio = np.nansum(implied * weights_mw, axis=0)[gaps] / measured_mw[gaps]
        capacity_mw = np.broadcast_to(site.largest_mw * histories[index].in_service, gaps.shape)
        output_mw[index][gaps] = np.minimum(ratio * ideal_mw[index][gaps], capacity_mw[gaps])
        warnings += report_estimated(site, clock.dates_where(gaps, timezone))
    return output_mw.sum(axis=0), warnings


def _implied(own: Floats, other: Floats) -> Floats:
    """The other site's ratio, scaled by how the two have compared so far at that time of day."""
    both = np.isfinite(own) & np.isfinite(other)
    own_mean, other_mean = (
        pd.DataFrame(ratio).where(both).ewm(halflife=HALF_LIFE_DAYS, ignore_na=True).mean().to_numpy()
        for ratio in (own, other)
    )
    return other * np.nan_to_num((own_mean + PRIOR) / (other_mean + PRIOR), nan=1.0)
