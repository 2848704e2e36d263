"""A year of prices, and the years of inflow that it is laid over."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from data.arrays import Bools, Floats
from data.errors import InputError
from data.horizon import Horizon
from data.project import Plant, Project, SeriesFile
from data.project.seasonal import SeasonalSettings
from data.series import Quantity, read_series, resample, values_on
from dispatch.cascade import Cascade
from dispatch.reading import read_cascade

COMMON_YEAR = 2001
KEPT_AS_NUMBERS = ("min_volume_hm3", "max_volume_hm3", "min_release_m3s", "available_mw")
"""These limits hold in a plan if they are one number."""
DAILY_ONLY = (
    "outages",
    "ramp_mw_per_h",
    "ramp_m3s_per_h",
    "forbidden_zones_mw",
    "units",
    "min_power_mw",
    "end_volume_hm3",
)


@dataclass(frozen=True, eq=False)
class Years:
    """Scenarios. `inflow_m3s` is (years, plants, steps)."""

    labels: tuple[int, ...]
    inflow_m3s: Floats

    def only(self, chosen: Sequence[int]) -> "Years":
        return Years(tuple(self.labels[index] for index in chosen), self.inflow_m3s[list(chosen)])


@dataclass(frozen=True, eq=False)
class Season:
    """The cascade on the steps of a common year, and their prices, (steps,)."""

    cascade: Cascade
    price_eur_mwh: Floats
    settings: SeasonalSettings
    timezone: str
    notes: tuple[str, ...] = ()

    def with_settings(self, **changes: object) -> "Season":
        return replace(self, settings=self.settings.model_copy(update=changes))

    def times(self, year: int) -> pd.DatetimeIndex:
        horizon, kept = _calendar(year, year, self.timezone, self.settings.step_hours)
        return horizon.times[kept][: len(self.cascade.horizon)]


def read_season(project: Project) -> Season:
    if not project.plants:
        raise InputError(f"{project.file}: there is nothing to plan; add a [[plant]] section")
    settings = project.seasonal or SeasonalSettings()
    horizon, _ = _calendar(COMMON_YEAR, COMMON_YEAR, project.timezone, settings.step_hours)
    left_out = {plant.name: _left_out(plant) for plant in project.plants}
    plants = tuple(
        plant.model_copy(
            update={
                key: Plant.model_fields[key].default
                for key in (*left_out[plant.name], "inflow_m3s", "inflow_band_m3s")
            }
            | {"pump": plant.pump and plant.pump.model_copy(update={"available_mw": None, "outages": ()})}
        )
        for plant in project.plants
    )
    bare = Project(timezone=project.timezone, load_mw=0.0).model_copy(update={"plants": plants})
    cascade = read_cascade(bare, horizon)
    notes = [f"The plan leaves out {name}'s {', '.join(keys)}." for name, keys in left_out.items() if keys]
    price, price_note = _prices(project, settings)
    return Season(replace(cascade, notes=()), price, settings, project.timezone, (*price_note, *notes))


def read_years(project: Project, first: int, last: int) -> Years:
    """The plants' inflows in these years, both included."""
    horizon, kept = _calendar(
        first, last, project.timezone, (project.seasonal or SeasonalSettings()).step_hours
    )
    inflows = [
        values_on(p.inflow_m3s, horizon, Quantity.FLOW, f"inflow_m3s of {p.name}")[kept]
        for p in project.plants
    ]
    labels = tuple(range(first, last + 1))
    return Years(labels, np.reshape(inflows, (len(inflows), len(labels), -1)).transpose(1, 0, 2))


def _calendar(first: int, last: int, timezone: str, step_hours: int) -> tuple[Horizon, Bools]:
    """Steps on the zone's standard time, so that every day has 24 hours, and which are not 29 February."""
    offset = min(pd.Timestamp(last, month, 1, tz=timezone).utcoffset() or dt.timedelta() for month in (1, 7))
    clock = pd.date_range(f"{first}-01-01", f"{last + 1}-01-01", freq=f"{step_hours}h", inclusive="left")
    times = (clock - offset).tz_localize("UTC").tz_convert(timezone)
    return Horizon(times, 60 * step_hours), np.asarray((clock.month != 2) | (clock.day != 29))


def _prices(project: Project, settings: SeasonalSettings) -> tuple[Floats, list[str]]:
    """The latest whole calendar year, or else the latest price of each calendar day."""
    series, zone, hours = project.price_eur_mwh, project.timezone, settings.step_hours
    if series is None:
        raise InputError(f"{project.file}: price_eur_mwh is missing; give a file with a year of prices")
    if not isinstance(series, SeriesFile):
        return values_on(
            series, _calendar(COMMON_YEAR, COMMON_YEAR, zone, hours)[0], Quantity.PRICE, "price_eur_mwh"
        ), []
    reading = read_series(series, zone, (Quantity.PRICE,))
    first, last = pd.DatetimeIndex(reading.values.index)[[0, -1]].tz_convert(zone).year
    horizon, kept = _calendar(first, last, zone, hours)
    by_year = resample(reading, horizon.times, horizon.step_minutes)[kept].reshape(last - first + 1, -1)
    if len(whole := np.flatnonzero(np.isfinite(by_year).all(axis=1))):
        return by_year[whole[-1]], [
            f"Prices are those of {first + whole[-1]}, known in advance in every year."
        ]
    latest = pd.DataFrame(by_year).ffill().iloc[-1].to_numpy()
    if (missing := np.isnan(latest)).any():
        raise InputError(
            f"price_eur_mwh: {series.path} has no price for {missing.sum()} steps of the year, the first on "
            f"{horizon.times[kept][int(missing.argmax())]:%d %B}; give 365 days without gaps"
        )
    return latest, [f"Prices are the latest of each calendar day from {first} to {last}, known in advance."]


def _left_out(plant: Plant) -> list[str]:
    varying = [key for key in KEPT_AS_NUMBERS if not isinstance(getattr(plant, key), int | float | None)]
    return varying + [key for key in DAILY_ONLY if getattr(plant, key)]
