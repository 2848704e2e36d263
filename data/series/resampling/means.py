"""From rows of power or energy to the mean over each step."""

import numpy as np
import pandas as pd

from data.arrays import Floats, Ints
from data.io.wording import duration, listing
from data.series.cells import Table
from data.series.clock.spacing import MINUTE_US, commonest, microseconds, steps_around
from data.series.resampling.steps import (
    HOUR,
    LABEL_SHIFTS,
    are_uneven_days,
    changing_steps,
    even_steps,
    spread_days,
)
from data.series.times import Times

Means = tuple[pd.Series, pd.Timedelta, tuple[str, ...]]
"""The means by the starts of their steps, that step, and notes."""

HOUR_US = 60 * MINUTE_US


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
    months = _by_months(times.utc[rows], times.zone) if label == "start" and not around else None
    if (around := around or months or steps_around(spacings)) is None:
        series, step = even_steps(table, times, rows, values, label)
        return series / (step / HOUR) if is_energy else series, step, ()

    before, after = around
    if is_energy:
        hours = (before * LABEL_SHIFTS[label] + after * (1 - LABEL_SHIFTS[label])) / HOUR_US
        values = values.copy()
        values[rows] /= np.where(hours > 0, hours, np.nan)
    series, step = changing_steps(table, times, rows, values, around, label)
    steps = listing(duration(pd.Timedelta(microseconds=int(us))) for us in pd.unique(after[after > 0]))
    cause = "the rows are months" if months else f"the step changes ({steps})"
    notes = [f"{cause}, so each row is spread over steps of {duration(step)}"]
    if in_doubt := np.sum(after == 0):
        notes.append(f"{in_doubt:,} rows between two steps could be of either, and are left empty")
    return series, step, tuple(notes)


def _by_months(stamps: pd.DatetimeIndex, zone: str) -> tuple[Ints, Ints] | None:
    """If the rows are the first midnights of months, some of which follow one another."""
    if not 27 <= (stamps[1:] - stamps[:-1]).min().days <= 31:
        return None
    local = stamps.tz_convert(zone)
    if not ((local.day == 1) & (local.hour == 0) & (local.minute == 0)).all():
        return None
    first = np.ones(len(local), dtype=bool)
    ends = (local.tz_localize(None) + pd.offsets.MonthBegin()).tz_localize(zone, first, "shift_forward")
    lengths = microseconds(ends) - microseconds(stamps)
    return lengths, lengths


def _by_ranges(lengths: Ints, spacings: Ints) -> tuple[Ints, Ints] | None:
    """None if the starts say the same. A range across a clock change ends where the next begins."""
    lengths = -(-lengths // MINUTE_US) * MINUTE_US  # 00:00:00 to 00:14:59 is a quarter of an hour
    room = np.r_[spacings, lengths[-1] if lengths[-1] > 0 else spacings[-1]]
    names_last_day = (np.abs(room - lengths - 24 * HOUR_US) <= HOUR_US)[:-1].all()
    if names_last_day or (lengths > room + HOUR_US).any():  # these are not the ends of the rows' steps
        return None
    lengths = np.where((lengths <= 0) | (lengths + MINUTE_US >= room), room, lengths)
    return None if (lengths == commonest(spacings)).all() else (lengths, lengths)
