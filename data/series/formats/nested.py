"""The table in a JSON document: records, columns, rows, or values by their times, at any depth."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from data.errors import InputError
from data.io.wording import listing
from data.series.cells import Table
from data.series.clock.zones import zone_in
from data.series.providers import Export
from data.series.spelling import is_time

ZONE_KEYS = ("timezone", "time_zone", "tz")


def json_table(text: str, path: Path) -> Table:
    """The longest table in the document. The objects around it may give its units and its zone."""
    try:
        found = list(_tables(_parse(text, path), "", {}))
    except RecursionError:
        raise InputError(f"{path}: the JSON is nested too deeply; give a list of records") from None
    if not found:
        raise InputError(f'{path}: no series is in this JSON; give records like {{"time": …, "power_mw": …}}')
    most = max(len(cells) for _, cells, _ in found)
    (key, cells, around), *others = (table for table in found if len(table[1]) == most)
    if others:
        keys = listing([key, *(other[0] for other in others)][:5])
        raise InputError(f"{path}: there are series under {keys}; keep one in the file")
    cells = cells.rename(columns=lambda name: str(name).strip()).astype("str").fillna("")
    cells = cells.apply(lambda column: column.str.strip()).set_axis(pd.RangeIndex(1, len(cells) + 1))
    units = around.get(f"{key}_units") or around.get("units") or around.get("unit") or {}
    units = units if isinstance(units, dict) else dict.fromkeys(cells.columns, units)
    zones = (zone_in(str(around[name])) for name in ZONE_KEYS if name in around)
    export = Export("", timezone=next(zones, None))
    return Table(path, cells, "record", {name: str(unit) for name, unit in units.items()}, export)


def _parse(text: str, path: Path) -> Any:
    try:
        try:
            return json.loads(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            return json.loads("[" + ",\n".join(filter(str.strip, text.split("\n"))) + "]")  # JSON Lines
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}, line {error.lineno}: not valid JSON ({error.msg}); save it again"
        ) from None


def _tables(node: Any, key: str, around: dict[str, Any]) -> Iterator[tuple[str, pd.DataFrame, dict]]:
    if isinstance(node, dict):
        around = around | {name.casefold(): value for name, value in node.items()}
    if not node or not isinstance(node, dict | list):
        return
    if (cells := _as_table(node, key, around)) is not None:
        yield key, cells, around
    else:
        for name, part in node.items() if isinstance(node, dict) else ((key, part) for part in node):
            yield from _tables(part, name, around)


def _as_table(node: dict | list, key: str, around: dict[str, Any]) -> pd.DataFrame | None:
    if isinstance(node, list):
        return _from_list(node, around)
    if _is_by_time(node):
        rows = [row if isinstance(row, dict) else {key or "value": row} for row in node.values()]
        return pd.json_normalize(rows).assign(time=list(node))
    if all(map(_is_by_time, node.values())):
        return pd.DataFrame(node).reset_index(names="time")
    lists = {name: part for name, part in node.items() if isinstance(part, list) and part}
    if {"columns", "index", "data"} <= lists.keys() and len(lists["index"]) == len(lists["data"]):
        cells = _from_list([[time, *row] for time, row in zip(node["index"], node["data"], strict=True)], {})
        if cells is not None and cells.shape[1] == len(node["columns"]) + 1:
            return cells.set_axis(["time", *node["columns"]], axis="columns")
    length = max((len(part) for part in lists.values() if is_time(str(part[0]))), default=0)
    columns = {name: part for name, part in lists.items() if len(part) == length}
    return pd.DataFrame(columns, dtype=object) if len(columns) > 1 else None


def _from_list(rows: list, around: dict[str, Any]) -> pd.DataFrame | None:
    if all(isinstance(row, dict) for row in rows):
        first = pd.json_normalize(rows[:1]).to_numpy().ravel()
        wraps_series = any(
            isinstance(cell, list) and cell and isinstance(cell[0], dict | list) for cell in first
        )
        wraps_series |= any(isinstance(cell, list) and cell and is_time(str(cell[0])) for cell in first)
        is_dated = any(is_time(str(cell)) for cell in first) or "year" in map(str.casefold, rows[0])
        return pd.json_normalize(rows) if is_dated and not wraps_series else None
    if not all(isinstance(row, list) for row in rows) or not any(is_time(str(cell)) for cell in rows[-1]):
        return None
    has_header = not any(is_time(str(cell)) for cell in rows[0])
    names = rows[0] if has_header else around.get("columns")
    cells = pd.DataFrame(rows[has_header:], dtype=object)
    if not isinstance(names, list) or len(set(map(str, names))) != cells.shape[1]:
        names = [f"column {place + 1}" for place in range(cells.shape[1])]
    return cells.set_axis(list(map(str, names)), axis="columns")


def _is_by_time(node: Any) -> bool:
    return isinstance(node, dict) and bool(node) and is_time(next(iter(node)))
