"""The Seven Forks example as the studies and benchmarks use it, with the inputs that they assume."""

import datetime as dt
from collections.abc import Iterable

import numpy as np
import pandas as pd

from data.arrays import Floats
from data.band import Band
from data.examples import example_folder
from data.horizon import Horizon
from data.project import Project, load_project
from data.series import Quantity, read_series, resample
from dispatch import Cascade, read_cascade

REFERENCE_INFLOW_M3S = (80, 15, 0, 0, 5)
REFERENCE_SUN_MW = (
    0.983,
    9.885,
    20.652,
    30.932,
    39.161,
    44.212,
    45.419,
    42.626,
    36.198,
    26.988,
    16.299,
    5.905,
)
"""Assumed, from 06:00."""
SEASONS = {"winter": (12, 1, 2), "spring": (3, 4, 5), "summer": (6, 7, 8), "autumn": (9, 10, 11)}
SEASONS_YEAR = 2013
Day = tuple[Cascade, Floats]
"""A cascade, and its solar forecast."""


def seven_forks() -> Project:
    return load_project(example_folder("seven-forks"))


def with_plants(project: Project, key: str, values: Iterable[float]) -> Project:
    """With one key of every plant changed."""
    plants = (plant.model_copy(update={key: v}) for plant, v in zip(project.plants, values, strict=True))
    return project.model_copy(update={"plants": tuple(plants)})


def reference_day(project: Project) -> Day:
    project = with_plants(project, "inflow_m3s", REFERENCE_INFLOW_M3S)
    return read_cascade(project, project.horizon(project.day())), np.pad(REFERENCE_SUN_MW, 6)


def band_of(day: Day, theta_pct: float) -> Band:
    cascade, solar_mw = day
    return Band(cascade.horizon, solar_mw, solar_mw * (1 - theta_pct / 100), solar_mw * (1 + theta_pct / 100))


def measured_sun_mw(project: Project, horizon: Horizon) -> Floats:
    """NaN where nothing was measured."""
    reading = read_series(project.solar[0].history, project.timezone, (Quantity.POWER,))
    return resample(reading, horizon.times, horizon.step_minutes).clip(min=0)


def season_days(project: Project, rng: np.random.Generator) -> dict[str, Day]:
    """A random day of each season, among those that were measured in full."""
    year = Horizon.of_days(dt.date(SEASONS_YEAR, 1, 1), project.timezone, project.step_minutes, 365)
    is_whole = pd.Series(np.isfinite(measured_sun_mw(project, year))).groupby(year.times.date).all()
    days = {}
    for season, months in SEASONS.items():
        dates = [date for date in is_whole.index[is_whole] if date.month in months]
        horizon = project.horizon(dates[rng.integers(len(dates))])
        days[season] = read_cascade(project, horizon), measured_sun_mw(project, horizon)
    return days
