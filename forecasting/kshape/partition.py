"""What a k-Shape engine takes and gives."""

from collections.abc import Callable
from dataclasses import dataclass

from data.arrays import Floats, Ints

MAX_ITERATIONS = 100
TOLERANCE = 1e-6


@dataclass(frozen=True, eq=False)
class Partition:
    """z-normalised `centroids` (clusters, points), `labels` (rows,) and the mean squared SBD."""

    centroids: Floats
    labels: Ints
    inertia: float


Engine = Callable[[Floats, Floats], Partition | None]
"""Refine starting centroids on z-normalised rows. None means that a cluster ran empty."""
