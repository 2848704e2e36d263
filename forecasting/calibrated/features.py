"""What was known about each sunlit step when it was forecast."""

from dataclasses import dataclass

import numpy as np

from data.arrays import Bools, Floats, Ints
from forecasting.calibrated.recent import age_days, clear_level, recent_features
from forecasting.calibrated.states import LEVELS, States
from forecasting.calibrated.steps import Steps
from forecasting.clock import YEAR_DAYS
from forecasting.markov import Chain
from forecasting.profiles import POINTS, daylight_positions

WEATHER_REACH_H = (1, 3)


@dataclass(frozen=True, eq=False)
class Features:
    """One row for each of the sunlit `steps`.

    `season` is always known. `past` holds the chain's chances and the latest clearness, and is `age_days`
    older than it should be; so is `clear_level`, which is also its last column. `weather` is NaN where
    there is none.
    """

    steps: Ints
    season: Floats
    past: Floats
    clear_level: Floats
    weather: Floats
    age_days: Floats

    @property
    def has_weather(self) -> Bools:
        return np.isfinite(self.weather[:, 0])

    def table(self, rows: Ints, *, past: bool, weather: bool) -> Floats:
        groups = [self.season, *[self.past] * past, *[self.weather] * weather]
        return np.hstack([group[rows] for group in groups])


def describe(steps: Steps, states: States, chain: Chain) -> Features:
    """No row depends on a measurement that ended after its step was forecast."""
    lit = np.flatnonzero(steps.clear_mw > 0)
    positions = daylight_positions(steps.clear_mw.reshape(-1, steps.slots)).ravel()
    level = clear_level(steps, lit)
    past = [*_chances(steps, lit, positions, states, chain), *recent_features(steps, lit), level]
    return Features(
        lit,
        season=np.column_stack(_season(steps, lit, positions)),
        past=np.column_stack(past),
        clear_level=level,
        weather=np.column_stack(_weather(steps, lit)),
        age_days=age_days(steps, lit),
    )


def _season(steps: Steps, lit: Ints, positions: Floats) -> list[Floats]:
    angle = 2 * np.pi * steps.profiles.seasons[lit // steps.slots] / YEAR_DAYS
    clear_mw = steps.clear_mw[lit]
    return [positions[lit], np.cos(angle), np.sin(angle), clear_mw, clear_mw / steps.geometry_mw[lit]]


def _chances(steps: Steps, lit: Ints, positions: Floats, states: States, chain: Chain) -> list[Floats]:
    """The clearness that the chain expects, at the step and over its day, and the chance of each level."""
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


def _weather(steps: Steps, lit: Ints) -> list[Floats]:
    """The foretold clearness at the step, around it, and over its day. No other day's weather is used."""
    dates, foretold_mw = steps.dates[lit], steps.weather_mw[lit]
    sums = np.nancumsum(np.r_[0, foretold_mw])
    clear_sums = np.cumsum(np.r_[0, steps.clear_mw[lit] * np.isfinite(foretold_mw)])
    rows = np.arange(len(lit))
    dawn, dusk = np.searchsorted(dates, dates), np.searchsorted(dates, dates, side="right")

    def between(before: int, after: int) -> Floats:
        first, end = np.maximum(rows - before, dawn), np.minimum(rows + after + 1, dusk)
        return (sums[end] - sums[first]) / np.maximum(clear_sums[end] - clear_sums[first], 1e-9)

    reaches = [hours * steps.slots // 24 for hours in WEATHER_REACH_H]
    return [
        foretold_mw / steps.clear_mw[lit],
        *(between(reach, reach) for reach in (*reaches, steps.slots)),
        between(reaches[0], 0),
        between(0, reaches[0]),
    ]
