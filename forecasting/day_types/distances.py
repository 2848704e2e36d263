"""The distances that `[forecast] distance` can name, each with the clustering that suits it."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from data.arrays import Floats, Ints
from data.project import ForecastSettings
from forecasting.day_types.kshape import Partition, TooFewShapesError, k_shape, shape_distances

MOST_MEDOID_ROUNDS = 50
MEDOID_BLOCK = 500  # rows of the distance matrix held at once

DTW_LIMITS = {"global_constraint": "sakoe_chiba", "sakoe_chiba_radius": 2}
MOST_DTW_DAYS = 400  # tslearn aligns one pair at a time
MOST_DTW_ROUNDS = 10


@dataclass(frozen=True)
class Distance:
    """`between` gives (rows, others) distances, and `cluster` splits rows into as many groups as asked."""

    between: Callable[[Floats, Floats], Floats]
    cluster: Callable[[Floats, int, ForecastSettings], Partition]


def sample_rows(rows: int, most: int, seed: int) -> Ints:
    """All the row numbers, or a seeded sample of them, in order."""
    return np.sort(np.random.default_rng(seed).permutation(rows)[:most])


def _by_shape(days: Floats, clusters: int, settings: ForecastSettings) -> Partition:
    return k_shape(days, clusters, starts=settings.starts, seed=settings.seed, engine=settings.engine)


def _euclidean(days: Floats, others: Floats) -> Floats:
    from scipy.spatial.distance import cdist

    return cdist(days, others)


def _by_medoids(days: Floats, clusters: int, settings: ForecastSettings) -> Partition:
    """Alternate assignment and the choice of medoids. Each centre is a real day."""
    found = []
    for centres in _starts(days, clusters, settings):
        for _ in range(MOST_MEDOID_ROUNDS):
            labels = _euclidean(days, centres).argmin(axis=1)
            previous, centres = centres, np.array([_medoid(days[labels == k]) for k in range(clusters)])
            if np.array_equal(previous, centres):
                break
        found.append(_partition(centres, _euclidean(days, centres)))
    return min(found, key=lambda partition: partition.inertia)


def _medoid(members: Floats) -> Floats:
    blocks = np.split(members, range(MEDOID_BLOCK, len(members), MEDOID_BLOCK))
    return members[np.concatenate([_euclidean(block, members).sum(axis=1) for block in blocks]).argmin()]


def _dtw(days: Floats, others: Floats) -> Floats:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="h5py not installed")
        from tslearn.metrics import cdist_dtw

    return cdist_dtw(days, others, **DTW_LIMITS) if len(days) else np.empty((0, len(others)))


def _by_warping(days: Floats, clusters: int, settings: ForecastSettings) -> Partition:
    """k-means whose centres are DTW barycentres, on a sample of the days."""
    from sklearn.exceptions import ConvergenceWarning

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="h5py not installed")
        from tslearn.clustering import TimeSeriesKMeans

    days = days[sample_rows(len(days), MOST_DTW_DAYS, settings.seed)]
    found = []
    for start in _starts(days, clusters, settings):
        fitted = TimeSeriesKMeans(
            clusters,
            metric="dtw",
            metric_params=DTW_LIMITS,
            max_iter=MOST_DTW_ROUNDS,
            max_iter_barycenter=1,  # each round goes on from the last one's barycentres
            init=start[:, :, None],
        )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)  # an empty cluster; other starts follow
            fitted.fit(days[:, :, None])
        if fitted.labels_ is not None and len(set(fitted.labels_)) == clusters:
            found.append(Partition(fitted.cluster_centers_[:, :, 0], fitted.labels_, float(fitted.inertia_)))
    if not found:
        raise TooFewShapesError(f"the days are too alike to fill {clusters} clusters")
    return min(found, key=lambda partition: partition.inertia)


def _starts(days: Floats, clusters: int, settings: ForecastSettings) -> list[Floats]:
    _, firsts = np.unique(days.round(6), axis=0, return_index=True)
    if len(firsts) < clusters:
        raise TooFewShapesError(f"{len(firsts)} distinct days cannot fill {clusters} clusters")
    random = np.random.default_rng(settings.seed)
    return [days[random.choice(firsts, clusters, replace=False)] for _ in range(settings.starts)]


def _partition(centres: Floats, distances: Floats) -> Partition:
    return Partition(centres, distances.argmin(axis=1), float(np.mean(distances.min(axis=1) ** 2)))


DISTANCES = {
    "sbd": Distance(shape_distances, _by_shape),
    "euclidean": Distance(_euclidean, _by_medoids),
    "dtw": Distance(_dtw, _by_warping),
}
