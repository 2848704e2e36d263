"""From stamped rows to evenly spaced steps."""

import numpy as np
import pandas as pd

from data.arrays import Bools, Floats, Ints
from data.errors import InputError
from data.io.wording import duration
from data.series.clock.spacing import breaks_step, commonest, microseconds
from data.series.table import Table
from data.series.times import Times

DAY = pd.Timedelta(days=1)
HOUR = pd.Timedelta(hours=1)
MOST_STEPS = 20_000_000
LABEL_SHIFTS = {"start": 0.0, "instant": 0.5, "end": 1.0}
"""How far into its step a stamp lies. An instant stands for the step around it."""


def ordered_rows(table: Table, times: Times, values: Floats) -> Ints:
    """The rows' positions in order of time, with exact repeats dropped."""
    rows = np.flatnonzero(times.utc.notna())
    rows = rows[times.utc[rows].argsort(kind="stable")]
    if not len(rows) or times.utc[rows[0]] == times.utc[rows[-1]]:
        raise InputError(
            f"{table.path}: one time does not show the step; give two or more, or a plain number"
        )
    before, after = rows[:-1], rows[1:]
    repeats = times.utc[after] == times.utc[before]
    agrees = np.isclose(values[after], values[before], rtol=0, atol=0, equal_nan=True)
    table.refuse(
        np.isin(np.arange(len(values)), after[repeats & ~agrees]),
        times.column,
        "comes again with another value; keep one row for each time, or add the file's own timezone",
    )
    return rows[np.r_[True, ~repeats]]


def even_steps(
    table: Table, times: Times, rows: Ints, values: Floats, label: str
) -> tuple[pd.Series, pd.Timedelta]:
    """The values by the starts of their steps, with NaN for missing rows, and that step."""
    stamps = times.utc[rows]
    spacings = np.diff(microseconds(stamps))
    step = pd.Timedelta(microseconds=commonest(spacings))
    _refuse_rows(table, times, rows[1:], breaks_step(spacings), f"the file's step of {duration(step)}")
    check_count(table, stamps, step)
    grid = pd.date_range(stamps[0], stamps[-1], freq=step)
    return pd.Series(values[rows], stamps).reindex(grid).set_axis(grid - step * LABEL_SHIFTS[label]), step


def changing_steps(
    table: Table, times: Times, rows: Ints, values: Floats, around: tuple[Ints, Ints], label: str
) -> tuple[pd.Series, pd.Timedelta]:
    """Rows of several lengths, each repeated on the longest step that fits all.

    `around` is the step before and after each row, in microseconds. A row with none is left out.
    """
    rows, before, after = (part[around[0] > 0] for part in (rows, *around))
    stamps, shift = microseconds(times.utc[rows]), LABEL_SHIFTS[label]
    starts, ends = stamps - (before * shift).astype(int), stamps + (after * (1 - shift)).astype(int)
    gaps = starts[1:] - ends[:-1]
    is_odd = (gaps < 0) | ((after[:-1] == before[1:]) & (gaps % before[1:] != 0))
    _refuse_rows(table, times, rows[1:], is_odd, "the step of the rows around it")
    step_us = int(np.gcd.reduce(np.r_[starts, ends] - starts[0]))
    step = pd.Timedelta(microseconds=step_us)
    check_count(table, times.utc[rows], step)
    counts = np.column_stack([ends - starts, np.r_[gaps, 0]]).ravel() // step_us
    spread = np.repeat(np.column_stack([values[rows], np.full(len(rows), np.nan)]).ravel(), counts)
    first = pd.Timestamp(starts[0], unit="us", tz="UTC")
    return pd.Series(spread, pd.date_range(first, periods=len(spread), freq=step)), step


def check_count(table: Table, stamps: pd.DatetimeIndex, step: pd.Timedelta) -> None:
    if (stamps[-1] - stamps[0]) / step > MOST_STEPS:
        raise InputError(
            f"{table.path}: {stamps[0].date()} to {stamps[-1].date()} is more than {MOST_STEPS:,} steps; "
            "check the first and last dates, or give a shorter period"
        )


def are_uneven_days(stamps: pd.DatetimeIndex, zone: str) -> bool:
    """Whether these are daily stamps in local time, with a clock change among them."""
    spacings = stamps[1:] - stamps[:-1]
    if abs(spacings.min() - DAY) > HOUR or (spacings % DAY == pd.Timedelta(0)).all():
        return False
    clock = stamps.tz_convert(zone).tz_localize(None)
    return _local_days(clock, zone, clock.normalize()).equals(stamps)


def spread_days(
    stamps: pd.DatetimeIndex, values: Floats, zone: str, label: str, is_energy: bool
) -> tuple[pd.Series, pd.Timedelta]:
    """Days of 23 to 25 hours have no one step, so each is given as its hours. An energy becomes a mean."""
    clock = stamps.tz_convert(zone).tz_localize(None)
    days = pd.date_range(clock[0].normalize(), clock[-1].normalize() + DAY)
    edges = _local_days(clock, zone, days - DAY * LABEL_SHIFTS[label])
    lengths = edges[1:] - edges[:-1]
    daily = pd.Series(values, clock.normalize()).reindex(days[:-1]).to_numpy()
    step = pd.Timedelta(seconds=int(np.gcd.reduce([3600, *lengths.total_seconds().astype(int)])))
    spread = np.repeat(daily / (lengths / HOUR).to_numpy() if is_energy else daily, lengths // step)
    return pd.Series(spread, pd.date_range(edges[0], periods=len(spread), freq=step)), step


def _local_days(clock: pd.DatetimeIndex, zone: str, days: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """The instants at which `days` reach the time of day that `clock` keeps."""
    starts = days + (clock - clock.normalize()).min()
    first = np.ones(len(starts), dtype=bool)
    return starts.tz_localize(zone, ambiguous=first, nonexistent="shift_forward").tz_convert("UTC")


def _refuse_rows(table: Table, times: Times, rows: Ints, is_odd: Bools, step: str) -> None:
    odd = np.isin(np.arange(len(table.cells)), rows[is_odd])
    table.refuse(odd, times.column, f"breaks {step}; give evenly spaced times")
