"""What the meters read. Only the scores see it, never a method."""

import datetime as dt
from dataclasses import dataclass

import numpy as np

from data.arrays import Floats
from data.errors import InputError
from data.horizon import Horizon
from data.project import Project
from data.series import Quantity, Reading, read_series, resample


@dataclass(frozen=True, eq=False)
class Observations:
    """Each site's output, with its faults left in."""

    readings: tuple[Reading, ...]
    last_day: dt.date

    def on(self, horizon: Horizon) -> Floats:
        """(steps,) the sites' sum, NaN where any has a gap. An inverter's draw at night is no output."""
        sites_mw = [resample(reading, horizon.times, horizon.step_minutes) for reading in self.readings]
        return np.maximum(sites_mw, 0).sum(axis=0)


def read_observations(project: Project) -> Observations:
    if not project.solar:
        raise InputError(
            "the project has no [[solar]] section; add one with latitude, longitude, capacity_mw and history"
        )
    readings = [read_series(site.history, project.timezone, (Quantity.POWER,)) for site in project.solar]
    last = min(reading.values.dropna().index[-1] for reading in readings)
    return Observations(tuple(readings), last.tz_convert(project.timezone).date())
