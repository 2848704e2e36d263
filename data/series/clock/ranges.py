"""Rows that give their own end."""

import re
from dataclasses import replace

import numpy as np

from data.arrays import Ints
from data.errors import InputError
from data.series.cells import Table
from data.series.clock.fields import ENDS
from data.series.clock.spelling import DATE
from data.series.clock.stamps import Stamps, read_stamps
from data.series.spacing import microseconds

RANGE_START = rf"(?i)^.*?(?:\s+(?:-|to|bis)\s+|\s*–\s*|\d/)({DATE}[T ].*)$"


def range_lengths(table: Table, stamps: Stamps, date_order: str | None) -> Ints | None:
    """Each row's microseconds by the file's clock, from "a - b" or a column of ends. None without those."""
    if stamps.label != "start":
        return None
    starts = table.text(stamps.column)
    columns = [name for name in stamps.used if ENDS.search(name) and name != stamps.column]
    if re.match(RANGE_START, starts.iloc[0]):
        written = starts.str.replace(RANGE_START, r"\1", regex=True)
    elif len(columns) == 1:
        written = table.text(columns[0])
    else:
        return None
    try:
        ends = read_stamps(replace(table, cells=written.to_frame(stamps.column)), None, date_order)
    except InputError:  # the starts alone may still be enough
        return None
    lengths = microseconds(ends.times) - microseconds(stamps.times)
    return lengths if np.median(lengths) > 0 else None
