"""k-Shape (Paparrizos and Gravano, 2015): its distance, two engines, and the best of several starts."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from data.arrays import Floats, Ints

MAX_ITERATIONS = 100
TOLERANCE = 1e-6


FLAT = 1e-9
"""A series whose standard deviation is below this has no shape."""


ATTEMPTS_PER_START = 10


@dataclass(frozen=True, eq=False)
class Partition:
    """z-normalised `centroids` (clusters, points), `labels` (rows,) and the mean squared SBD."""

    centroids: Floats
    labels: Ints
    inertia: float


Engine = Callable[[Floats, Floats], Partition | None]
"""Refine starting centroids on z-normalised rows. None means that a cluster ran empty."""


def z_normalise(series: Floats) -> Floats:
    """Rows of mean 0 and variance 1. A flat row becomes all zeros."""
    centred = series - series.mean(axis=1, keepdims=True)
    spread = centred.std(axis=1, keepdims=True)
    return np.divide(centred, spread, out=np.zeros_like(centred), where=spread > FLAT)


def all_shifts(series: Floats) -> Floats:
    """A view (rows, 2·points − 1, points) of each row at every shift, padded with zeros.

    The middle shift is the row itself, and shifts s and −1 − s undo each other.
    """
    rows, points = series.shape
    padded = np.zeros((rows, 3 * points - 2))
    padded[:, points - 1 : 2 * points - 1] = series
    return sliding_window_view(padded, points, axis=1)


def correlations(series: Floats, centroids: Floats) -> Floats:
    """(centroids, shifts, rows) normalised correlations of z-normalised rows.

    On a few dozen points, one matrix product is far quicker than an FFT for each pair.
    """
    clusters, points = centroids.shape
    shifted = all_shifts(centroids / points).reshape(-1, points)
    return (shifted @ series.T).reshape(clusters, 2 * points - 1, len(series))


def shape_distances(series: Floats, centroids: Floats) -> Floats:
    """(rows, centroids) SBD. A flat row is at 1 from everything."""
    return 1 - correlations(z_normalise(series), z_normalise(centroids)).max(axis=1).T


def refine_batched(series: Floats, start: Floats) -> Partition | None:
    """Alternate shape extraction and assignment until the inertia stops falling."""
    shifted = all_shifts(series)
    rows = np.arange(len(series))
    partition, shifts = _assign(series, start)
    best = None
    for _ in range(MAX_ITERATIONS):
        if _has_empty_cluster(partition):
            break
        aligned = shifted[rows, -1 - shifts]
        centroids = [extract_shape(aligned[partition.labels == label]) for label in range(len(start))]
        partition, shifts = _assign(series, z_normalise(np.array(centroids)))
        if _has_empty_cluster(partition) or (best and best.inertia - partition.inertia < TOLERANCE):
            break
        best = partition
    return best


def extract_shape(aligned: Floats) -> Floats:
    """The zero-mean series (points,) with the most squared correlation with the rows."""
    points = aligned.shape[1]
    centring = np.eye(points) - 1 / points
    shape = np.linalg.eigh(centring @ (aligned.T @ aligned) @ centring).eigenvectors[:, -1]
    # An eigenvector has no sign: take the one that lies nearer the rows.
    squares = np.einsum("ij,ij->i", aligned, aligned) + 1
    cross = 2 * aligned @ shape
    to_plus, to_minus = np.sqrt(np.abs([squares - cross, squares + cross])).sum(axis=1)
    return shape if to_plus <= to_minus else -shape


def _assign(series: Floats, centroids: Floats) -> tuple[Partition, Ints]:
    """Each row's nearest centroid, and the shift of that centroid which fits it best."""
    by_shift = correlations(series, centroids)
    distances = 1 - by_shift.max(axis=1)
    labels = distances.argmin(axis=0)
    shifts = by_shift[labels, :, np.arange(len(series))].argmax(axis=1)
    return Partition(centroids, labels, float(np.mean(distances.min(axis=0) ** 2))), shifts


def _has_empty_cluster(partition: Partition) -> bool:
    return not np.bincount(partition.labels, minlength=len(partition.centroids)).all()


def refine_with_tslearn(series: Floats, start: Floats) -> Partition | None:
    """The reference implementation. It compiles itself anew in each process."""
    from sklearn.exceptions import ConvergenceWarning

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="h5py not installed")
        warnings.simplefilter("ignore", ConvergenceWarning)  # an empty cluster; the caller starts again
        from tslearn.clustering import KShape

        fitted = KShape(len(start), max_iter=MAX_ITERATIONS, tol=TOLERANCE, init=start[:, :, None])
        fitted.fit(series[:, :, None])
    if fitted.labels_ is None or len(set(fitted.labels_)) < len(start):
        return None
    return Partition(fitted.cluster_centers_[:, :, 0], fitted.labels_, float(fitted.inertia_))


ENGINES: dict[str, Engine] = {"batched": refine_batched, "tslearn": refine_with_tslearn}


class TooFewShapesError(ValueError):
    """The rows do not hold a shape for every cluster."""


def k_shape(series: Floats, clusters: int, *, starts: int, seed: int, engine: str) -> Partition:
    """Cluster the rows of `series` (rows, points), so that no cluster is empty."""
    normal = z_normalise(series)
    # Drawing from distinct shapes keeps twins and flat rows from starting an empty cluster.
    _, firsts = np.unique(normal.round(6), axis=0, return_index=True)
    distinct = np.sort(firsts[normal[firsts].any(axis=1)])
    if len(distinct) < clusters:
        raise TooFewShapesError(f"{len(distinct)} distinct shapes cannot fill {clusters} clusters")

    random = np.random.default_rng(seed)
    attempts = (
        ENGINES[engine](normal, normal[random.choice(distinct, clusters, replace=False)])
        for _ in range(starts * ATTEMPTS_PER_START)
    )
    partitions = list(islice(filter(None, attempts), starts))
    if not partitions:
        raise TooFewShapesError(f"the shapes are too alike to fill {clusters} clusters")
    return min(partitions, key=lambda partition: partition.inertia)
