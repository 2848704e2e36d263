"""States that are a k-Shape shape and a level, and the Markov chain over them."""

from dataclasses import dataclass

import numpy as np

from data.arrays import Floats, Ints
from data.project import ForecastSettings
from forecasting.day_types.markov import Chain, fit_likeliest_chain
from forecasting.day_types.selection import cluster_days
from forecasting.day_types.shapes import UNKNOWN, Shapes
from forecasting.solar.profiles import Profiles

LEVELS = 3
"""Dull, middling and bright days, a third of each. k-Shape alone cannot tell them apart."""


@dataclass(frozen=True, eq=False)
class States:
    """A day's state is its shape × LEVELS + its level. `level_edges` part the levels by mean clear-sky index.

    `prototypes` (states, POINTS) is each state's mean clear-sky index, and `of_days` has the states of
    the training days.
    """

    shapes: Shapes
    level_edges: Floats
    prototypes: Floats
    of_days: Ints

    def classify(self, profiles: Profiles) -> Ints:
        """(days,) states of any days, also those that came after training."""
        return _with_level(self.shapes.classify(profiles), profiles, self.level_edges)


def find_states(profiles: Profiles, settings: ForecastSettings) -> States:
    """Cluster the days by shape, and split each shape by level."""
    shapes = cluster_days(profiles, settings)
    days = profiles.stretched[profiles.usable]
    level_edges = np.quantile(days.mean(axis=1), np.arange(1, LEVELS) / LEVELS)
    of_days = _with_level(shapes.states, profiles, level_edges)
    members = [profiles.stretched[of_days == state] for state in range(LEVELS * len(shapes.centroids))]
    prototypes = np.array([(own if len(own) else days).mean(axis=0) for own in members])
    return States(shapes, level_edges, prototypes, of_days)


def fit_chain(states: States, settings: ForecastSettings) -> Chain:
    """The chain of the project's order over these states."""
    return fit_likeliest_chain(states.of_days, len(states.prototypes), states.shapes.order(settings))


def _with_level(shapes: Ints, profiles: Profiles, level_edges: Floats) -> Ints:
    levels = np.searchsorted(level_edges, profiles.stretched.mean(axis=1))
    return np.where(shapes == UNKNOWN, UNKNOWN, shapes * LEVELS + levels)
