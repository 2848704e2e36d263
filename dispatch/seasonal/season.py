"""A year of prices, and the years of inflow that it is laid over."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from data.arrays import Floats
from data.errors import InputError
from data.horizon import Horizon
from data.project import Plant, Project, SeriesFile
from data.project.dispatch import DispatchSettings
from data.project.seasonal import SeasonalSettings
from data.series import Quantity, read_series, resample, values_on
from dispatch.system.cascade import Cascade
from dispatch.system.reading import read_cascade

COMMON_YEAR = 2001
PRICE_MINUTES = 15
KEPT_AS_NUMBERS = ("min_volume_hm3", "max_volume_hm3", "min_release_m3s", "available_mw")
"""These limits hold in a plan if they are one number."""
DAILY_ONLY = (
    "outages",
    "ramp_mw_per_h",
    "ramp_m3s_per_h",
    "forbidden_zones_mw",
    "units",
    "min_power_mw",
    "fixed_power_mw",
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
        return _calendar(year, year, self.timezone, self.cascade.horizon.step_minutes).times


def read_season(project: Project) -> Season:
    """Lay the project's plants and prices on the steps of a common year.

    Raises `InputError` if there are no plants or prices, or if the river is no simple cascade.
    """
    if project.reservoirs or project.stations or project.waterways:
        raise InputError(
            f"{project.file}: a seasonal plan takes only a simple cascade of [[plant]] sections, and this "
            "river has a [[reservoir]], [[station]] or [[waterway]]; plan from a project that describes its "
            "main reservoirs as plants, or give them a water_value_eur_hm3 for the daily dispatch"
        )
    if not project.plants:
        raise InputError(f"{project.file}: there is nothing to plan; add a [[plant]] section")
    settings = project.seasonal or SeasonalSettings()
    horizon = _calendar(COMMON_YEAR, COMMON_YEAR, project.timezone, 60 * settings.step_hours)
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
    bare = {"plants": plants, "load_mw": 0.0, "load_band_mw": 0.0, "dispatch": DispatchSettings()}
    cascade = read_cascade(project.model_copy(update=bare), horizon)
    notes = [f"The plan leaves out {name}'s {', '.join(keys)}." for name, keys in left_out.items() if keys]
    notes += [
        f"The plan takes {plant.name}'s pump as always available."
        for plant in project.plants
        if plant.pump and (plant.pump.outages or plant.pump.available_mw is not None)
    ]
    notes += cascade.notes
    price, price_note = _prices(project, horizon)
    return Season(replace(cascade, notes=()), price, settings, project.timezone, (*price_note, *notes))


def read_span(project: Project, key: Literal["training_years", "validation_years"]) -> Years:
    span = getattr(project.seasonal, key, None)
    if span is None:
        raise InputError(f"{project.file}: [seasonal] has no {key}; add {key} = [first, last]")
    return read_years(project, *span)


def read_years(project: Project, first: int, last: int) -> Years:
    """The plants' inflows in these years, both included."""
    horizon = _calendar(
        first, last, project.timezone, 60 * (project.seasonal or SeasonalSettings()).step_hours
    )
    inflows = [
        values_on(p.inflow_m3s, horizon, Quantity.FLOW, f"inflow_m3s of {p.name}") for p in project.plants
    ]
    labels = tuple(range(first, last + 1))
    return Years(labels, np.reshape(inflows, (len(inflows), len(labels), -1)).transpose(1, 0, 2))


def _calendar(first: int, last: int, timezone: str, step_minutes: int) -> Horizon:
    """Steps on the clock of 1 January, so that every day has 24 hours, and without 29 February."""
    years = []
    for year in range(first, last + 1):
        offset = dt.datetime(year, 1, 1, tzinfo=ZoneInfo(timezone)).utcoffset() or dt.timedelta()
        clock = pd.date_range(
            f"{year}-01-01", f"{year + 1}-01-01", freq=f"{step_minutes}min", inclusive="left"
        )
        years.append(clock[(clock.month != 2) | (clock.day != 29)] - offset)
    return Horizon(pd.DatetimeIndex(np.concatenate(years), tz="UTC").tz_convert(timezone), step_minutes)


def _prices(project: Project, common: Horizon) -> tuple[Floats, list[str]]:
    """The latest whole calendar year, or else the latest price of each calendar day."""
    series, zone = project.price_eur_mwh, project.timezone
    if series is None:
        raise InputError(f"{project.file}: price_eur_mwh is missing; give a file with a year of prices")
    if not isinstance(series, SeriesFile):
        return values_on(series, common, Quantity.PRICE, "price_eur_mwh"), []
    reading = read_series(series, zone, (Quantity.PRICE,))
    # Years are joined in short steps, as a file that follows UTC begins and ends within one of the plan's.
    start, end = reading.values.index[0], reading.values.index[-1] + reading.step
    first, last = start.tz_convert(zone).year, (end - pd.Timedelta(seconds=1)).tz_convert(zone).year
    times = _calendar(first, last, zone, PRICE_MINUTES).times
    by_year = resample(reading, times, PRICE_MINUTES).reshape(last - first + 1, -1)
    if len(whole := np.flatnonzero(np.isfinite(by_year).all(axis=1))):
        prices, which = by_year[whole[-1]], f"those of {first + whole[-1]}"
    else:
        prices = pd.DataFrame(by_year).ffill().iloc[-1].to_numpy()
        which = f"the latest of each calendar day from {first} to {last}"
    prices = prices.reshape(len(common), -1).mean(axis=1)
    if (missing := np.isnan(prices)).any():
        raise InputError(
            f"price_eur_mwh: {series.path} has no price for {missing.sum()} steps of the year, the first on "
            f"{common.times[int(missing.argmax())]:%d %B}; give 365 days without gaps"
        )
    return prices, [f"Prices are {which}, known in advance in every year."]


def _left_out(plant: Plant) -> list[str]:
    varying = [key for key in KEPT_AS_NUMBERS if not isinstance(getattr(plant, key), int | float | None)]
    return varying + [key for key in DAILY_ONLY if getattr(plant, key)]
