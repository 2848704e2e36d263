"""Solar days: a fixed clock without daylight saving, so that all days have the same slots."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from data.arrays import Bools, Ints
from data.horizon import local_midnight
from data.project import Solar

DAY = pd.Timedelta(days=1)
YEAR_DAYS = 366
"""Rows of a table by season, that is, by day of the year counted from 0."""


def days_apart(seasons: Ints, season: int) -> Ints:
    """The distance between seasons, the shorter way round the year."""
    apart = np.abs(seasons - season)
    return np.minimum(apart, YEAR_DAYS - apart)


@dataclass(frozen=True)
class SolarClock:
    """Days of 24 hours, numbered from the one that starts at `origin`, and cut into slots."""

    origin: pd.Timestamp
    step_minutes: int

    @classmethod
    def of_sites(cls, sites: Sequence[Solar], day: dt.date, timezone: str, step_minutes: int) -> "SolarClock":
        """Days that start at the local step nearest to the sites' mean solar midnight."""
        direction = sum(site.capacity_mw * np.exp(1j * np.radians(site.longitude)) for site in sites)
        solar_midnight = pd.Timestamp(day, tz="UTC") - DAY * float(np.angle(direction) / (2 * np.pi))
        midnight = local_midnight(day, timezone).tz_convert("UTC")
        step = pd.Timedelta(minutes=step_minutes)
        return cls(midnight + round((solar_midnight - midnight) / step) * step, step_minutes)

    @property
    def step(self) -> pd.Timedelta:
        return pd.Timedelta(minutes=self.step_minutes)

    @property
    def slots(self) -> int:
        return 24 * 60 // self.step_minutes

    def day_of(self, time: pd.Timestamp) -> int:
        return (time - self.origin) // DAY

    def date_of(self, day: int, timezone: str) -> dt.date:
        """The local date of that day's noon."""
        return (self.origin + DAY * (day + 0.5)).tz_convert(timezone).date()

    def dates_where(self, marked: Bools, timezone: str) -> list[dt.date]:
        """The local dates of the days of `marked` (days, slots) that have a mark."""
        return [self.date_of(int(day), timezone) for day in np.flatnonzero(marked.any(axis=1))]

    def from_day(self, day: int) -> "SolarClock":
        """The same clock, with that day as day 0."""
        return replace(self, origin=self.origin + day * DAY)

    def times(self, days: int) -> pd.DatetimeIndex:
        """The start of every slot of the first days."""
        return pd.date_range(self.origin, periods=days * self.slots, freq=self.step)

    def locate(self, times: pd.DatetimeIndex) -> tuple[Ints, Ints]:
        """The day and the slot in which each time falls."""
        elapsed = times.tz_convert(None).to_numpy() - self.origin.to_datetime64()
        return np.divmod(elapsed // np.timedelta64(self.step_minutes, "m"), self.slots)

    def seasons(self, days: Ints) -> Ints:
        """The day of the year, from 0, on which each day's noon falls in UTC."""
        dates = np.datetime64((self.origin + DAY / 2).date()) + days
        return (dates - dates.astype("datetime64[Y]")).astype(np.int64)
