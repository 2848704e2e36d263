"""Quantiles of the clear-sky index, given what is known, and how they fared out of bag."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from data.arrays import Bools, Floats, Ints
from data.project import ForecastSettings
from forecasting.day_types.markov import Chain
from forecasting.methods.calibrated.features import Features, describe
from forecasting.methods.calibrated.forest import TREES, Forest, grow_forest
from forecasting.methods.calibrated.states import States
from forecasting.methods.calibrated.steps import Steps, lay_out
from forecasting.solar.history import History
from forecasting.solar.profiles import Profiles

LEAST_WEATHER_DAYS = 20
FRESH_DAYS = 0.5
TRUST_HALF_LIFE_DAYS = 1.5
"""The last measurement loses half its say in this time."""
HALF_TRUST_DAYS = 365
"""With a history this long, half the trees are seasonal: the others would learn its accidents."""
MOST_ROWS = (14_000, 3_000)
"""For each informed and each seasonal tree. They bound the time to train."""
ROWS_A_DAY = 8
"""Likewise, so that a leaf spans several days however short the step."""
RANKED_DAYS = 730
DAYLIGHT = 0.03  # of the highest clear sky; dimmer steps do not count towards the coverage


@dataclass(frozen=True, eq=False)
class Forests:
    """One forest that is told of the last days, and one that is not. The first has the share `trust`.

    The informed forest knows the clear-sky index as a share of the clear level, so clear days stay sharp.
    """

    informed: Forest
    seasonal: Forest
    trust: float
    weather: bool

    def outcomes(self, features: Features, rows: Ints) -> Floats:
        """(rows, outcomes) of one day, in rising order. The older its past, the more trees are seasonal."""
        trusted = round(TREES * self.trust * 0.5 ** (features.age_days[rows].max() / TRUST_HALF_LIFE_DAYS))
        return np.sort(np.hstack(list(self._mixed(features, rows, trusted))), axis=1).astype(float)

    def ranks(self, steps: Steps, features: Features, from_day: int) -> Floats:
        """(steps,) share of the outcomes under each measurement, by the out-of-bag trees, or else NaN."""
        days = steps.days[features.steps]
        bright = steps.clear_mw[features.steps] > DAYLIGHT * steps.profiles.clear_mw.max()
        fresh = features.age_days < FRESH_DAYS
        rows = np.flatnonzero(_measured(steps, features, self.weather) & bright & fresh & (days >= from_day))
        at, trusted = features.steps[rows], round(TREES * self.trust)
        out_of_bag = np.vstack(
            [
                self.informed.out_of_bag(days[rows], trusted),
                self.seasonal.out_of_bag(days[rows], TREES - trusted),
            ]
        )
        outcomes, measured = (
            self._mixed(features, rows, trusted),
            steps.clear_sky_index[at, None].astype(np.float32),
        )
        sides = (outcomes < measured).view(np.int8) - (outcomes > measured).view(np.int8)  # a tie counts half
        balance = (sides * out_of_bag[..., None]).sum(axis=0, dtype=np.int16).mean(axis=1)
        ranks = np.full(len(steps.clear_sky_index), np.nan)
        ranks[at] = 0.5 + balance / (2 * np.maximum(out_of_bag.sum(axis=0), 1))
        return ranks

    def _mixed(self, features: Features, rows: Ints, trusted: int) -> Floats:
        informed = self.informed.outcomes(features.table(rows, past=True, weather=self.weather), trusted)
        informed *= features.clear_level[rows, None].astype(informed.dtype)
        seasonal = self.seasonal.outcomes(
            features.table(rows, past=False, weather=self.weather), TREES - trusted
        )
        return np.concatenate([informed, seasonal])


@dataclass(frozen=True, eq=False)
class Record:
    """Forests, with their out-of-sample `ranks` (days, slots) on the last training days, of `seasons`."""

    forests: Forests
    ranks: Floats
    seasons: Ints


@dataclass(frozen=True, eq=False)
class Errors:
    """`with_weather` is None unless the history has enough past weather forecasts to learn from."""

    without_weather: Record
    with_weather: Record | None


def fit_errors(
    history: History, profiles: Profiles, states: States, chain: Chain, settings: ForecastSettings
) -> Errors:
    """Forecast every training day from what was known before it, and learn what followed."""
    steps = lay_out(history, profiles.clear_mw, 0, len(history.output_mw))
    features = describe(steps, states, chain)
    weather_days = np.unique(steps.days[features.steps[_measured(steps, features, weather=True)]])
    enough = len(weather_days) >= LEAST_WEATHER_DAYS
    return Errors(
        _fit(steps, features, settings.seed, weather=False),
        _fit(steps, features, settings.seed, weather=True) if enough else None,
    )


def _fit(steps: Steps, features: Features, seed: int, *, weather: bool) -> Record:
    rows = np.flatnonzero(_measured(steps, features, weather))
    at = features.steps[rows]
    days = len(np.unique(steps.days[at]))
    informed_rows, seasonal_rows = np.minimum(MOST_ROWS, ROWS_A_DAY * days)
    clear_sky_index, level = steps.clear_sky_index[at], features.clear_level[rows]
    grow = partial(grow_forest, weights=steps.clear_mw[at], days=steps.days[at], seed=seed)
    table = partial(features.table, rows, weather=weather)
    informed = grow(table(past=True), clear_sky_index / level, most_rows=informed_rows)
    seasonal = grow(table(past=False), clear_sky_index, most_rows=seasonal_rows)
    forests = Forests(informed, seasonal, days / (days + HALF_TRUST_DAYS), weather)
    ranks = forests.ranks(steps, features, informed.end_day - RANKED_DAYS).reshape(-1, steps.slots)
    ranked = np.isfinite(ranks).any(axis=1)
    return Record(forests, ranks[ranked], steps.profiles.seasons[ranked])


def _measured(steps: Steps, features: Features, weather: bool) -> Bools:
    return np.isfinite(steps.clear_sky_index[features.steps]) & (features.has_weather | (not weather))
