"""The method of Apostolopoulou, De Grève and McCulloch (2018), section III."""

import datetime as dt
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from data.arrays import Floats, Ints, column_quantiles
from data.band import DECILES, Band
from data.horizon import Horizon
from data.project import ForecastSettings
from forecasting.day_types.markov import Chain, fit_chain
from forecasting.day_types.selection import cluster_days
from forecasting.day_types.shapes import UNKNOWN, Shapes
from forecasting.model import Forecast, steps_only_warning
from forecasting.solar.clock import days_apart
from forecasting.solar.growth import find_sizing
from forecasting.solar.history import History
from forecasting.solar.profiles import Profiles, clearness_profiles, daylight_positions, profiles_against

LEAST_ERRORS = 30
"""With fewer, under three errors would lie beyond each outer decile."""

CLEAREST_QUANTILE = 0.99

Past = tuple[int, ...]
"""The states of the days before a day, oldest first."""


SEASON_REACH_DAYS = 30


@dataclass(frozen=True, eq=False)
class ErrorQuantiles:
    """Quantiles of observed / prototype − 1, at the band's two edges and then the nine deciles.

    `by_past[past]` is (states, slots, levels): the errors of each state's prototype on the days that
    followed `past`, with NaN where they were too few. `pooled` (states, levels) is over all slots.
    `most_clearness` is what the clearest days reached.
    """

    levels: Floats
    by_past: dict[Past, Floats]
    pooled: Floats
    most_clear_sky_index: float

    def after(self, past: Past, state: int) -> Floats:
        """(slots, levels). Where a past is rare, its oldest day is dropped, down to no days at all."""
        quantiles = self.pooled[state]
        for ending in _endings(past):
            if ending in self.by_past:
                narrower = self.by_past[ending][state]
                quantiles = np.where(np.isnan(narrower), quantiles, narrower)
        return quantiles


def fit_errors(
    profiles: Profiles, shapes: Shapes, chain: Chain, settings: ForecastSettings
) -> ErrorQuantiles:
    """Compare the prototypes with the training days."""
    levels = np.r_[(1 - settings.coverage) / 2, (1 + settings.coverage) / 2, DECILES]
    positions = daylight_positions(profiles.clear_mw)[profiles.seasons]
    errors = [
        profiles.clearness / shapes.clear_sky_index(state, positions) - 1
        for state in range(len(shapes.prototypes))
    ]

    days_after: dict[Past, list[int]] = defaultdict(list)
    for day in range(len(shapes.states)):
        for ending in _endings(known_past(shapes.states[:day], chain.order)):
            days_after[ending].append(day)
    by_past = {
        past: np.array([column_quantiles(of_state[days], levels, LEAST_ERRORS) for of_state in errors])
        for past, days in days_after.items()
        if len(days) >= LEAST_ERRORS or not past
    }
    pooled = np.array([np.nanquantile(of_state, levels) for of_state in errors])
    most_clear_sky_index = np.nanquantile(profiles.stretched, max(CLEAREST_QUANTILE, levels.max()))
    return ErrorQuantiles(levels, by_past, pooled, float(most_clear_sky_index))


def known_past(states: Ints, order: int) -> Past:
    """The last `order` states, or as many of them as follow the last unknown day."""
    past: Past = ()
    for state in states[-order:].tolist():
        past = () if state == UNKNOWN else (*past, state)
    return past


def _endings(past: Past) -> list[Past]:
    """From none of the past to all of it."""
    return [past[start:] for start in range(len(past), -1, -1)]


@dataclass(frozen=True, eq=False)
class PublishedModel:
    """The trained stages together."""

    profiles: Profiles
    shapes: Shapes
    chain: Chain
    errors: ErrorQuantiles
    settings: ForecastSettings

    def issue(self, history: History, day: dt.date) -> Forecast:
        return issue_band(history, self.profiles, self.shapes, self.chain, self.errors, day, self.settings)


def train_published(history: History, settings: ForecastSettings) -> PublishedModel:
    profiles = clearness_profiles(history)
    shapes = cluster_days(profiles, settings)
    chain = fit_chain(shapes, settings)
    return PublishedModel(profiles, shapes, chain, fit_errors(profiles, shapes, chain, settings), settings)


def issue_band(
    history: History,
    profiles: Profiles,
    shapes: Shapes,
    chain: Chain,
    errors: ErrorQuantiles,
    day: dt.date,
    settings: ForecastSettings,
) -> Forecast:
    """The likeliest prototype under that day's clear sky, with its error quantiles around it."""
    sizing = find_sizing(history)
    history, clock = sizing.steady, history.clock
    horizon = Horizon.of_days(day, history.timezone, clock.step_minutes)
    if history.known_until > horizon.times[0]:
        raise ValueError(f"the history reaches into {day}, the day to forecast")
    days, slots = clock.locate(horizon.times)
    states = _states_before(int(days[len(days) // 2]), history, profiles, shapes)
    state = int(chain.probabilities(states).argmax())

    seasons = clock.seasons(days)
    positions = daylight_positions(profiles.clear_mw)[seasons, slots]
    clear_mw = profiles.clear_mw[seasons, slots]
    solar_mw = shapes.clear_sky_index(state, positions) * clear_mw
    relative_errors = errors.after(known_past(states, chain.order), state)[slots]
    # An hour's errors come from all seasons, and on a steep prototype they can overshoot any sky.
    ceiling_mw = np.minimum(errors.most_clear_sky_index * clear_mw, history.capacity_mw)
    band = _band(horizon, solar_mw, relative_errors, ceiling_mw).under_clear_sky(
        np.maximum(clear_mw, ceiling_mw)
    )
    warnings = (
        *(_gap_warning(states, day) if clear_mw.any() else []),
        *season_warning(profiles, seasons[len(seasons) // 2], day),
        *sizing.warnings(day),
        *steps_only_warning("published", settings),
        *shapes.notes,
        *history.warnings,
    )
    return Forecast(sizing.restore(band), "published", warnings)


def _states_before(solar_day: int, history: History, profiles: Profiles, shapes: Shapes) -> Ints:
    """The state of every earlier day: from training, then from days measured since, then unknown."""
    last_trained = len(shapes.states) - 1  # it may have been incomplete then
    since = shapes.classify(profiles_against(profiles.clear_mw, history, last_trained))
    states = np.r_[shapes.states[:last_trained], since][:solar_day]
    return np.pad(states, (0, solar_day - len(states)), constant_values=UNKNOWN)


def _band(horizon: Horizon, solar_mw: Floats, relative_errors: Floats, ceiling_mw: Floats) -> Band:
    quantiles_mw = np.clip(solar_mw[:, None] * (1 + relative_errors), 0, ceiling_mw[:, None])
    solar_mw = np.minimum(solar_mw, ceiling_mw)
    # A prototype is no median, and may lie outside its own quantiles: the band then reaches to it.
    lower_mw, upper_mw = np.minimum(quantiles_mw[:, 0], solar_mw), np.maximum(quantiles_mw[:, 1], solar_mw)
    return Band(horizon, solar_mw, lower_mw, upper_mw, deciles_mw=quantiles_mw[:, 2:])


def _gap_warning(states: Ints, day: dt.date) -> list[str]:
    gap_days = int(np.argmax(states[::-1] != UNKNOWN))
    if not gap_days:
        return []
    return [
        f"The last usable day of solar history is {day - dt.timedelta(days=gap_days + 1)}, so the Markov "
        f"chain was stepped across a gap of {gap_days:,} day{'s' if gap_days > 1 else ''} to {day}. "
        "The band's width then comes from all days of the history, not from the latest weather."
    ]


def season_warning(profiles: Profiles, season: int, day: dt.date) -> list[str]:
    if not profiles.clear_mw[season].any():
        return []
    if days_apart(profiles.seasons[profiles.usable], season).min() <= SEASON_REACH_DAYS:
        return []
    return [
        f"The solar history has no day within {SEASON_REACH_DAYS} days of this time of year, so the clear "
        f"sky for {day} rests on the site's geometry: check tilt_deg and azimuth_deg in [[solar]]."
    ]
