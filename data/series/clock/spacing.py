"""How long each row lasts, where rows give their own end or are not evenly spaced."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from data.arrays import Bools, Ints
from data.errors import InputError
from data.series.cells import Table
from data.series.clock.fields import ENDS
from data.series.clock.stamps import Stamps, read_stamps
from data.series.spelling import DATE

STEADY_ROWS = 8
"""This many spacings in a row that are all alike are a step, not gaps."""
MINUTE_US = 60_000_000


RANGE_START = rf"(?i)^.*?(?:\s+(?:-|to|bis)\s+|\s*–\s*|\d/)({DATE}[T ].*)$"


def microseconds(times: pd.DatetimeIndex) -> Ints:
    return times.to_numpy("datetime64[us]").view(np.int64)


def commonest(spacings: Ints) -> int:
    distinct, counts = np.unique(spacings, return_counts=True)
    return int(distinct[counts.argmax()])


def in_steady_runs(spacings: Ints) -> Bools:
    lengths = np.diff(np.flatnonzero(np.r_[True, spacings[1:] != spacings[:-1], True]))
    return np.repeat(lengths >= STEADY_ROWS, lengths)


def breaks_step(spacings: Ints) -> Bools:
    """The spacings that are neither the commonest nor a gap of whole steps."""
    step = commonest(spacings)
    return (spacings % step != 0) | (in_steady_runs(spacings) & (spacings != step))


def has_jitter(stamps: pd.DatetimeIndex) -> bool:
    """Whether only odd seconds keep the ordered `stamps` from being even."""
    spacings = np.diff(microseconds(stamps))
    if not (spacings % MINUTE_US).any() or not breaks_step(spacings).any():
        return False
    even = np.diff(microseconds(stamps.round("min")))
    # Any times can be rounded to steps of one minute, so they must also be close.
    is_close = even.all() and np.abs(even - spacings).max() <= commonest(even) / 5
    return bool(is_close and not breaks_step(even).any())


def steps_around(spacings: Ints) -> tuple[Ints, Ints] | None:
    """The step before and after each row, if steady runs show several. It is 0 where they leave a doubt.

    A row takes the step of the run that it is in, or else that of the runs on both sides of it.
    """
    steady = pd.Series(spacings).where(in_steady_runs(spacings))
    if steady.nunique() < 2:
        return None
    around = pd.DataFrame({"before": np.r_[np.nan, steady], "after": np.r_[steady, np.nan]})
    sides = pd.DataFrame({"earlier": around["before"].ffill(), "later": around["after"].bfill()})
    between = sides.min(axis="columns").where(sides.min(axis="columns") == sides.max(axis="columns"), 0)
    before, after = around.ffill(axis="columns").bfill(axis="columns").to_numpy().T
    is_alone = np.isnan(before)
    return np.where(is_alone, between, before).astype(int), np.where(is_alone, between, after).astype(int)


def range_lengths(table: Table, stamps: Stamps, date_order: str | None) -> Ints | None:
    """Each row's microseconds by the file's clock, from "a - b" or a column of ends. None without those."""
    if stamps.label != "start":
        return None
    starts = table.text(stamps.column)
    columns = [name for name in stamps.used if ENDS.search(name) and name != stamps.column]
    if re.match(RANGE_START, starts.iloc[0]):
        written = starts.str.replace(RANGE_START, r"\1", regex=True)
    elif len(columns) == 1:
        written = table.text(columns[0])
    else:
        return None
    try:
        ends = read_stamps(replace(table, cells=written.to_frame(stamps.column)), None, date_order)
    except InputError:  # the starts alone may still be enough
        return None
    lengths = microseconds(ends.times) - microseconds(stamps.times)
    return lengths if np.median(lengths) > 0 else None
