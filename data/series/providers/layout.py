"""Finding a portal's table in its text, with each row's line number kept for messages."""

import csv
import io
import json
import re
from pathlib import Path
from typing import Any

import pandas as pd

from data.errors import InputError

HEAD_CHARACTERS = 30_000
"""A preamble ends within this many characters, so a long file is recognised as fast as a short one."""
DECIMAL = r"[+-]?\d+(?:\.\d+)?"


def find(pattern: str, text: str) -> re.Match[str] | None:
    """The first match near the top, in any letter case. ^ and $ are the ends of a line."""
    return re.compile(pattern, re.IGNORECASE | re.MULTILINE).search(text, 0, HEAD_CHARACTERS)


def number_after(pattern: str, text: str) -> float | None:
    found = find(rf'{pattern}[ \t:=,;"]*({DECIMAL})', text)
    return float(found[1]) if found else None


def fixed_zone(hours: float) -> str:
    minutes = round(abs(hours) * 60)
    return f"UTC{'-' if hours < 0 else '+'}{minutes // 60:02}:{minutes % 60:02}" if minutes else "UTC"


def fields(line: str) -> list[str]:
    return [cell.strip() for cell in next(csv.reader([line], delimiter=_separator(line)))]


def table_at(text: str, start: int, path: Path, end: int | None = None) -> pd.DataFrame:
    """The cells as text, by line, under the header that begins at the character `start`."""
    body = text[start:end]
    header = body.partition("\n")[0]
    above = text.count("\n", 0, start)
    try:
        rows = pd.read_csv(
            io.BytesIO(body.encode()),
            sep=_separator(header),
            header=None,
            dtype="str",
            na_filter=False,
            skip_blank_lines=False,
        )
    except pd.errors.ParserError as error:
        found = re.search(r"in line (\d+)", str(error))
        place = f"{path}, line {above + int(found[1])}" if found else path
        raise InputError(f"{place}: the row does not fit the header; download the file again") from None
    rows = rows.apply(lambda column: column.fillna("").str.strip())
    rows.index += above + 1
    cells = rows.iloc[1:].set_axis(list(rows.iloc[0]), axis="columns").drop(columns="", errors="ignore")
    cells = cells[(cells != "").any(axis="columns")]
    if cells.empty:
        raise InputError(f"{path}: there are no rows below the header; download a period that has data")
    if cells.columns.has_duplicates:
        name = cells.columns[cells.columns.duplicated()][0]
        raise InputError(f'{path}: several columns are named "{name}"; rename one')
    return cells


def parse_stamps(written: pd.Series, layout: str, path: Path) -> pd.Series:
    """Times in the one `strptime` layout that the portal writes."""
    stamps = pd.to_datetime(written, format=layout, errors="coerce")
    if stamps.isna().any():
        line, cell = next(iter(written[stamps.isna()].items()))
        raise InputError(
            f'{path}, line {line}: "{str(cell)[:60]}" is not a time as this portal writes it; '
            "fix it, or download the file again"
        )
    return stamps


def join_stamps(cells: pd.DataFrame, parts: dict[str, str], path: Path) -> pd.DataFrame:
    """One column "time" in place of those in `parts`, which gives each one's `strptime` code."""
    first, *others = names = [name for name in parts if name in cells]
    written = cells[first].str.cat(cells[others], sep=" ") if others else cells[first]
    stamps = parse_stamps(written, " ".join(parts[name] for name in names), path)
    return pd.concat([stamps.rename("time"), cells.drop(columns=names)], axis="columns")


def widen(cells: pd.DataFrame, time: str, names: pd.Series, value: str) -> pd.DataFrame:
    """A column for each of `names`, from a table that stacks several series. A repeated hour is kept."""
    turn = cells.groupby([cells[time], names]).cumcount()
    lines = cells.index.to_series().groupby([cells[time], turn]).transform("min")
    stacked = pd.DataFrame({"line": lines, "name": names, "value": cells[value]})
    wide = stacked.pivot(index="line", columns="name", values="value").fillna("")
    return pd.concat([cells.loc[wide.index, [time]], wide], axis="columns").rename_axis(None)


def json_with(key: str, text: str) -> Any:
    """The document, if the text is JSON and holds this key. The general reader reports damaged JSON."""
    if not re.match(r"\s*[\[{]", text) or f'"{key}"' not in text:
        return None
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        return None


def numbered(cells: pd.DataFrame) -> pd.DataFrame:
    """Rows of a JSON document, counted from 1."""
    return cells.set_axis(pd.RangeIndex(1, len(cells) + 1))


def _separator(header: str) -> str:
    return max(",;\t", key=header.count)
