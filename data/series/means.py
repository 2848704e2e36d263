"""From rows of power, energy or totals to the mean over each step."""

import numpy as np
import pandas as pd

from data.arrays import Floats, Ints
from data.series.cells import Table
from data.series.meters import step_energies
from data.series.spacing import MINUTE_US, breaks_step, commonest, microseconds, steps_around
from data.series.steps import (
    HOUR,
    LABEL_SHIFTS,
    are_uneven_days,
    changing_steps,
    check_count,
    even_steps,
    spread_days,
)
from data.series.times import Times
from data.wording import duration, listing

Means = tuple[pd.Series, pd.Timedelta, tuple[str, ...]]
"""The means by the starts of their steps, that step, and notes."""

HOUR_US = 60 * MINUTE_US
METER_STEPS_MINUTES = (60, 30, 15, 10, 5, 1)
NEARBY_READINGS = 9
LONGEST_WAIT = 3
"""Readings this many times further apart than those nearby have a gap between them."""


def step_means(
    table: Table,
    times: Times,
    rows: Ints,
    values: Floats,
    label: str,
    is_energy: bool,
    lengths_us: Ints | None = None,
) -> Means:
    """`lengths_us` are those of the rows' own ranges, if they have any."""
    if are_uneven_days(times.utc[rows], times.zone):
        return *spread_days(times.utc[rows], values[rows], times.zone, label, is_energy), ()
    spacings = np.diff(microseconds(times.utc[rows]))
    around = None if lengths_us is None else _by_ranges(lengths_us[rows], spacings)
    if (around := around or steps_around(spacings)) is None:
        series, step = even_steps(table, times, rows, values, label)
        return series / (step / HOUR) if is_energy else series, step, ()

    before, after = around
    if is_energy:
        hours = (before * LABEL_SHIFTS[label] + after * (1 - LABEL_SHIFTS[label])) / HOUR_US
        values = values.copy()
        values[rows] /= np.where(hours > 0, hours, np.nan)
    series, step = changing_steps(table, times, rows, values, around, label)
    steps = listing(duration(pd.Timedelta(microseconds=int(us))) for us in pd.unique(after[after > 0]))
    notes = [f"the step changes ({steps}), so each row is spread over steps of {duration(step)}"]
    if in_doubt := np.sum(after == 0):
        notes.append(f"{in_doubt:,} rows between two steps could be of either, and are left empty")
    return series, step, tuple(notes)


def _by_ranges(lengths: Ints, spacings: Ints) -> tuple[Ints, Ints] | None:
    """None if the starts say the same. A range across a clock change ends where the next begins."""
    lengths = -(-lengths // MINUTE_US) * MINUTE_US  # 00:00:00 to 00:14:59 is a quarter of an hour
    room = np.r_[spacings, lengths[-1] if lengths[-1] > 0 else spacings[-1]]
    lengths = np.where((lengths <= 0) | (lengths + MINUTE_US >= room), room, lengths)
    return None if (lengths == commonest(spacings)).all() else (lengths, lengths)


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
