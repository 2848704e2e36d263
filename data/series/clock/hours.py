"""Days whose rows run from the first step's end to midnight."""

import numpy as np
import pandas as pd

from data.arrays import Bools, Floats, Ints

DAY_SECONDS = 86_400


def with_closing_midnights(dates: Ints, elapsed: Floats) -> Floats:
    """00:00 is 24:00 in a file that always lists it after the other times of its date."""
    is_midnight = elapsed == 0
    closing = np.where(is_midnight, DAY_SECONDS, elapsed)
    continues = np.r_[False, dates[1:] == dates[:-1]]
    rises = np.diff(closing, prepend=np.inf) > 0
    is_last = np.r_[~continues[1:], True]
    is_late = np.r_[False, elapsed[:-1] >= DAY_SECONDS * 0.75]
    closes = (continues & is_last & is_late)[is_midnight].all()
    # Autumn's repeated hour falls back once a year, and rows in no order fall all the time.
    return closing if closes and np.sum(continues & ~rises) <= 0.05 * len(dates) else elapsed


def counted_hours(
    days: pd.DatetimeIndex, hours: Floats, is_filled: Bools, zone: str
) -> pd.DatetimeIndex | None:
    """Markets number a day's hours from 1 to 23, 24 or 25. Their ends in UTC, and NaT past the day's end.

    None unless every day with a clock change has values for just its own hours.
    """
    first = np.ones(len(days), dtype=bool)
    starts, ends = (
        midnights.tz_localize(zone, ambiguous=first, nonexistent="shift_forward").tz_convert("UTC")
        for midnights in (days, days + pd.Timedelta(days=1))
    )
    lengths = np.asarray((ends - starts) / pd.Timedelta(hours=1))
    last = pd.Series(np.where(is_filled, hours, 0)).groupby(days).transform("max").to_numpy()
    changes = lengths != 24
    if not changes.any() or (last != lengths)[changes].any() or (last > lengths).any():
        return None
    return pd.DatetimeIndex((starts + pd.to_timedelta(hours, unit="h")).where(hours <= lengths))
