"""One site's measurements: read, checked and laid out in solar days."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from data.arrays import Floats
from data.errors import InputError
from data.project import Solar
from data.series import Quantity, Reading, read_series, resample
from forecasting.checks import check_daylight, check_size, report_jumps, report_stuck
from forecasting.clear_sky import geometric_mw
from forecasting.clock import SolarClock
from forecasting.meter import clock_jumps, stuck_days

LEAST_DAYS = 30


@dataclass(frozen=True, eq=False)
class SiteHistory:
    """`output_mw` is (days, slots) with NaN gaps, and `geometry_mw` is (seasons, slots)."""

    output_mw: Floats
    geometry_mw: Floats
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


def read_before(site: Solar, timezone: str, cut: pd.Timestamp) -> Reading:
    """Cut at the file's own step, so that nothing later reaches a check or an interpolation."""
    reading = read_series(site.history, timezone, (Quantity.POWER,))
    values = reading.values[reading.values.index <= cut - reading.step]
    if values.isna().all():
        raise InputError(
            f"{site.history.path}: nothing was measured before {cut.date()}; "
            f"give at least {LEAST_DAYS} days of history before that day, or forecast a later one"
        )
    return replace(reading, values=values.loc[values.first_valid_index() : values.last_valid_index()])


def site_history(site: Solar, reading: Reading, clock: SolarClock, days: int, timezone: str) -> SiteHistory:
    geometry_mw = geometric_mw(site, clock)
    ideal_mw = geometry_mw[clock.seasons(np.arange(days))]
    output_mw = np.maximum(resample(reading, clock.times(days), clock.step_minutes), 0).reshape(days, -1)
    warnings = check_size(site, output_mw, ideal_mw)

    stuck = stuck_days(output_mw, ideal_mw, site.capacity_mw)
    output_mw[stuck] = np.nan
    warnings += report_stuck(site, [clock.date_of(int(day), timezone) for day in np.flatnonzero(stuck)])
    warnings += check_daylight(site, output_mw, ideal_mw)
    warnings += report_jumps(site, [clock.date_of(day, timezone) for day in clock_jumps(output_mw, ideal_mw)])

    output_mw = np.where(ideal_mw > 0, np.minimum(output_mw, site.capacity_mw), 0)
    return SiteHistory(output_mw, geometry_mw, reading.notes, tuple(warnings))
