"""What a portal's export says about itself."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import pandas as pd

Label = Literal["start", "end", "instant"]
TYPICAL_YEAR = "this is a typical year: each month keeps the year it came from, with gaps between"


@dataclass(frozen=True, eq=False)
class Export:
    """The general reader finds the table, and takes these facts where the project file states none.

    `timezone` is an IANA name or a fixed offset such as "UTC-07:00". `units` go by column name,
    and so do `labels`, which win over `label`.
    `columns` are the default columns, best first: the first that holds the wanted quantity is read.
    `missing` are the codes for a gap, as written. `time_column` chooses among several.

    Where the layout is too special, `text` is the part of the file to read, or `cells` is the ready
    table: text, numbers or datetimes under the column names, indexed by the line in the file.
    """

    provider: str
    timezone: str | None = None
    label: Label | None = None
    labels: Mapping[str, Label] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    columns: tuple[str, ...] = ()
    missing: tuple[str, ...] = ()
    time_column: str | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    latitude: float | None = None
    longitude: float | None = None
    notes: tuple[str, ...] = ()
    text: str | None = None
    cells: pd.DataFrame | None = None
