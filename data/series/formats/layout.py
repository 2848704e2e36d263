"""Where the table lies in a text: its separator, its header and its first row, among titles and units."""

import csv
import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

from data.series.numbers import LOOSE
from data.series.spelling import TIME_NAME, is_time
from data.series.units import parse_unit

Row = list[str]

HEAD_LINES = 500
HEADER_ROWS = 4
SEPARATORS = "\t;|,"
UNIT_LIKE = re.compile(
    r"[(\[].*[)\]]|[-=_ ]+|%|°.*|units?|utc|\d+[sdn]|[ymdhs]{2,4}([-/.: T]+[ymdhs]{2,4})+", re.I
)


@dataclass(frozen=True)
class Layout:
    """`header` and `first` count lines from 0. `place` is the column that marks a row as data."""

    separator: str
    header: int | None
    first: int
    place: int
    names: Row
    units: Row


def split_line(line: str, separator: str) -> Row:
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]
    except csv.Error:
        return []


def time_place(row: Row) -> int | None:
    """The first cell that is a time, or else a year among the numbers of a date."""
    for place, cell in enumerate(row):
        if is_time(cell):
            return place
    for place, cell in enumerate(row):
        beside = row[max(place - 2, 0) : place + 3]
        if re.fullmatch(r"(19|20)\d\d", cell) and sum(map(_is_number, beside)) >= 3:
            return place
    return 0 if len(row) > 1 and re.fullmatch(r"[2-7]\d{4}([.,]\d+)?", row[0]) else None  # a serial day


def find_layout(lines: list[str]) -> Layout | None:
    """By the separator that gives the most rows with a time in the same place."""
    best: tuple[int, str, list[Row], list[int], int] | None = None
    for separator in SEPARATORS:
        rows = [split_line(line, separator) if separator in line else [] for line in lines]
        places = [
            None if line.startswith("#") else time_place(row) for line, row in zip(lines, rows, strict=True)
        ]
        counts = Counter(place for place in reversed(places) if place is not None)
        for place, count in counts.most_common(1):
            if best is None or count > best[0]:
                best = count, separator, rows, [n for n, found in enumerate(places) if found == place], place
    if best is None:
        return None
    _, separator, rows, dated, place = best
    # A title may hold a date too, but then it has no value, and no row of data comes next.
    following = dict(pairwise(n for n, line in enumerate(lines) if line.strip(f" {separator}")))
    first = next((n for n in dated if following.get(n) in dated or _has_value(rows[n], place)), dated[0])
    header = _header(rows[:first], rows[first], place)
    if header is None:
        return Layout(separator, None, first, place, [""] * len(rows[first]), [])
    names = [rows[header][0].lstrip("# "), *rows[header][1:]]
    below = [n for n in range(header + 1, first) if any(rows[n]) and not lines[n].startswith("#")]
    first = next((n for n in below if _is_damaged_data(rows[n], place)), first)
    unit_rows = [rows[n] for n in below if n < first]
    if header and _is_unit_row(rows[header - 1]) and len(rows[header - 1]) == len(names):
        unit_rows.append(rows[header - 1])
    units = [_unit([row[n] for row in unit_rows if n < len(row)]) for n in range(len(names))]
    return Layout(separator, header, first, place, names, units)


def _header(above: list[Row], first: Row, place: int) -> int | None:
    """The nearest row that names the time column, or else the nearest that is as wide as the data."""
    near = [n for n in reversed(range(len(above))) if any(above[n]) and len(above[n]) > place][:HEADER_ROWS]
    near = [n for n in near if not _is_damaged_data(above[n], place)]
    width = max(n for n, cell in enumerate(first) if cell) + 1
    wide = [n for n in near if len(above[n]) >= width and any(above[n][:place] + above[n][place + 1 :])]
    named = [n for n in wide if TIME_NAME.search(above[n][place]) and time_place(above[n]) is None]
    named = [
        n for n in named if not above[n][place].endswith(":") and "zone" not in above[n][place].casefold()
    ]
    plain = [n for n in wide if not _is_unit_row(above[n])]
    return next(iter([n for n in named if n in plain][:1] or named or plain or wide or near), None)


def _is_number(cell: str) -> bool:
    return bool(re.fullmatch(LOOSE, cell)) and not cell[-1].isalpha()


def _has_value(row: Row, place: int) -> bool:
    return any(map(_is_number, row[:place] + row[place + 1 :]))


def _is_damaged_data(row: Row, place: int) -> bool:
    """Such a row stays in the table, to be refused by its line."""
    values = [cell for cell in row[place + 1 :] if cell]
    is_stamp = len(row) > place and sum(map(str.isdigit, row[place])) >= 4
    is_blank = len(row) > place and not row[place] and bool(values)
    return (is_stamp or is_blank) and all(map(_is_number, values))


def _is_unit_row(row: Row) -> bool:
    units = [bool(parse_unit(cell) or UNIT_LIKE.fullmatch(cell)) for cell in row if cell]
    return any(units) and (all(units) or not row[0] or 2 * sum(units) >= len(units))


def _unit(cells: Row) -> str:
    return next((cell for cell in cells if parse_unit(cell)), " ".join(cells).strip())
