"""Which column holds the series, in which unit, and which of its numbers stand for a gap."""

import re
from collections.abc import Collection

import numpy as np
import pandas as pd

from data.arrays import Floats
from data.errors import InputError
from data.io.wording import listing, suggestion
from data.series.cells import Table
from data.series.units import UNITS, Quantity, Unit, header_unit, parse_unit

OTHER_UNITS = re.compile(r"[(\[](°.?|deg ?[cf]?|hpa|mbar|k?v|volts?|a|hz|m/s|[cm]?m|ft)[)\]]", re.IGNORECASE)
"""A column in one of these is no series of ours. One in an unknown unit may be."""
LENGTHS = re.compile(
    r"(?<![^\W\d_])([cdkm]?m|(centi|deci|milli|kilo)?met(re|er)s?|masl|ft|feet|foot|inch(es)?)(?![^\W\d_])"
    r"|[(\[]in[)\]]",
    re.IGNORECASE,
)
VALUE_NAMES = ("value", "wert", "valeur", "valor", "quantity", "reading")
BOOKKEEPING = re.compile(r"(\w+ )?(id|flag|quality|status)|qc|index|record|row|nr\.?|no\.?|#")


GAP_CODES = (-999, -999.9, -999.99, -6999, -7999, -9999, -9999.9, -9999.99, -32768, -99999, -999999)
LOW_GAP_CODES = (-99, -99.9, -99.99)
"""These are gaps only where nothing else is negative, and never in a price."""
FILL_VALUE = 1e30
"""NetCDF and loggers mark a gap by a number near the largest."""
HIGH_GAP_CODES = (9999, 9999.9, 99999, 999999)
"""These could be measurements, and are doubted only far above all the others."""


def find_column(table: Table, name: str) -> str | None:
    """By its exact name, or else as the only one that differs just in letter case, spaces or brackets."""
    if name in table.names:
        return name
    for plain in (_plain, lambda other: _plain(other.replace("[", "(").partition("(")[0])):
        if len(alike := [other for other in table.names if plain(other) == _plain(name)]) == 1:
            return alike[0]
    return None


def named_column(table: Table, name: str) -> str:
    if (column := find_column(table, name)) is None:
        raise InputError(f'{table.path}: there is no column "{name}"; {suggestion(name, table.names)}')
    return column


def choose_column(
    table: Table, times: Collection[str], stated: str | None, expected: tuple[Quantity, ...]
) -> str:
    """The stated column, the provider's usual one, or else the only one that could hold the quantity."""
    names = [name for name in table.names if name not in times]
    if stated is not None:
        return named_column(table, stated)
    if not names:
        raise InputError(f"{table.path}: there is only a column of times; add one of values")
    for name in table.export.columns:
        if name in names and _could_hold(table, name, expected):
            return name
    if table.export.columns and not set(table.export.columns) & set(names):
        raise InputError(
            f'{table.path}: there is no "{table.export.columns[0]}"; download that from '
            f'{table.export.provider}, or choose among {listing(names)}, such as column = "{names[0]}"'
        )
    if len(names) > 1:
        names = [
            name for name in names if _unit_of(table, name, expected) or table.holds_numbers(name)
        ] or names
        names = [name for name in names if _could_hold(table, name, expected)] or names
        names = [name for name in names if not _is_bookkeeping(table, name)] or names
    if len(names) > 1:
        likely = next((name for name in names if _unit_of(table, name, expected)), names[0])
        raise InputError(
            f"{table.path}: the values could be in any of {listing(names)}; "
            f'add the right one, such as column = "{likely}"'
        )
    return names[0]


def choose_unit(table: Table, column: str, stated: str | None, expected: tuple[Quantity, ...]) -> Unit:
    """The stated unit, or else the file's. A level without either is in metres, as its key says."""
    if expected == (Quantity.NUMBER,):
        return Unit(Quantity.NUMBER.value, Quantity.NUMBER)
    fitting = listing(unit.symbol for unit in UNITS if unit.quantity in expected)
    unit = _unit_of(table, column, expected) if stated is None else parse_unit(stated, expected)
    beside = {parse_unit(written, expected) for written in _units_beside(table)}
    if len(beside - {None}) > 1:
        raise InputError(
            f"{table.path}: the rows are in {listing(_units_beside(table))}; keep one unit in a file"
        )
    if unit is None and stated is None and len(beside) == 1 and _plain(column) in VALUE_NAMES:
        unit = beside.pop()
    if stated is None and expected == (Quantity.LEVEL,) and _names_no_length(table, column):
        unit = unit or parse_unit("m", expected)
    if unit is None and stated is not None:
        raise InputError(f'{table.path}: unit = "{stated}" is not known; use one of {fitting}')
    if unit is None:
        raise InputError(
            f'{table.path}: the header "{table.heading(column)}" names no known unit; add unit = "…" with '
            f"one of {fitting}, and a scale if the values are multiples of it"
        )
    if unit.quantity not in expected:
        needed = " or ".join(quantity.name.lower() for quantity in expected)
        raise InputError(
            f'{table.path}: "{column}" holds {unit.quantity.name.lower()} in {unit.symbol}, but {needed} is '
            f"needed; name another column, or a unit among {fitting}"
        )
    return unit


def _unit_of(table: Table, column: str, expected: tuple[Quantity, ...]) -> Unit | None:
    """A header and a unit row that disagree give none."""
    if column in table.export.units:
        return parse_unit(table.export.units[column], expected)
    units = {header_unit(column, expected), parse_unit(table.units.get(column, ""), expected)} - {None}
    return units.pop() if len(units) == 1 else None


def _names_no_length(table: Table, column: str) -> bool:
    """A unit that is written but not understood, such as centimetres, must not pass for metres."""
    has_unit = table.export.units.get(column) or table.units.get(column) or _units_beside(table)
    return not (has_unit or LENGTHS.search(column) or OTHER_UNITS.search(column))


def _could_hold(table: Table, name: str, expected: tuple[Quantity, ...]) -> bool:
    unit = _unit_of(table, name, expected)
    if unit is None:
        return not OTHER_UNITS.search(f"{name} ({table.export.units.get(name) or table.units.get(name)})")
    return unit.quantity in expected


def _is_bookkeeping(table: Table, name: str) -> bool:
    """Flags, identifiers, and the unnamed row numbers that pandas and R write."""
    if name == "column 1":
        count = pd.to_numeric(table.text(name), errors="coerce")
        return count.iloc[0] in (0, 1) and bool((count.diff().iloc[1:] == 1).all())
    return bool(BOOKKEEPING.fullmatch(_plain(name)))


def _units_beside(table: Table) -> list[str]:
    """The entries of a column of units."""
    names = [name for name in table.names if _plain(name) in ("unit", "units", "uom", "einheit")]
    return [unit for name in names for unit in table.text(name).unique() if unit]


def _plain(name: str) -> str:
    return " ".join(name.casefold().replace("_", " ").split())


def measurements(table: Table, column: str, quantity: Quantity) -> tuple[Floats, tuple[str, ...]]:
    """A column's values, with the usual codes for a gap made NaN; and notes."""
    values = table.numbers(column)
    coded, high = np.isin(values, GAP_CODES), np.isin(values, HIGH_GAP_CODES)
    coded |= np.abs(values) >= FILL_VALUE
    low = np.isin(values, LOW_GAP_CODES)
    if quantity is not Quantity.PRICE and not (values[~coded & ~low] < 0).any():
        coded |= low
    if high.any() and (others := values[~high & ~coded & (values > 0)]).size:
        table.refuse(
            high & (values > 5 * others.max()),
            column,
            f"looks like a code for a gap; add missing = [{values[high].max():g}]",
        )
    notes = (f"{values[coded][0]:g} is taken as a gap, in {coded.sum():,} rows",) if coded.any() else ()
    return np.where(coded, np.nan, values), notes
