"""Weather forecasts of the sun at the sites, past and coming."""

import numpy as np

from data.arrays import Floats
from data.project import Project
from data.series import Quantity, read_series, resample
from forecasting.clock import SolarClock

RATED_W_M2 = 1000


def read_weather(project: Project, clock: SolarClock, days: int) -> tuple[Floats | None, tuple[str, ...]]:
    """(days, slots) sum over the sites that have `weather`, with NaN gaps, and how the files were read.

    Irradiance is only weighted by capacity: how it turns into output is learnt from the history.
    """
    sites_mw: list[Floats] = []
    notes: list[str] = []
    for site in project.solar:
        if site.weather is not None:
            reading = read_series(site.weather, project.timezone, (Quantity.IRRADIANCE, Quantity.POWER))
            to_mw = site.capacity_mw / RATED_W_M2 if reading.quantity is Quantity.IRRADIANCE else 1
            sites_mw.append(to_mw * np.maximum(resample(reading, clock.times(days), clock.step_minutes), 0))
            notes += reading.notes
    return (np.sum(sites_mw, axis=0).reshape(days, -1) if sites_mw else None), tuple(notes)
