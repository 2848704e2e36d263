"""One series from one source."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import pandas as pd

from data.errors import InputError
from data.io.wording import duration
from data.project import SeriesFile
from data.series.clock.spacing import range_lengths
from data.series.clock.stamps import Stamps, read_stamps
from data.series.columns import choose_column, choose_unit, measurements
from data.series.held import Contents
from data.series.plane import to_horizontal
from data.series.providers import Export
from data.series.resampling.means import step_means
from data.series.resampling.steps import HOUR, ordered_rows
from data.series.resampling.totals import is_running_total, meter_means
from data.series.table import Table, parse_contents, read_contents
from data.series.times import place_stamps, steadied
from data.series.units import Quantity

TILTED_NAME = re.compile(r"(?<![a-z])(gti|poa|tilted|plane.of.array)(?![a-z])", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Reading:
    """Each step's mean in the quantity's own unit, by the step's start in UTC, with NaN in gaps.

    `notes` say what was assumed, and `origin` how the file was understood. `zone` is the file's clock,
    and `place` the latitude and longitude in its header. `set_aside` names each value that was not trusted.
    """

    values: pd.Series
    step: pd.Timedelta
    quantity: Quantity
    notes: tuple[str, ...] = ()
    origin: str = ""
    zone: str = "UTC"
    place: tuple[float, float] | None = None
    set_aside: tuple[str, ...] = ()


def read_series(source: SeriesFile, timezone: str | None, expected: tuple[Quantity, ...]) -> Reading:
    """Read a source that holds one of the `expected` quantities. `timezone` is the project's, if any."""
    reading = _understand(read_contents(source), source, timezone, expected)
    return replace(reading, values=reading.values.copy(deep=False))  # a caller's edits stay its own


@lru_cache(maxsize=8)  # by content, as a file can change and keep its size and time
def _understand(
    contents: Contents, source: SeriesFile, timezone: str | None, expected: tuple[Quantity, ...]
) -> Reading:
    table = parse_contents(contents, source)
    stamps = read_stamps(table, source.time_column, source.date_order)
    reading = read_column(table, stamps, source, timezone, expected)
    return (
        replace(reading, origin=f"{reading.origin}, from {len(contents)} files") if contents[1:] else reading
    )


def read_column(
    table: Table, stamps: Stamps, source: SeriesFile, timezone: str | None, expected: tuple[Quantity, ...]
) -> Reading:
    """The series that `source` names in a parsed table, whose `stamps` several columns may share."""
    export = table.export
    column = choose_column(table, stamps.used, source.column, expected)
    unit = choose_unit(table, column, source.unit, expected)
    values, gap_notes = measurements(table, column, unit.quantity)
    if np.isnan(values).all():
        raise InputError(f'{table.path}: column "{column}" is empty; fill it, or name another column')
    label = source.label or export.labels.get(column) or export.label or stamps.label
    times = place_stamps(table, stamps, source.timezone, timezone, values, label == "end")
    rows = ordered_rows(table, times, values)
    times = steadied(times, rows)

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
    if is_total:
        series, step, step_notes = meter_means(table, times, rows, values)
        meaning = "a running total" + ("" if source.energy else " (it never falls)")
    else:
        lengths_us = range_lengths(table, stamps, source.date_order) if label == "start" else None
        series, step, step_notes = step_means(
            table, times, rows, values, label or "start", unit.is_energy, lengths_us
        )
        if source.label is None:
            step_notes += _label_notes(export, label, series.index[0].tz_convert(times.zone), step)
        meaning = f'label "{label}"' if label else 'label "start" (assumed)'

    scaled = f" × {source.scale:g}" if source.scale != 1 else ""
    clock = "times with offsets" if stamps.times.tz else f"times in {times.zone}"
    origin = f'column "{column}" in {unit.symbol}{scaled}, {meaning}, {clock}'
    origin += f", as exported by {export.provider}" if export.provider else ""
    notes = (*export.notes, *table.notes, *times.notes, *gap_notes, *step_notes)
    place = (
        None if export.latitude is None or export.longitude is None else (export.latitude, export.longitude)
    )
    notes = tuple(f"{source.path.name}: {note}" for note in notes)
    set_aside = table.set_aside_in(column)
    reading = Reading(
        series * source.scale, step, unit.quantity, (*notes, *set_aside), origin, times.zone, place, set_aside
    )
    return (
        _on_its_plane(reading, table, column, expected) if unit.quantity is Quantity.IRRADIANCE else reading
    )


def _label_notes(
    export: Export, label: str | None, first: pd.Timestamp, step: pd.Timedelta
) -> tuple[str, ...]:
    """For a file whose label is not stated. `first` is the first step's start on the file's clock."""
    if export.is_label_unconfirmed and label != "start":
        return (
            f'label "{label}" is thought to be usual for {export.provider}, but is unconfirmed; '
            'check it, and add label = "…"',
        )
    clock = first.tz_localize(None)  # a clock change may skip the day's midnight
    if label is None and step <= HOUR and (past := (clock - clock.normalize()) % step):
        return (
            f"the times are {duration(past)} past round steps, and are taken as starts; "
            'if they are samples or middles, add label = "instant"',
        )
    return ()


def _on_its_plane(reading: Reading, table: Table, column: str, expected: tuple[Quantity, ...]) -> Reading:
    """A model would tilt such irradiance a second time, so it is given the horizontal one."""
    export = table.export
    if column not in export.tilted:
        note = f'{table.path.name}: "{column}" sounds tilted, but irradiance is taken as horizontal'
        return replace(reading, notes=(*reading.notes, note)) if TILTED_NAME.search(column) else reading
    if Quantity.TILTED_IRRADIANCE in expected:
        return replace(reading, quantity=Quantity.TILTED_IRRADIANCE)
    if export.plane is None or reading.place is None:
        raise InputError(
            f'{table.path}: "{column}" is on a plane that moves or is not given; '
            "download it with a slope of 0, or with PV power"
        )
    note = f"{table.path.name}: {column} is tilted by {export.plane[0]:g}°, and is converted to horizontal"
    values = to_horizontal(reading.values, reading.step, reading.place, export.plane)
    return replace(reading, values=values, notes=(*reading.notes, note))
