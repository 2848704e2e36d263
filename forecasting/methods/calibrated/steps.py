"""Solar days as one run of steps, each with the moment at which it is forecast."""

from dataclasses import dataclass, replace

import numpy as np

from data.arrays import Floats, Ints
from forecasting.solar.history import History
from forecasting.solar.profiles import Profiles, profiles_against


@dataclass(frozen=True, eq=False)
class Steps:
    """Every array is (steps,), from the start of the history's day `first_day`.

    A step is forecast when `known` steps have ended. `dates` numbers the local days, from 0.
    `clear_sky_index` and `weather_mw` are NaN in gaps, and `clear_mw` is 0 at night. The covariates are
    (steps, columns).
    """

    profiles: Profiles
    first_day: int
    slots: int
    dates: Ints
    known: Ints
    clear_mw: Floats
    geometry_mw: Floats
    clear_sky_index: Floats
    weather_mw: Floats | None
    future_covariates: Floats | None
    past_covariates: Floats | None

    @property
    def days(self) -> Ints:
        """The history's solar day of each step."""
        return self.first_day + np.arange(len(self.dates)) // self.slots


def lay_out(history: History, clear_mw: Floats, first_day: int, end_day: int) -> Steps:
    """The days from `first_day` to before `end_day`, which may lie past the history's end."""
    clock, days = history.clock.from_day(first_day), end_day - first_day

    def window(table: Floats) -> Floats:
        padded = np.full((days, *table.shape[1:]), np.nan)
        padded[: len(table[first_day:end_day])] = table[first_day:end_day]
        return padded

    def by_step(table: Floats | None) -> Floats | None:
        return None if table is None else window(table).reshape(-1, *table.shape[2:])

    part = replace(history, clock=clock, output_mw=window(history.output_mw))
    profiles = profiles_against(clear_mw, part, first_day=0)
    # The running maximum keeps the local clock in order where an hour repeats.
    wall = np.maximum.accumulate(clock.times(days).tz_convert(history.timezone).tz_localize(None).to_numpy())
    dates = wall.astype("datetime64[D]")
    return Steps(
        profiles,
        first_day,
        clock.slots,
        dates=(dates - dates[0]).astype(np.int64),
        known=np.searchsorted(wall, dates - np.timedelta64(24 - history.issue_hour, "h")),
        clear_mw=clear_mw[profiles.seasons].ravel(),
        geometry_mw=history.geometry_mw[profiles.seasons].ravel(),
        clear_sky_index=profiles.clearness.ravel(),
        weather_mw=by_step(history.weather_mw),
        future_covariates=by_step(history.future_covariates),
        past_covariates=by_step(history.past_covariates),
    )
