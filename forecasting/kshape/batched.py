"""k-Shape in whole-array operations."""

import numpy as np

from data.arrays import Floats, Ints
from forecasting.kshape.distance import all_shifts, correlations, z_normalise
from forecasting.kshape.partition import MAX_ITERATIONS, TOLERANCE, Partition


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
