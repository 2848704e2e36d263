"""Climatology: what the same time of day gave at this time of year. It fits nothing, so it cannot fail."""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from data.arrays import Bools, Floats, Ints
from data.band import DECILES, Band
from data.horizon import Horizon
from data.project import ForecastSettings
from forecasting.model import Forecast, steps_only_warning
from forecasting.solar.clock import days_apart
from forecasting.solar.growth import find_sizing
from forecasting.solar.history import History

REACH_DAYS = 15
LEAST_SAMPLE_DAYS = 30
MOST_CLEAR_SKY_INDEX = 1.2  # of the geometry; a ratio from a dim dawn must not be carried to a bright morning
FAR_SEASON_DAYS = 30


@dataclass(frozen=True, eq=False)
class SlotPast:
    """One slot of every past day, rescaled to the sun of the day to forecast.

    All arrays are (days,), and `output_mw` is NaN in gaps and where the sun was down.
    """

    output_mw: Floats
    apart_days: Ints
    age_days: Ints
    ideal_mw: float

    def in_season(self, values: Floats) -> Floats:
        """The known `values` (days,) within reach of the season. The reach grows until there are enough."""
        near = values[self.apart_days <= REACH_DAYS]
        if len(near := near[np.isfinite(near)]) >= LEAST_SAMPLE_DAYS:
            return near
        known: Bools = np.isfinite(values)
        apart_days = self.apart_days[known]
        if len(apart_days) <= LEAST_SAMPLE_DAYS:
            return values[known]
        enough_days = np.partition(apart_days, LEAST_SAMPLE_DAYS - 1)[LEAST_SAMPLE_DAYS - 1]
        return values[known][apart_days <= enough_days]


Rule = Callable[[SlotPast], tuple[float, Floats]]
"""From a slot's past to its forecast and a sample of its outcomes, in MW."""


@dataclass(frozen=True)
class ReferenceModel:
    """A method that takes each step by itself, from the history that it is given when it issues."""

    method: str
    rule: Rule
    settings: ForecastSettings

    def issue(self, history: History, day: dt.date) -> Forecast:
        sizing = find_sizing(history, undeclared=False)
        history, clock = sizing.steady, history.clock
        horizon = Horizon.of_days(day, history.timezone, clock.step_minutes)
        days, slots = clock.locate(horizon.times)
        later_mw = history.output_mw.flat[max(days[0] * clock.slots + slots[0], 0) :]
        if (later_mw > 0).any():
            raise ValueError(f"the history reaches into {day}, the day to forecast")
        seasons, past_seasons = clock.seasons(days), history.seasons
        apart_days = days_apart(past_seasons, seasons[len(seasons) // 2])
        levels = np.r_[(1 - self.settings.coverage) / 2, (1 + self.settings.coverage) / 2, DECILES]

        solar_mw, quantiles_mw = np.zeros(len(horizon)), np.zeros((len(horizon), len(levels)))
        ideal_mw, brightest_mw = history.geometry_mw[seasons, slots], np.zeros(len(horizon))
        for step in np.flatnonzero(ideal_mw > 0):
            output_mw = _rescaled_mw(history, past_seasons, slots[step], ideal_mw[step])
            past = SlotPast(output_mw, apart_days, days[step] - np.arange(len(output_mw)), ideal_mw[step])
            solar_mw[step], sample_mw = self.rule(past)
            brightest_mw[step] = seasonal_outcomes(past)[1].max()
            # The same as np.quantile, whose overhead counts in a backtest of thousands of steps.
            ranks = np.arange(len(sample_mw))
            quantiles_mw[step] = np.interp(levels * ranks[-1], ranks, np.sort(sample_mw))

        lower_mw, upper_mw = quantiles_mw[:, 0], quantiles_mw[:, 1]
        band = Band(horizon, np.clip(solar_mw, lower_mw, upper_mw), lower_mw, upper_mw, quantiles_mw[:, 2:])
        warnings = _season_warning(history, apart_days, day) if ideal_mw.any() else []
        warnings += steps_only_warning(self.method, self.settings)
        return Forecast(
            sizing.restore(band.under_clear_sky(brightest_mw)), self.method, (*warnings, *history.warnings)
        )


def train_climatology(history: History, settings: ForecastSettings) -> ReferenceModel:
    return ReferenceModel("climatology", seasonal_outcomes, settings)


def seasonal_outcomes(past: SlotPast) -> tuple[float, Floats]:
    """The season's days and their mean. A slot never measured may give anything up to a clear sky."""
    sample_mw = past.in_season(past.output_mw)
    if not len(sample_mw):
        sample_mw = np.array([0, past.ideal_mw])
    return float(sample_mw.mean()), sample_mw


def _rescaled_mw(history: History, seasons: Ints, slot: int, ideal_mw: float) -> Floats:
    """(days,) what each day's clear-sky index in that slot would give under `ideal_mw`."""
    output_mw, then_mw = history.output_mw[:, slot].copy(), history.geometry_mw[:, slot]
    rescaled_mw = output_mw * (ideal_mw / np.where(then_mw > 0, then_mw, np.nan))[seasons]
    ceiling_mw = np.minimum(np.maximum(output_mw, MOST_CLEAR_SKY_INDEX * ideal_mw), history.capacity_mw)
    return np.minimum(rescaled_mw, ceiling_mw)


def _season_warning(history: History, apart_days: Ints, day: dt.date) -> list[str]:
    if (history.output_mw[apart_days <= FAR_SEASON_DAYS] > 0).any():
        return []
    return [
        f"The solar history has no output within {FAR_SEASON_DAYS} days of this time of year, so the band "
        f"for {day} rests on the site's geometry: check tilt_deg and azimuth_deg in [[solar]]."
    ]
