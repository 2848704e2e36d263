"""Values that stand in for a load or an inflow whose file is only its history."""

import datetime as dt
from collections.abc import Mapping
from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd

from data.arrays import Floats
from data.errors import InputError
from data.horizon import Horizon
from data.project import Plant, Project, Series, SeriesFile
from data.project.reservoir import ReservoirTable

LOAD = "load_mw"


class Outlook(SeriesFile):
    """A series that a copy of a project holds in memory. Its `notes` go to the schedule's warnings."""

    first: dt.datetime
    step_minutes: int
    values: tuple[float, ...]
    notes: tuple[str, ...] = ()

    @classmethod
    def of(cls, horizon: Horizon, values: Floats, notes: tuple[str, ...] = ()) -> Self:
        """`values` are (steps,)."""
        return cls(
            path=Path("forecast"),
            first=horizon.times[0].tz_convert("UTC").to_pydatetime(),
            step_minutes=horizon.step_minutes,
            values=tuple(values.tolist()),
            notes=notes,
        )

    def on(self, horizon: Horizon, key: str) -> Floats:
        """The values in the steps of `horizon`. Raises InputError, naming `key`, if any is missing."""
        times = pd.date_range(self.first, periods=len(self.values), freq=f"{self.step_minutes}min")
        steps = times.get_indexer(horizon.times.tz_convert(times.tz))
        if horizon.step_minutes != self.step_minutes or (steps < 0).any():
            raise InputError(f"{key} was forecast for other steps; call with_forecasts with this band")
        return np.array(self.values)[steps]


def inflow_key(name: str) -> str:
    """How forecasts name the inflow of a plant or a reservoir."""
    return f"{name}.inflow_m3s"


def is_history(series: Series | None) -> bool:
    """Whether it has `forecast = true`, and nothing stands in for it yet."""
    return isinstance(series, SeriesFile) and series.forecast


def given_bands(project: Project) -> set[str]:
    """The keys of the series whose band the project file gives, even as zero."""
    parts: tuple[Plant | ReservoirTable, ...] = (*project.plants, *project.reservoirs)
    keys = {inflow_key(part.name) for part in parts if "inflow_band_m3s" in part.model_fields_set}
    return keys | ({LOAD} if "load_band_mw" in project.model_fields_set else set())


def with_outlooks(project: Project, values: Mapping[str, Outlook], bands: Mapping[str, Outlook]) -> Project:
    """A copy with these values and bands, each by the key of its series. A given band stays as it is."""
    given = given_bands(project)

    def changes(key: str, name: str, band_name: str) -> dict[str, Outlook]:
        found = {name: values.get(key), band_name: None if key in given else bands.get(key)}
        return {field: outlook for field, outlook in found.items() if outlook is not None}

    parts = {
        kind: tuple(
            part.model_copy(update=changes(inflow_key(part.name), "inflow_m3s", "inflow_band_m3s"))
            for part in getattr(project, kind)
        )
        for kind in ("plants", "reservoirs")
    }
    return project.model_copy(update={**parts, **changes(LOAD, LOAD, "load_band_mw")})
