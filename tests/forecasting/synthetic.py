"""Synthetic plants. Their sun is pvlib's SPA and Haurwitz model, neither of which the forecast uses."""

import datetime as dt
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
from pvlib import clearsky, solarposition

from data.project import ForecastSettings, Project, SeriesFile, Solar

CAPACITY_MW = 100


@dataclass(frozen=True)
class Place:
    latitude: float
    longitude: float
    timezone: str


DENVER = Place(39.74, -105.18, "America/Denver")
NAIROBI = Place(-0.88, 37.59, "Africa/Nairobi")
AUCKLAND = Place(-36.85, 174.76, "Pacific/Auckland")
TROMSO = Place(69.65, 18.96, "Europe/Oslo")


def day(text):
    return dt.date.fromisoformat(text)


def clear_output(place, first, end, minutes=60):
    """MW of level panels under a clear sky, as means over steps that are labelled by their start."""
    return _clear_quarter_hours(place, first, end).resample(f"{minutes}min").mean()


@cache
def _clear_quarter_hours(place, first, end):
    times = pd.date_range(first, end, freq="15min", tz=place.timezone, inclusive="left")
    sun = solarposition.get_solarposition(times + pd.Timedelta(minutes=7.5), place.latitude, place.longitude)
    return clearsky.haurwitz(sun.apparent_zenith).ghi.set_axis(times) * 0.09


def cloudy_output(place, first, end, minutes=60):
    """Independent days: 40% are clear, and the rest have a random morning and a random afternoon."""
    clear = clear_output(place, first, end, minutes)
    days, dates = pd.factorize(clear.index.date)
    draws = np.random.default_rng(1).random((len(dates), 3))
    halves = np.where(draws[:, :1] < 0.4, 1, 0.2 + 0.8 * draws[:, 1:])
    return clear * halves[days, (clear.index.hour >= 12).astype(int)]


def site_of(path, place, output, *, source=None, **keys):
    """Write the output, and describe its site."""
    pd.DataFrame({"time": output.index.astype(str), "power": output.to_numpy()}).to_csv(path, index=False)
    keys = {"latitude": place.latitude, "longitude": place.longitude, "tilt_deg": 0} | keys
    history = SeriesFile(path=path, **{"unit": "MW"} | (source or {}))
    return Solar(capacity_mw=CAPACITY_MW, history=history, **keys)


def project_of(folder, place, output, *, step_minutes=60, forecast=None, **keys):
    return Project(
        timezone=place.timezone,
        step_minutes=step_minutes,
        solar=(site_of(folder / "pv.csv", place, output, **keys),),
        forecast=ForecastSettings(**{"starts": 1} | (forecast or {})),
    )
