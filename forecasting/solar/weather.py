"""The sites' weather forecasts and other covariates, laid out in solar days."""

import numpy as np

from data.arrays import Floats
from data.project import Project
from data.series import Quantity, read_covariates, read_series, resample
from forecasting.solar.clear_sky import geometric_mw
from forecasting.solar.clock import SolarClock

RATED_W_M2 = 1000
MOST_NIGHT_SHARE = 0.02
LEAST_SUN = 0.05  # of capacity; it is a divisor


def read_weather(project: Project, clock: SolarClock, days: int) -> tuple[Floats | None, tuple[str, ...]]:
    """(days, slots) sum over the sites that have `weather`, with NaN gaps, and how the files were read.

    Irradiance is only weighted by capacity: how it turns into output is learnt from the history.
    """
    sites_mw: list[Floats] = []
    notes: list[str] = []
    for site in project.solar:
        if site.weather is not None:
            reading = read_series(site.weather, project.timezone, (Quantity.IRRADIANCE, Quantity.POWER))
            to_mw = site.largest_mw / RATED_W_M2 if reading.quantity is Quantity.IRRADIANCE else 1
            sites_mw.append(to_mw * np.maximum(resample(reading, clock.times(days), clock.step_minutes), 0))
            notes += reading.notes
    return (np.sum(sites_mw, axis=0).reshape(days, -1) if sites_mw else None), tuple(notes)


def read_site_covariates(
    project: Project, key: str, clock: SolarClock, days: int
) -> tuple[Floats | None, tuple[str, ...]]:
    """(days, slots, columns) of every site's covariates under `key`, with NaN gaps, and how they were read.

    A column that is next to nothing at night, such as direct irradiance, is taken over the clear sky.
    """
    columns: list[Floats] = []
    notes: list[str] = []
    for site in project.solar:
        if (source := getattr(site, key)) is None:
            continue
        reading = read_covariates(source, project.timezone)
        sun = geometric_mw(site, clock)[clock.seasons(np.arange(days))] / site.capacity_mw
        for name in source.columns:
            values = resample(reading.column(name), clock.times(days), clock.step_minutes).reshape(days, -1)
            follows_sun = np.nansum(np.abs(values[sun == 0])) < MOST_NIGHT_SHARE * np.nansum(np.abs(values))
            columns.append(values / np.maximum(sun, LEAST_SUN) if follows_sun else values)
        notes += reading.notes
    return (np.stack(columns, axis=-1) if columns else None), tuple(notes)
