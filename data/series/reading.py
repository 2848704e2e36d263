"""One series from one source."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import pandas as pd

from data.arrays import Floats, Ints
from data.errors import InputError
from data.project import SeriesFile
from data.series.clock.stamps import read_stamps
from data.series.columns import choose_column, choose_unit
from data.series.contents import Contents, read_contents
from data.series.meters import is_running_total, step_energies
from data.series.steps import HOUR, are_uneven_days, even_steps, ordered_rows, spread_days
from data.series.table import Table, parse_contents
from data.series.times import Times, place_stamps
from data.series.units import Quantity

GAP_CODES = (-999, -999.9, -999.99, -7999, -9999, -9999.9, -9999.99, -99999, -999999)
HIGH_GAP_CODES = (9999, 9999.9, 99999, 999999)
"""These could be measurements, and are doubted only far above all the others."""


@dataclass(frozen=True, eq=False)
class Reading:
    """Each step's mean in the quantity's own unit, by the step's start in UTC, with NaN in gaps.

    `notes` say what was assumed, and `origin` how the file was understood. `zone` is the file's clock,
    and `place` the latitude and longitude in its header.
    """

    values: pd.Series
    step: pd.Timedelta
    quantity: Quantity
    notes: tuple[str, ...] = ()
    origin: str = ""
    zone: str = "UTC"
    place: tuple[float, float] | None = None


def read_series(source: SeriesFile, timezone: str | None, expected: tuple[Quantity, ...]) -> Reading:
    """Read a source that holds one of the `expected` quantities. `timezone` is the project's, if any."""
    reading = _understand(read_contents(source), source, timezone, expected)
    return replace(reading, values=reading.values.copy(deep=False))  # a caller's edits stay its own


@lru_cache(maxsize=8)  # by content, as a file can change and keep its size and time
def _understand(
    contents: Contents, source: SeriesFile, timezone: str | None, expected: tuple[Quantity, ...]
) -> Reading:
    table = parse_contents(contents, source)
    export = table.export
    stamps = read_stamps(table, source.time_column, source.date_order)
    column = choose_column(table, stamps.used, source.column, expected)
    unit = choose_unit(table, column, source.unit, expected)
    values, gap_notes = measurements(table, column)
    if np.isnan(values).all():
        raise InputError(f'{table.path}: column "{column}" is empty; fill it, or name another column')
    label = source.label or export.labels.get(column) or export.label or stamps.label
    times = place_stamps(table, stamps, source.timezone, timezone, values, label == "end")
    rows = ordered_rows(table, times, values)

    if source.energy == "cumulative" and not unit.is_energy:
        raise InputError(
            f"{table.path}: {unit.symbol} is no energy, so it has no total; check unit and energy"
        )
    is_total = source.energy == "cumulative" or (
        unit.is_energy
        and source.energy is None
        and is_running_total(table, column, times.utc[rows], values[rows])
    )
    values = values * unit.factor
    meter_notes: tuple[str, ...] = ()
    if is_total:
        series, step, meter_notes = _from_totals(table, times, rows, values)
        meaning = "a running total" + ("" if source.energy else " (it never falls)")
    else:
        series, step = _on_steps(table, times, rows, values, label or "start", unit.is_energy)
        meaning = f'label "{label}"' if label else 'label "start" (assumed)'

    scaled = f" × {source.scale:g}" if source.scale != 1 else ""
    clock = "times with offsets" if stamps.times.tz else f"times in {times.zone}"
    origin = f'column "{column}" in {unit.symbol}{scaled}, {meaning}, {clock}'
    origin += f", as exported by {export.provider}" if export.provider else ""
    origin += f", from {len(contents)} files" if contents[1:] else ""
    notes = (*export.notes, *table.notes, *times.notes, *gap_notes, *meter_notes)
    place = (
        None if export.latitude is None or export.longitude is None else (export.latitude, export.longitude)
    )
    notes = tuple(f"{source.path.name}: {note}" for note in notes)
    return Reading(series * source.scale, step, unit.quantity, notes, origin, times.zone, place)


def measurements(table: Table, column: str) -> tuple[Floats, tuple[str, ...]]:
    """A column's values, with the usual codes for a gap made NaN; and notes."""
    values = table.numbers(column)
    coded, high = np.isin(values, GAP_CODES), np.isin(values, HIGH_GAP_CODES)
    if high.any() and (others := values[~high & (values > 0)]).size:
        table.refuse(
            high & (values > 5 * others.max()),
            column,
            f"looks like a code for a gap; add missing = [{values[high].max():g}]",
        )
    notes = (f"{values[coded][0]:g} is taken as a gap, in {coded.sum():,} rows",) if coded.any() else ()
    return np.where(coded, np.nan, values), notes


def _on_steps(
    table: Table, times: Times, rows: Ints, values: Floats, label: str, is_energy: bool
) -> tuple[pd.Series, pd.Timedelta]:
    if are_uneven_days(times.utc[rows], times.zone):
        return spread_days(times.utc[rows], values[rows], times.zone, label, is_energy)
    series, step = even_steps(table, times, rows, values, label)
    return series / (step / HOUR) if is_energy else series, step


def _from_totals(
    table: Table, times: Times, rows: Ints, totals: Floats
) -> tuple[pd.Series, pd.Timedelta, tuple[str, ...]]:
    """When the energy came during missing readings is not known, so those steps stay empty."""
    energy = np.full(len(totals), np.nan)
    energy[rows], notes = step_energies(totals[rows])
    spacings = times.utc[rows[1:]] - times.utc[rows[:-1]]
    usual = pd.Series(spacings).mode().min()
    energy[rows[:-1][spacings > 1.5 * usual]] = np.nan
    series, step = _on_steps(table, times, rows, energy, "start", is_energy=True)
    return series[series.index < times.utc[rows[-1]]], step, notes
