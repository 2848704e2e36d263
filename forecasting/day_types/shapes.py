"""The states of the chain: kinds of day, found by k-Shape or another clustering."""

from dataclasses import dataclass, replace

import numpy as np

from data.arrays import Floats, Ints
from data.project import ForecastSettings
from forecasting.day_types.distances import DISTANCES
from forecasting.day_types.kshape import Partition, all_shifts, z_normalise
from forecasting.solar.profiles import POSITIONS, Profiles

UNKNOWN = -1
"""The state of a day without a usable profile."""

LEAST_CLEAR_SKY_INDEX = 0.02  # errors are relative to a prototype, so it must stay above zero


@dataclass(frozen=True, eq=False)
class Shapes:
    """The clusters' `centroids`, and their clear-sky index `prototypes` (states, POINTS), clearest first.

    `states` (days,) has the state of each day of the history. Where the settings say "auto",
    `chosen_order` is the order for the chain, and `notes` tell the user what was chosen.
    """

    centroids: Floats
    prototypes: Floats
    states: Ints
    inertia: float
    distance: str = "sbd"
    features: str = "clearness"
    chosen_order: int = 1
    notes: tuple[str, ...] = ()

    def order(self, settings: ForecastSettings) -> int:
        """The order of the chain over these states: the stated one, or the one chosen with them."""
        return self.chosen_order if settings.order == "auto" else settings.order

    def clear_sky_index(self, state: int, positions: Floats) -> Floats:
        """A prototype at any positions between dawn and dusk."""
        return np.interp(positions, POSITIONS, self.prototypes[state])

    def classify(self, profiles: Profiles) -> Ints:
        """(days,) states of any days, also those that came after training."""
        days = profiles.features(self.features)
        nearest = DISTANCES[self.distance].between(days, self.centroids).argmin(axis=1)
        if self.distance == "sbd":  # a flat day has no shape, so it goes to the prototype nearest in level
            levels = profiles.stretched[profiles.usable].mean(axis=1)
            by_level = np.abs(levels[:, None] - self.prototypes.mean(axis=1)).argmin(axis=1)
            nearest = np.where(z_normalise(days).any(axis=1), nearest, by_level)
        states = np.full(len(profiles.stretched), UNKNOWN)
        states[profiles.usable] = nearest
        return states


def group_days(profiles: Profiles, clusters: int, settings: ForecastSettings) -> Shapes:
    """Exactly that many kinds of day, or `TooFewShapesError`."""
    days, clear_sky_index = profiles.features(settings.features), profiles.stretched[profiles.usable]
    if settings.distance == "sbd":
        shaped = z_normalise(days).any(axis=1)
        days, clear_sky_index = days[shaped], clear_sky_index[shaped]
    partition = DISTANCES[settings.distance].cluster(days, clusters, settings)
    prototypes = np.maximum(_prototypes(partition, days, clear_sky_index, settings), LEAST_CLEAR_SKY_INDEX)
    clearest_first = np.argsort(-prototypes.mean(axis=1))
    shapes = Shapes(
        partition.centroids[clearest_first],
        prototypes[clearest_first],
        np.empty(0, dtype=np.int64),
        partition.inertia,
        settings.distance,
        settings.features,
    )
    return replace(shapes, states=shapes.classify(profiles))


def _prototypes(
    partition: Partition, days: Floats, clear_sky_index: Floats, settings: ForecastSettings
) -> Floats:
    """Each cluster as a clear-sky index, so that it can stand under the clear sky of any season."""
    if settings.features == "clearness" and settings.distance != "sbd":
        return partition.centroids
    labels = DISTANCES[settings.distance].between(days, partition.centroids).argmin(axis=1)
    members = [clear_sky_index[labels == label] for label in range(len(partition.centroids))]
    if settings.features == "raw":
        return np.array([of_cluster.mean(axis=0) for of_cluster in members])
    return np.array(list(map(restore_level, partition.centroids, members)))


def restore_level(centroid: Floats, members: Floats) -> Floats:
    """Give a centroid the level, amplitude and timing that fit its members (days, POINTS) best.

    k-Shape is blind to all three. The fit is by least squares.
    """
    mean = members.mean(axis=0)
    candidates = z_normalise(all_shifts(centroid[None])[0])
    amplitudes = candidates @ mean / len(mean)
    best = amplitudes.argmax()
    return mean.mean() + amplitudes[best] * candidates[best]
