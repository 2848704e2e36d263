"""What was known about each sunlit step when it was forecast, the latest measurements included."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from data.arrays import Bools, Floats, Ints
from forecasting.day_types.markov import Chain
from forecasting.methods.calibrated.states import LEVELS, States
from forecasting.methods.calibrated.steps import Steps
from forecasting.methods.calibrated.weather import covariate_features, weather_features
from forecasting.solar.clock import YEAR_DAYS
from forecasting.solar.profiles import POINTS, daylight_positions

MEAN_HALF_LIVES_H = (0.5, 2, 8, 30, 120)
"""In hours of measured daylight: from the last of the afternoon to about ten days."""
ROUGHNESS_HALF_LIVES_H = (1.5, 6, 24)
CLOUDLESS = 0.9
CLOUDLESS_HALF_LIVES_H = (2, 12, 60)
BEST_OF_DAYS = (3, 12)
CLEAR_LEVEL_HALF_LIFE_H = 15
CLEAR_LEVEL_POWER = 20  # a step at 0.9 of the clear sky counts an eighth as much as one at 1
CLEAR_LEVEL_LIMITS = (0.8, 1.1)  # anything lower is more likely a long spell of cloud
UNSEEN = 0.7  # stands in where nothing at all has been measured
DIM, LOW_SUN = 0.03, 0.25  # of the highest clear sky, and of the day's
DARK = 0.15
"""A day's clear-sky index under snow, or in an outage."""


class Inputs(IntEnum):
    """What a forecast is told. Each includes those before it, as far as the project has them."""

    HISTORY = 0
    WEATHER = 1
    COVARIATES = 2


class Kind(IntEnum):
    """Steps whose forecasts err in their own way, and are calibrated apart."""

    DAY = 0
    DAWN = 1
    DUSK = 2
    TWILIGHT = 3
    AFTER_DARK_DAY = 4


@dataclass(frozen=True, eq=False)
class Features:
    """One row for each of the sunlit `steps`, which have `kinds`.

    `season` is always known. `past` holds the chain's chances and the latest clear-sky index, and is
    `age_days` older than it should be; so is `clear_level`, which is also its last column.
    `outside` has the columns of each further input that the project has, with NaN in gaps.
    """

    steps: Ints
    kinds: Ints
    season: Floats
    past: Floats
    clear_level: Floats
    outside: dict[Inputs, Floats]
    age_days: Floats

    def has(self, inputs: Inputs) -> Bools:
        """The rows for which all of `inputs` are known."""
        return np.isfinite(np.hstack([self.season[:, :1], *self._outside(inputs)])).all(axis=1)

    def table(self, rows: Ints, inputs: Inputs, *, past: bool) -> Floats:
        groups = [self.season, *[self.past] * past, *self._outside(inputs)]
        return np.hstack([group[rows] for group in groups])

    def _outside(self, inputs: Inputs) -> list[Floats]:
        return [columns for own, columns in self.outside.items() if own <= inputs]


def describe(steps: Steps, states: States, chain: Chain) -> Features:
    """No row depends on a measurement that ended after its step was forecast."""
    lit = np.flatnonzero(steps.clear_mw > 0)
    positions = daylight_positions(steps.clear_mw.reshape(-1, steps.slots)).ravel()
    level = clear_level(steps, lit)
    past = [*_chances(steps, lit, positions, states, chain), *recent_features(steps, lit), level]
    outside = {
        Inputs.WEATHER: weather_features(steps, lit),
        Inputs.COVARIATES: covariate_features(steps, lit),
    }
    return Features(
        lit,
        _kinds(steps, lit, positions),
        season=np.column_stack(_season(steps, lit, positions)),
        past=np.column_stack(past),
        clear_level=level,
        outside={inputs: np.column_stack(columns) for inputs, columns in outside.items() if columns},
        age_days=age_days(steps, lit),
    )


def _kinds(steps: Steps, lit: Ints, positions: Floats) -> Ints:
    clear_mw = steps.clear_mw[lit]
    low = clear_mw < LOW_SUN * steps.clear_mw.reshape(-1, steps.slots).max(axis=1)[lit // steps.slots]
    # The 24 hours before the issue.
    end, start = steps.known[lit], np.maximum(steps.known[lit] - steps.slots, 0)
    output_mw = np.nancumsum(np.r_[0, steps.clear_sky_index * steps.clear_mw])
    possible_mw = np.cumsum(np.r_[0, np.isfinite(steps.clear_sky_index) * steps.clear_mw])
    dark = output_mw[end] - output_mw[start] < DARK * (possible_mw[end] - possible_mw[start])
    return np.select(
        [clear_mw <= DIM * steps.profiles.clear_mw.max(), dark, low & (positions[lit] < 0.5), low],
        [Kind.TWILIGHT, Kind.AFTER_DARK_DAY, Kind.DAWN, Kind.DUSK],
        Kind.DAY,
    )


def _season(steps: Steps, lit: Ints, positions: Floats) -> list[Floats]:
    angle = 2 * np.pi * steps.profiles.seasons[lit // steps.slots] / YEAR_DAYS
    clear_mw = steps.clear_mw[lit]
    return [positions[lit], np.cos(angle), np.sin(angle), clear_mw, clear_mw / steps.geometry_mw[lit]]


def _chances(steps: Steps, lit: Ints, positions: Floats, states: States, chain: Chain) -> list[Floats]:
    """The chain's expected clear-sky index, at the step and over its day, and the chance of each level."""
    days = lit // steps.slots
    ahead, two_ahead = chain.outlook(states.classify(steps.profiles))
    # Until its dusk has passed, the day before has no state.
    dusks = np.zeros(len(ahead) + 1, dtype=np.int64)
    np.maximum.at(dusks, days + 1, lit + 1)
    chances = np.where((dusks[days] <= steps.known[lit])[:, None], ahead[days], two_ahead[days])
    expected = chances @ states.prototypes
    points = np.minimum(positions[lit] * POINTS, POINTS - 1).astype(np.int64)
    by_level = chances @ np.tile(np.eye(LEVELS), (len(states.prototypes) // LEVELS, 1))
    return [expected[np.arange(len(lit)), points], expected.mean(axis=1), by_level[:, 0], by_level[:, -1]]


def recent_features(steps: Steps, lit: Ints) -> list[Floats]:
    """Running means of the clear-sky index, its changes and cloudless share, and this time on past days."""
    measured = np.flatnonzero(np.isfinite(steps.clear_sky_index))
    clear_sky_index, weights = steps.clear_sky_index[measured], steps.clear_mw[measured]
    seen = np.searchsorted(measured, steps.known[lit])
    per_h = steps.slots // 24

    def running(values: Floats, half_life_h: float) -> Floats:
        return np.r_[UNSEEN, _running_mean(values, weights, half_life_h * per_h)][seen]

    changes = np.abs(clear_sky_index - clear_sky_index[np.maximum(np.arange(len(measured)) - per_h, 0)])
    means = [running(clear_sky_index, half_life_h) for half_life_h in MEAN_HALF_LIVES_H]
    roughness = [running(changes, half_life_h) for half_life_h in ROUGHNESS_HALF_LIVES_H]
    cloudless = [
        running((clear_sky_index > CLOUDLESS).astype(float), half_life_h)
        for half_life_h in CLOUDLESS_HALF_LIVES_H
    ]
    return [*means, *roughness, means[1] - means[2], *_same_slot(steps, lit, means[-1]), *cloudless]


def clear_level(steps: Steps, lit: Ints) -> Floats:
    """The clear-sky index of the latest cloudless steps. Haze and dirt move it from the season's."""
    measured = np.flatnonzero(np.isfinite(steps.clear_sky_index))
    clear_sky_index = steps.clear_sky_index[measured]
    weights = steps.clear_mw[measured] * (np.minimum(clear_sky_index, 1) ** CLEAR_LEVEL_POWER + 1e-6)
    levels = _running_mean(clear_sky_index, weights, CLEAR_LEVEL_HALF_LIFE_H * steps.slots / 24)
    return np.clip(np.r_[1, levels][np.searchsorted(measured, steps.known[lit])], *CLEAR_LEVEL_LIMITS)


def age_days(steps: Steps, lit: Ints) -> Floats:
    """How much older the last measurement is than it would be without gaps or polar night."""
    known = steps.known[lit]
    measured = np.flatnonzero(np.isfinite(steps.clear_sky_index))
    last_measured = np.r_[-np.inf, measured][np.searchsorted(measured, known)]
    last_lit = np.r_[0, lit][np.searchsorted(lit, known)]
    return (np.maximum(last_lit, known - steps.slots) - last_measured) / steps.slots


def _running_mean(values: Floats, weights: Floats, half_life: float) -> Floats:
    from scipy.signal import lfilter

    total, weight = lfilter([1], [1, -(0.5 ** (1 / half_life))], [values * weights, weights])
    return total / weight


def _same_slot(steps: Steps, lit: Ints, stand_in: Floats) -> list[Floats]:
    """The latest clear-sky index at this time, and the best of late, which tracks haze, dirt and shade."""
    latest = lit - steps.slots * ((lit - steps.known[lit]) // steps.slots + 1)
    earlier = latest - steps.slots * np.arange(max(BEST_OF_DAYS))[:, None]
    clear_sky_index = np.r_[steps.clear_sky_index, np.nan][np.maximum(earlier, -1)]
    best = [np.fmax.reduce(clear_sky_index[:days]) for days in (1, *BEST_OF_DAYS)]
    return [np.where(np.isnan(column), stand_in, column) for column in best]
