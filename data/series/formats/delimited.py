"""Text with a separator between its cells, and whatever people put above and below it."""

import io
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import pandas as pd
import pyarrow
import pyarrow.csv

from data.errors import InputError
from data.series.cells import Table
from data.series.formats.layout import HEAD_LINES, Layout, find_layout, split_line, time_place
from data.series.providers import stated_facts

CHUNK_ROWS = 100_000
SPARE_CELLS = 2
"""Rows may end in more separators than the header does."""


def delimited_table(text: str, path: Path) -> Table:
    text, layout = _lay_out(text, path)
    *above, _ = _lines(text, layout.first + 1)
    body, footer = _cut_footer(text, sum(len(line) + 1 for line in above), layout)
    cells = pd.concat(_tidy(cells, layout) for cells in _chunks(body, layout, path))
    width = len(layout.names)
    if (overfull := (cells.iloc[:, width:] != "").any(axis="columns")).any():
        raise _too_many_cells(path, cells.index[overfull][0], width)
    kept = [n for n, name in enumerate(layout.names) if name or (cells[n] != "").any()]
    names = _unique(layout.names)
    cells = cells[kept].rename(columns=dict(enumerate(names)))

    units = {name: unit for name, unit in zip(names, layout.units, strict=False) if unit}
    notes = (f"the lines below the table are left out, from `{footer[:40]}`",) if footer else ()
    usual_decimal = "." if layout.separator == "," else None
    export = stated_facts("\n".join(above[: layout.header]), list(cells.columns))
    return Table(path, cells, "line", units, export, usual_decimal=usual_decimal, notes=notes)


def _lines(text: str, count: int) -> list[str]:
    return [line[1] for line, _ in zip(re.finditer("(.*)\n?", text), range(count), strict=False)]


def _lay_out(text: str, path: Path) -> tuple[str, Layout]:
    """Columns that are set apart by spaces are given tabs: first at wide gaps, and then at any."""
    lines = _lines(text, HEAD_LINES)
    if layout := find_layout(lines):
        return text, layout
    for gap in ("(?<=[^ \n])  +(?=[^ \n])", "(?<=[^ \n]) +(?=[^ \n])"):
        if layout := find_layout([re.sub(gap, "\t", line) for line in lines]):
            return re.sub(gap, "\t", text), layout
    if sum(bool(line.strip()) for line in lines) == 1:
        raise InputError(f"{path}: there are no rows below the header; add one for each step")
    raise InputError(
        f"{path}: no row in the first {HEAD_LINES} lines has a time and a value; "
        "give a header like time,power_mw and rows like 2026-07-15 13:00,52.5"
    )


def _cut_footer(text: str, start: int, layout: Layout) -> tuple[str, str]:
    """The rows, and the first line that follows them. A row whose time is merely wrong is no footer."""
    end, footer = len(text), ""
    while (cut := text.rfind("\n", start, end)) >= 0:
        line = text[cut + 1 : end]
        row = split_line(line, layout.separator)
        stamp = row[layout.place] if len(row) > layout.place else ""
        is_data = re.match(r"\d+[-/.:]\d|\d{4}", stamp) and len(row) > 1
        ends_a_cell = line.count('"') % 2  # of several lines
        is_cut = end == len(text) and len(row) == 1 < len(layout.names)  # within its first cell
        if not line.startswith("#") and (
            ends_a_cell or is_data or (time_place(row) == layout.place and not is_cut)
        ):
            break
        end, footer = cut, line.strip() if any(row) else footer
    return text[start:end], footer


def _chunks(body: str, layout: Layout, path: Path) -> Iterator[pd.DataFrame]:
    """A row for each line. Arrow is several times faster, but only pandas takes rows of uneven length."""
    if "\n#" in body:
        body = re.sub(r"\n#(?!N/A).*", "\n", body)
    if ' "' not in body:  # Arrow would keep a quote that follows a space
        with suppress(pyarrow.ArrowInvalid):
            yield _even_rows(body, layout)
            return
    width = max(len(layout.names), len(split_line(_lines(body, 1)[0], layout.separator))) + SPARE_CELLS
    try:
        yield from pd.read_csv(
            io.BytesIO(body.encode()),
            sep=layout.separator,
            names=range(width),
            dtype="str",
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            chunksize=CHUNK_ROWS,
        )
    except pd.errors.ParserError as error:
        if found := re.search(r"fields in line (\d+)", str(error)):
            raise _too_many_cells(path, int(found[1]) + layout.first, len(layout.names)) from None
        raise InputError(f"{path}: not readable as CSV ({error}); look for an unclosed quote") from None


def _even_rows(body: str, layout: Layout) -> pd.DataFrame:
    names = list(map(str, range(len(layout.names))))
    cells = pyarrow.csv.read_csv(
        pyarrow.py_buffer(body.encode()),
        pyarrow.csv.ReadOptions(column_names=names, use_threads=False),
        pyarrow.csv.ParseOptions(
            delimiter=layout.separator, newlines_in_values=True, ignore_empty_lines=False
        ),
        pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pyarrow.large_string())),
    ).to_pandas()
    # An unclosed quote would swallow the rows after it.
    if len(cells) != body.count("\n") + (not body.endswith("\n")):
        raise pyarrow.ArrowInvalid("a cell spans lines")
    return cells.rename(columns=int)


def _tidy(cells: pd.DataFrame, layout: Layout) -> pd.DataFrame:
    cells = cells.apply(lambda column: column.str.strip())
    cells.index += layout.first + 1
    return cells[(cells != "").any(axis="columns") & ~_repeats_header(cells, layout)]


def _repeats_header(cells: pd.DataFrame, layout: Layout) -> pd.Series:
    """Files that were joined end to end keep their headers. One that differs stays, and is refused."""
    same = cells[layout.place] == layout.names[layout.place]
    if same.any():
        same &= (cells.iloc[:, : len(layout.names)] == layout.names).all(axis="columns")
    return same


def _too_many_cells(path: Path, line: int, width: int) -> InputError:
    return InputError(
        f"{path}, line {line}: there are more cells than the header's {width}; "
        "name every column, and put numbers with commas in quotes"
    )


def _unique(names: list[str]) -> list[str]:
    names = [" ".join(name.split()) for name in names]
    return [
        name if name and names.count(name) == 1 else f"column {place + 1} {name}".strip()
        for place, name in enumerate(names)
    ]
