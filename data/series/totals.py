"""From a meter's readings to the mean power over each step."""

import numpy as np
import pandas as pd

from data.arrays import Floats, Ints
from data.io.wording import duration
from data.series.cells import Table
from data.series.means import Means, step_means
from data.series.meters import step_energies
from data.series.spacing import MINUTE_US, breaks_step, commonest, microseconds
from data.series.steps import HOUR, are_uneven_days, check_count
from data.series.times import Times

METER_STEPS_MINUTES = (60, 30, 15, 10, 5, 1)
NEARBY_READINGS = 9
LONGEST_WAIT = 3
"""Readings this many times further apart than those nearby have a gap between them."""


def meter_means(table: Table, times: Times, rows: Ints, totals: Floats) -> Means:
    """When the energy came during missing readings is not known, so those steps stay empty."""
    stamps = times.utc[rows]
    energy = np.full(len(totals), np.nan)
    energy[rows], notes = step_energies(totals[rows])
    spacings = np.diff(microseconds(stamps))
    if breaks_step(spacings).any() and not are_uneven_days(stamps, times.zone):
        series, step = _between_readings(table, stamps, energy[rows[:-1]])
        if len(series):
            note = f"the readings are unevenly spaced, so the total is interpolated every {duration(step)}"
            return series, step, (*notes, note)
    energy[rows[:-1][spacings > 1.5 * commonest(spacings)]] = np.nan
    series, step, _ = step_means(table, times, rows, energy, "start", is_energy=True)
    return series[series.index < stamps[-1]], step, notes


def _between_readings(
    table: Table, stamps: pd.DatetimeIndex, energy: Floats
) -> tuple[pd.Series, pd.Timedelta]:
    """The power is steady from each reading to the next, so the meter's energy is conserved."""
    read_us = microseconds(stamps)
    spacings = np.diff(read_us)
    nearby = pd.Series(spacings).rolling(NEARBY_READINGS, center=True, min_periods=1).median().to_numpy()
    is_gap = np.isnan(energy) | (spacings > LONGEST_WAIT * nearby)
    usual_minutes = np.median(spacings) / MINUTE_US
    step = pd.Timedelta(minutes=next((m for m in METER_STEPS_MINUTES if m <= 1.1 * usual_minutes), 1))
    check_count(table, stamps, step)
    edges = pd.date_range(stamps[0].ceil(step), stamps[-1], freq=step)
    gained, unknown = (
        np.diff(np.interp(microseconds(edges), read_us, np.r_[0, np.cumsum(part)]))
        for part in (np.nan_to_num(energy), is_gap)
    )
    return pd.Series(np.where(unknown > 0, np.nan, gained / (step / HOUR)), edges[:-1]), step
