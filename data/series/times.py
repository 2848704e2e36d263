"""From a table's stamps to instants in UTC."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from data.arrays import Floats, Ints
from data.errors import InputError
from data.series.cells import Table
from data.series.clock.spacing import has_jitter
from data.series.clock.stamps import Stamps, counted_hours, read_stamps
from data.series.clock.zones import NAMES_A_CLOCK, ZONE_COLUMN, localise, zone_in


@dataclass(frozen=True, eq=False)
class Times:
    """One instant for each row of a table. It is NaT where a clock change leaves the instant in doubt."""

    column: str
    utc: pd.DatetimeIndex
    zone: str
    notes: tuple[str, ...] = ()


def read_times(table: Table, stated_zone: str | None, project_zone: str) -> Times:
    return place_stamps(table, read_stamps(table), stated_zone, project_zone)


def steadied(times: Times, rows: Ints) -> Times:
    """Without the odd seconds by which a logger is late. `rows` are in order of time."""
    if not has_jitter(times.utc[rows]):
        return times
    return replace(times, utc=times.utc.round("min"), notes=(*times.notes, "times are rounded to the minute"))


def _zones_beside(table: Table) -> str | None:
    """What a column of zones or offsets says: "" without one, and None if it names no single zone."""
    for name in filter(ZONE_COLUMN.fullmatch, table.names):
        written = " ".join(sorted(set(table.text(name).unique()) - {""}))
        written = f"UTC{written}" if re.fullmatch(r"[+-]\d\d?(:?\d\d)?", written) else written
        is_one = " " not in written or not re.search(r"(?i)utc|gmt|/", written)
        if written and written.casefold() != "local":
            return written if is_one and zone_in(written) else None
    return ""


def place_stamps(
    table: Table,
    stamps: Stamps,
    stated_zone: str | None,
    project_zone: str | None,
    values: Floats | None = None,
    marks_ends: bool = False,
) -> Times:
    """A stamp's own offset wins, then the stated zone, then the file's, then the project's."""
    column, notes = stamps.column, stamps.notes
    if stamps.times.tz is not None:
        utc = stamps.times.tz_convert("UTC")
        return Times(column, utc, stated_zone or project_zone or "UTC", notes)

    beside = "" if stated_zone or table.export.timezone or zone_in(stamps.heading) else _zones_beside(table)
    if beside is None:
        raise InputError(f'{table.path}: its column of zones leaves the clock in doubt; add timezone = "…"')
    heading = f"{stamps.heading} {beside}".strip()
    known = stated_zone or table.export.timezone or zone_in(heading)
    named = table.export.unclear_zone or (NAMES_A_CLOCK.search(heading) and heading)
    if named and not known:
        raise InputError(f'{table.path}: "{named}" leaves the clock in doubt; add timezone = "…"')
    if not (zone := known or project_zone):
        raise InputError(
            f'{table.path}: the times in "{column}" have no UTC offset, and the file names no zone; '
            'add timezone = "…", such as "UTC" or "Africa/Nairobi"'
        )
    if not known:
        notes += (f"times have no offset, and are taken as {zone}",)

    if stamps.hours is not None:
        days = (stamps.times - pd.to_timedelta(stamps.hours, unit="h")).normalize()
        is_filled = np.ones(len(days), dtype=bool) if values is None else ~np.isnan(values)
        if marks_ends and (counted := counted_hours(days, stamps.hours, is_filled, zone)) is not None:
            return Times(column, counted.as_unit("us"), zone, notes)
        table.refuse(
            stamps.hours > 24, column, f'has no 25th hour in {zone}; add the file\'s own timezone = "…"'
        )

    utc, skipped = localise(stamps.times, zone, marks_ends)
    # Portals fill the hour that spring skips with nothing, or with zero. Under an assumed zone, a zero
    # there is more likely a night on another clock.
    is_filler = np.zeros_like(skipped) if values is None else np.isnan(values) | ((values == 0) & bool(known))
    table.refuse(
        skipped & ~is_filler,
        column,
        f'is skipped by the clock change in {zone}; add the file\'s own zone, such as timezone = "UTC"',
    )
    if skipped.any():
        notes += (f"{stamps.times[skipped][0]} is skipped by the clock change, so its row is left out",)
    if (in_doubt := utc.isna() & ~skipped).any():
        notes += (f"{stamps.times[in_doubt][0]} happened twice but has one row, so it is left empty",)
    return Times(column, utc, zone, notes)
