"""The shape-based distance, SBD: one less the best normalised correlation over all shifts."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from data.arrays import Floats

FLAT = 1e-9
"""A series whose standard deviation is below this has no shape."""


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
