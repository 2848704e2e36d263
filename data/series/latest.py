"""The latest readings of a gauge. Its log may have one row, or rows at any times."""

import numpy as np
import pandas as pd

from data.project import SeriesFile
from data.series.clock.stamps import read_stamps
from data.series.columns import choose_column, choose_unit, measurements
from data.series.table import parse_contents, read_contents
from data.series.times import place_stamps
from data.series.units import Quantity


def read_latest(
    source: SeriesFile, timezone: str, quantity: Quantity, until: pd.Timestamp
) -> tuple[pd.Timestamp, float] | None:
    """The time and value of the last row up to `until` that is not empty. A stamp is an instant."""
    log = read_log(source, timezone, quantity, until)[0]
    return None if log.empty else (log.index[-1], float(log.iloc[-1]))


def read_log(
    source: SeriesFile,
    timezone: str,
    quantity: Quantity,
    until: pd.Timestamp,
    after: pd.Timestamp | None = None,
) -> tuple[pd.Series, tuple[str, ...]]:
    """The values up to `until` by their instants in UTC, oldest first; and what was set aside.

    Two values for one instant are refused where they count: in all rows `after` a time, or else in the last.
    """
    table = parse_contents(read_contents(source), source)
    stamps = read_stamps(table, source.time_column, source.date_order)
    times = place_stamps(table, stamps, source.timezone, timezone)
    column = choose_column(table, stamps.used, source.column, (quantity,))
    unit = choose_unit(table, column, source.unit, (quantity,))
    values = measurements(table, column, quantity)[0] * unit.factor * source.scale
    known = np.isfinite(values) & (times.utc <= until) & (after is None or times.utc > after)
    counts = known & (after is not None or times.utc == times.utc[known].max())
    firsts = pd.Series(values, times.utc).where(counts).groupby(level=0).transform("first").to_numpy()
    table.refuse(counts & (values != firsts), times.column, "comes again with another value; keep one row")
    log = pd.Series(values[known], times.utc[known]).sort_index(kind="stable")
    return log[~log.index.duplicated()], table.set_aside_in(column)
