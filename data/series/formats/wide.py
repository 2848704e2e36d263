"""A day in each row, with its hours across."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from data.series.cells import Table

HOUR_NAME = re.compile(
    r"(?:h|he|hr|hour|hour ending|stunde|hora|heure)?[ _]?"
    r"(\d\d?(?::\d\d){0,2}(?: ?[ap]m)?(?: ?[-–] ?\d\d?:\d\d)?)(?: ?h)?",
    re.IGNORECASE,
)
LEAST_HOURS = 23
DAYS_OF_A_MONTH = 31


def stack_hours(table: Table) -> Table:
    """A row for each cell, under "hour" and "value". Any other table comes back as it is."""
    hours = {name: found[1] for name in table.names if (found := HOUR_NAME.fullmatch(name))}
    if len(hours) < LEAST_HOURS or len(hours) == DAYS_OF_A_MONTH:
        return table
    days = table.cells.drop(columns=list(hours))
    cells = days.iloc[np.repeat(np.arange(len(days)), len(hours))].assign(
        hour=pd.array(list(hours.values()) * len(days), dtype="str"),
        value=pd.array(table.cells[list(hours)].astype("str").fillna("").to_numpy().ravel(), dtype="str"),
    )
    units = {table.units.get(name, "") for name in hours}
    return replace(
        table,
        cells=cells[(cells["hour"] != "25") | (cells["value"] != "")],
        units={**table.units, "value": units.pop() if len(units) == 1 else ""},
        export=replace(table.export, columns=("value",)),
    )
