"""Which column holds the series, and in which unit."""

from data.errors import InputError
from data.series.table import Table
from data.series.units import UNITS, Quantity, Unit, header_unit, parse_unit
from data.wording import listing, suggestion


def find_column(table: Table, name: str) -> str | None:
    """By its exact name, or else as the only one that differs from it just in letter case."""
    names = list(table.cells.columns)
    alike = [other for other in names if other.casefold() == name.strip().casefold()]
    return name if name in names else alike[0] if len(alike) == 1 else None


def choose_column(table: Table, time_column: str, stated: str | None, expected: tuple[Quantity, ...]) -> str:
    """The stated column, or else the only one that could hold the quantity."""
    names = [name for name in table.cells.columns if name != time_column]
    if not names:
        raise InputError(f"{table.path}: there is only a column of times; add one of values")
    if stated is not None:
        if (column := find_column(table, stated)) is None:
            raise InputError(f'{table.path}: there is no column "{stated}"; {suggestion(stated, names)}')
        return column
    if len(names) > 1:
        names = [name for name in names if header_unit(name) or table.holds_numbers(name)] or names
        names = [name for name in names if _could_hold(name, expected)] or names
    if len(names) > 1:
        raise InputError(
            f"{table.path}: the values could be in any of {listing(names)}; "
            f'add the right one, such as column = "{names[0]}"'
        )
    return names[0]


def choose_unit(table: Table, column: str, stated: str | None, expected: tuple[Quantity, ...]) -> Unit:
    """The stated unit, or else the header's."""
    fitting = listing(unit.symbol for unit in UNITS if unit.quantity in expected)
    unit = header_unit(column) if stated is None else parse_unit(stated)
    if unit is None and stated is not None:
        raise InputError(f'{table.path}: unit = "{stated}" is not known; use one of {fitting}')
    if unit is None:
        raise InputError(
            f'{table.path}: the header "{column}" names no known unit; add unit = "…" with one of {fitting}, '
            "and a scale if the values are multiples of it"
        )
    if unit.quantity not in expected:
        needed = " or ".join(quantity.name.lower() for quantity in expected)
        raise InputError(
            f'{table.path}: "{column}" holds {unit.quantity.name.lower()} in {unit.symbol}, but {needed} is '
            f"needed; name another column, or a unit among {fitting}"
        )
    return unit


def _could_hold(name: str, expected: tuple[Quantity, ...]) -> bool:
    unit = header_unit(name)
    return unit is None or unit.quantity in expected
