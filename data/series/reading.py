"""One series from one file."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import pandas as pd

from data.arrays import Floats
from data.errors import InputError
from data.files import read_bytes
from data.project import SeriesFile
from data.series.columns import choose_column, choose_unit
from data.series.steps import HOUR, are_uneven_days, even_steps, ordered_rows, spread_days
from data.series.table import Table, parse_table
from data.series.times import read_times
from data.series.units import Quantity

GAP_CODES = (-999, -999.9, -999.99, -9999, -9999.9, -99999, -999999)


@dataclass(frozen=True, eq=False)
class Reading:
    """Each step's mean in the quantity's own unit, by the step's start in UTC, with NaN in gaps.

    `notes` say what was assumed, and `origin` how the file was understood.
    """

    values: pd.Series
    step: pd.Timedelta
    quantity: Quantity
    notes: tuple[str, ...] = ()
    origin: str = ""


def read_series(source: SeriesFile, timezone: str, expected: tuple[Quantity, ...]) -> Reading:
    """Read a file that holds one of the `expected` quantities. `timezone` is the project's."""
    reading = _understand(read_bytes(source.path), source, timezone, expected)
    return replace(reading, values=reading.values.copy(deep=False))  # a caller's edits stay its own


@lru_cache(maxsize=8)  # by content, as a file can change and keep its size and time
def _understand(content: bytes, source: SeriesFile, timezone: str, expected: tuple[Quantity, ...]) -> Reading:
    table = parse_table(content, source.path)
    times = read_times(table, source.timezone, timezone)
    column = choose_column(table, times.column, source.column, expected)
    unit = choose_unit(table, column, source.unit, expected)
    label = _label(source, times.column)
    values = _measurements(table, column)
    rows = ordered_rows(table, times, values)
    if unit.is_energy:
        _refuse_meter(table, column, values[rows], label)

    values = values * unit.factor * source.scale
    if are_uneven_days(times.utc[rows], times.zone):
        series, step = spread_days(times.utc[rows], values[rows], times.zone, label, unit.is_energy)
    else:
        series, step = even_steps(table, times, rows, values, label)
        series = series / (step / HOUR) if unit.is_energy else series

    scaled = f" × {source.scale:g}" if source.scale != 1 else ""
    origin = (
        f'column "{column}" in {unit.symbol}{scaled}, label "{label}"{"" if source.label else " (assumed)"}'
    )
    notes = tuple(f"{source.path.name}: {note}" for note in times.notes)
    return Reading(series, step, unit.quantity, notes, origin)


def _label(source: SeriesFile, time_column: str) -> str:
    words = set(time_column.casefold().replace("_", " ").split())
    if source.label is None and words & {"end", "ending"}:
        raise InputError(
            f'{source.path}: "{time_column}" may mark the ends of steps; if so add label = "end"'
        )
    return source.label or "start"


def _measurements(table: Table, column: str) -> Floats:
    values = table.numbers(column)
    table.refuse(np.isin(values, GAP_CODES), column, "looks like a code for a gap; leave such cells empty")
    if np.isnan(values).all():
        raise InputError(f'{table.path}: column "{column}" is empty; fill it, or name another column')
    return values


def _refuse_meter(table: Table, column: str, energy: Floats, label: str) -> None:
    """A running total, read as each step's energy, would be far too large."""
    rises = np.diff(energy[np.isfinite(energy)])
    keeps_rising = np.sum(rises > 0) >= 6 and np.sum(rises < 0) <= 0.01 * np.sum(rises > 0)
    if keeps_rising or label == "instant":
        raise InputError(
            f'{table.path}: column "{column}" looks like a meter\'s running total; '
            'give the energy of each step, with label = "start" or "end", or give the power'
        )
