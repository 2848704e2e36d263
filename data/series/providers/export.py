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
    `unclear_zone` is a clock that the file names in words that settle no zone, so one must be stated.
    `tilted` columns are irradiance on a `plane`, given by its tilt and its azimuth from north.

    Where the layout is too special, `cells` is the ready table: text, numbers or datetimes under the
    column names, indexed by the line in the file.
    """

    provider: str
    timezone: str | None = None
    unclear_zone: str | None = None
    label: Label | None = None
    is_label_unconfirmed: bool = False
    labels: Mapping[str, Label] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    columns: tuple[str, ...] = ()
    missing: tuple[str, ...] = ()
    time_column: str | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    latitude: float | None = None
    longitude: float | None = None
    tilted: tuple[str, ...] = ()
    plane: tuple[float, float] | None = None
    notes: tuple[str, ...] = ()
    cells: pd.DataFrame | None = None
