"""The steps of time that a forecast or a schedule covers."""

import datetime as dt
from dataclasses import dataclass

import numpy as np
import pandas as pd

from data.arrays import Floats


def local_midnight(day: dt.date, timezone: str) -> pd.Timestamp:
    """The first instant of a local day, also where a clock change skips or repeats midnight."""
    return pd.Timestamp(day).tz_localize(timezone, ambiguous=True, nonexistent="shift_forward")


@dataclass(frozen=True, eq=False)
class Horizon:
    """Steps of one length. `times` holds their starts, in the project's zone."""

    times: pd.DatetimeIndex
    step_minutes: int

    @classmethod
    def of_days(cls, first: dt.date, timezone: str, step_minutes: int, days: int = 1) -> "Horizon":
        """Whole local days: one with a clock change has 23 or 25 hours."""
        start = local_midnight(first, timezone)
        end = local_midnight(first + dt.timedelta(days=days), timezone)
        return cls(pd.date_range(start, end, freq=f"{step_minutes}min", inclusive="left"), step_minutes)

    def __len__(self) -> int:
        return len(self.times)

    @property
    def step_h(self) -> float:
        return self.step_minutes / 60

    @property
    def hm3_per_m3s(self) -> float:
        """The volume that one m³/s carries in one step."""
        return 0.0036 * self.step_h

    def longer_by(self, steps: int) -> "Horizon":
        times = pd.date_range(self.times[0], periods=len(self) + steps, freq=f"{self.step_minutes}min")
        return Horizon(times, self.step_minutes)

    def repeat_last_day(self, values: Floats) -> Floats:
        """Values for the first steps, continued to the horizon's end by their last 24 hours."""
        last_day = values[-round(24 / self.step_h) :]
        return np.r_[values, np.resize(last_day, len(self) - len(values))]

    def stamps(self) -> list[str]:
        """ISO 8601 with the UTC offset, as the output files have it."""
        return [time.isoformat() for time in self.times]

    def clock(self, step: int) -> str:
        """A step as messages name it: HH:MM, after its date if the horizon has several.

        A time that a clock change repeats also has its UTC offset.
        """
        time = self.times[step]
        one_day = self.times[0].date() == self.times[-1].date()
        repeated = pd.isna(time.tz_localize(None).tz_localize(time.tz, ambiguous="NaT"))
        return time.strftime(("%H:%M" if one_day else "%Y-%m-%d %H:%M") + ("%z" if repeated else ""))
