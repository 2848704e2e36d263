"""A last line without a line end. Many programs save files so, and so does a writer that was interrupted."""

import re
from dataclasses import replace

import numpy as np

from data.arrays import Floats
from data.errors import InputError
from data.series.cells import Table

RECENT_ROWS = 200
JUMP_FACTOR = 3
"""A change is out of keeping if it is this many times the largest among the recent rows."""
MOST_LOST_DIGITS = 6


def without_cut_value(table: Table, text: str) -> Table:
    """Empty the cell at the very end of `text`, if it looks like only the first digits of its value."""
    line = text[text.rfind("\n") + 1 :]
    if not line[-1:].isdigit() and not line.endswith((".", ",")):
        return table
    recent = replace(table, cells=table.cells.tail(RECENT_ROWS))
    column = next((name for name in reversed(table.names) if recent.text(name).iloc[-1]), None)
    if column is None or not line.endswith(cell := recent.text(column).iloc[-1]):
        return table
    try:
        values = recent.numbers(column)
    except InputError:
        return table  # it holds no numbers, or its reader will say what is wrong
    known = np.isfinite(values)
    if not known[-1] or known.sum() < 2 or not _looks_cut(values[known], list(recent.text(column)[known])):
        return table
    cells = table.cells.copy()
    cells.iloc[-1, table.names.index(column)] = ""
    why = (
        f'"{cell}" in the last line of {table.path.name} was set aside: the line has no end, and the '
        f"value is out of keeping with the {values[known][-2]:g} before it. If it is right, end the line."
    )
    return replace(table, cells=cells, set_aside={column: why})


def _looks_cut(values: Floats, cells: list[str]) -> bool:
    """Whether the last value is out of keeping with the others, and further digits would mend that."""
    last, earlier = abs(values[-1]), np.abs(values[:-1])
    jump = np.abs(np.diff(earlier)).max(initial=0)
    if last >= earlier.min() / 2 and earlier[-1] - last <= JUMP_FACTOR * jump:
        return False
    *decimals, last_decimals = (len(found[1]) if (found := re.search(r"[.,](\d*)$", c)) else 0 for c in cells)
    if last_decimals >= max(decimals[-1], 1) and "e" not in cells[-2].lower():
        return False  # it has all its digits
    has_exponent = "e" in cells[-1].lower()  # then only the exponent can have lost digits
    most = last if has_exponent else last + 10.0**-last_decimals
    if not has_exponent and last_decimals < min(decimals) and most >= earlier[-1] - jump:
        return True
    scales = 10.0 ** np.arange(1, MOST_LOST_DIGITS + 1)
    fits = (last * scales <= 2 * earlier.max()) & (most * scales >= earlier.min() / 2)
    return bool(0 < last < earlier[-1] / 2 and fits.any())
