"""From a table's time column to instants in UTC."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from data.errors import InputError
from data.series.table import DATE, Table
from data.wording import listing

CLOCK = r"[Tt ]\d\d:\d\d(:\d\d(\.\d+)?)?"
OFFSET = r" ?([Zz]|UTC|[+-]([01]\d|2[0-3])(:?[0-5]\d)?)"
TIME_NAMES = {"time", "timestamp", "datetime", "date"}
ISO_MEND = "write times like 2026-07-15T13:00+03:00 or 2026-07-15 13:00"


@dataclass(frozen=True, eq=False)
class Times:
    """One instant for each row of a table. It is NaT where a clock change leaves the instant in doubt."""

    column: str
    utc: pd.DatetimeIndex
    zone: str
    notes: tuple[str, ...] = ()


def read_times(table: Table, stated_zone: str | None, project_zone: str) -> Times:
    """A stamp's own offset wins, then the stated zone, then a header that says UTC, then the project's."""
    column = _time_column(table)
    stamps = _parse(table, column)
    says_utc = re.search(r"(?<![a-z])(utc|gmt)(?![a-z])(?! ?[+-]? ?\d)", column, re.IGNORECASE)
    zone = stated_zone or ("UTC" if says_utc else project_zone)
    notes: tuple[str, ...]
    if stamps.tz is not None:
        notes = (f'timezone = "{zone}" is not used, as the times have offsets',) if stated_zone else ()
        return Times(column, stamps.tz_convert("UTC"), stated_zone or project_zone, notes)
    if not stated_zone and not says_utc and re.search(r"(?i:utc|gmt)|(?<![A-Z])[A-Z]{1,2}[ESD]T\b", column):
        raise InputError(f'{table.path}: the header "{column}" names a clock; add timezone = "…" for it')

    utc = _localise(table, column, stamps, zone).tz_convert("UTC")
    notes = () if stated_zone or says_utc else (f"times have no offset, and are taken as {zone}",)
    if utc.hasnans:
        notes += (f"{stamps[utc.isna()][0]} happened twice but has one row, so it is left empty",)
    return Times(column, utc, zone, notes)


def _time_column(table: Table) -> str:
    head = Table(table.path, table.cells.head(20))
    dated = [name for name in head.cells if head.text(str(name)).str.match(DATE).any()]
    named = [name for name in dated or head.cells if str(name).casefold() in TIME_NAMES]
    if len(dated) > 1 and len(named) != 1:
        raise InputError(
            f'{table.path}: {listing(map(str, dated))} all hold times; name the one to use "time"'
        )
    if not dated and not named:
        raise InputError(f"{table.path}: no column holds times; put the header first, and {ISO_MEND}")
    column = str((named or dated)[0])
    clocks = [name for name in head.cells if head.text(str(name)).str.match(r"\d\d?:\d\d").all()]
    if clocks and head.text(column).str.fullmatch(DATE).all():
        raise InputError(f'{table.path}: join "{column}" and "{clocks[0]}" into one column; {ISO_MEND}')
    return column


def _parse(table: Table, column: str) -> pd.DatetimeIndex:
    cells = table.cells[column]
    stamps = pd.DatetimeIndex(cells) if cells.dtype.kind == "M" else _parse_iso(table, column)
    table.refuse(stamps.isna(), column, f"is not a time that exists; {ISO_MEND}")
    table.refuse((stamps.year < 1800) | (stamps.year > 2200), column, "is not in 1800-2200; mend the year")
    return stamps.as_unit("us")


def _parse_iso(table: Table, column: str) -> pd.DatetimeIndex:
    text = table.text(column)
    is_iso = text.str.fullmatch(f"{DATE}({CLOCK}({OFFSET})?)?").to_numpy()
    table.refuse(~is_iso, column, f"is not an ISO 8601 time; {ISO_MEND}")
    offsets = text.str.replace(f"^{DATE}({CLOCK})? ?", "", regex=True)
    has_offset = (offsets != "").to_numpy()
    table.refuse(
        has_offset != has_offset[0], column, "is unlike the first row; give all times an offset, or none"
    )

    # pandas is slow on stamps with offsets, and a file has only a few different ones.
    clock = text.str.replace(f"{OFFSET}$", "", regex=True) if has_offset[0] else text
    stamps = pd.DatetimeIndex(pd.to_datetime(clock.str.upper(), format="ISO8601", errors="coerce"))
    if not has_offset[0]:
        return stamps
    codes, distinct = pd.factorize(offsets)
    minutes = np.array([_offset_minutes(offset) for offset in distinct])[codes]
    return (stamps - pd.to_timedelta(minutes, unit="min")).tz_localize("UTC")


def _offset_minutes(offset: str) -> int:
    if offset.isalpha():
        return 0
    digits = offset[1:].replace(":", "")
    return (-1 if offset[0] == "-" else 1) * (60 * int(digits[:2]) + int(digits[2:] or 0))


def _localise(table: Table, column: str, clock: pd.DatetimeIndex, zone: str) -> pd.DatetimeIndex:
    """The two rows of a repeated time are taken in the order of the file."""
    everywhere = np.ones(len(clock), dtype=bool)
    if (clock == clock.normalize()).all():
        return clock.tz_localize(zone, ambiguous=everywhere, nonexistent="shift_forward")

    earlier = clock.tz_localize(zone, ambiguous=everywhere, nonexistent="NaT")
    later = clock.tz_localize(zone, ambiguous=~everywhere, nonexistent="NaT")
    table.refuse(
        earlier.isna(),
        column,
        f'is skipped by the clock change in {zone}; add the file\'s own zone, such as timezone = "UTC"',
    )
    is_first = ~clock.duplicated(keep="first" if clock[0] <= clock[-1] else "last")
    in_doubt = (earlier != later) & ~clock.duplicated(keep=False)
    return pd.DatetimeIndex(earlier.where(is_first, later).where(~in_doubt))
