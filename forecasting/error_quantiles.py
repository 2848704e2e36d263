"""Quantiles of the relative error, for each sequence of past states and each slot of the day."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from data.arrays import Floats, Ints
from data.band import DECILES
from data.project import ForecastSettings
from forecasting.markov import Chain
from forecasting.profiles import Profiles, daylight_positions
from forecasting.quantiles import column_quantiles
from forecasting.shapes import UNKNOWN, Shapes

LEAST_ERRORS = 30
"""With fewer, under three errors would lie beyond each outer decile."""

CLEAREST_QUANTILE = 0.99

Past = tuple[int, ...]
"""The states of the days before a day, oldest first."""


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
    most_clearness: float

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
        profiles.clearness / shapes.clearness(state, positions) - 1 for state in range(len(shapes.prototypes))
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
    most_clearness = np.nanquantile(profiles.stretched, max(CLEAREST_QUANTILE, levels.max()))
    return ErrorQuantiles(levels, by_past, pooled, float(most_clearness))


def known_past(states: Ints, order: int) -> Past:
    """The last `order` states, or as many of them as follow the last unknown day."""
    past: Past = ()
    for state in states[-order:].tolist():
        past = () if state == UNKNOWN else (*past, state)
    return past


def _endings(past: Past) -> list[Past]:
    """From none of the past to all of it."""
    return [past[start:] for start in range(len(past), -1, -1)]
