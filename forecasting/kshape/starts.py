"""The best of several seeded starts, the same for every engine."""

from itertools import islice

import numpy as np

from data.arrays import Floats
from forecasting.kshape.distance import z_normalise
from forecasting.kshape.engines import ENGINES
from forecasting.kshape.partition import Partition

ATTEMPTS_PER_START = 10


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
