"""The states of the chain: kinds of day, found by k-Shape."""

from dataclasses import dataclass

import numpy as np

from data.arrays import Floats, Ints
from data.errors import InputError
from data.project import ForecastSettings
from forecasting.kshape import TooFewShapesError, all_shifts, k_shape, shape_distances, z_normalise
from forecasting.profiles import POSITIONS, Profiles

UNKNOWN = -1
"""The state of a day without a usable profile."""

LEAST_CLEARNESS = 0.02  # errors are relative to a prototype, so it must stay above zero


@dataclass(frozen=True, eq=False)
class Shapes:
    """z-normalised `centroids` and their clearness `prototypes`, both (states, POINTS), clearest first.

    `states` (days,) has the state of each day of the history.
    """

    centroids: Floats
    prototypes: Floats
    states: Ints
    inertia: float

    def clearness(self, state: int, positions: Floats) -> Floats:
        """A prototype at any positions between dawn and dusk."""
        return np.interp(positions, POSITIONS, self.prototypes[state])

    def classify(self, profiles: Profiles) -> Ints:
        """(days,) states of any days, also those that came after training."""
        return _nearest_states(profiles, self.centroids, self.prototypes)


def cluster_days(profiles: Profiles, settings: ForecastSettings) -> Shapes:
    """Group the days by the shape of their clearness."""
    days = profiles.stretched[profiles.usable]
    days = days[z_normalise(days).any(axis=1)]
    try:
        partition = k_shape(
            days, settings.clusters, starts=settings.starts, seed=settings.seed, engine=settings.engine
        )
    except TooFewShapesError as error:
        raise InputError(
            f"{profiles.source}: {error}; lower clusters in [forecast], or give a more varied history"
        ) from error
    prototypes = np.array(
        [
            restore_level(centroid, days[partition.labels == label])
            for label, centroid in enumerate(partition.centroids)
        ]
    )
    clearest_first = np.argsort(-prototypes.mean(axis=1))
    centroids, prototypes = partition.centroids[clearest_first], prototypes[clearest_first]
    return Shapes(centroids, prototypes, _nearest_states(profiles, centroids, prototypes), partition.inertia)


def restore_level(centroid: Floats, members: Floats) -> Floats:
    """Give a centroid the level, amplitude and timing that fit its members (days, POINTS) best.

    k-Shape is blind to all three. The fit is by least squares.
    """
    mean = members.mean(axis=0)
    candidates = z_normalise(all_shifts(centroid[None])[0])
    amplitudes = candidates @ mean / len(mean)
    best = amplitudes.argmax()
    return np.maximum(mean.mean() + amplitudes[best] * candidates[best], LEAST_CLEARNESS)


def _nearest_states(profiles: Profiles, centroids: Floats, prototypes: Floats) -> Ints:
    """By SBD. A flat day has no shape, so it goes to the prototype nearest in level."""
    days = profiles.stretched[profiles.usable]
    by_shape = shape_distances(days, centroids).argmin(axis=1)
    by_level = np.abs(days.mean(axis=1)[:, None] - prototypes.mean(axis=1)).argmin(axis=1)
    states = np.full(len(profiles.stretched), UNKNOWN)
    states[profiles.usable] = np.where(z_normalise(days).any(axis=1), by_shape, by_level)
    return states
