"""Scenario reduction by fast forward selection, on the Kantorovich distance."""

from typing import NamedTuple

import numpy as np

from data.arrays import Floats, Ints


class Selection(NamedTuple):
    """The scenarios kept, in the order of their choice, and their Kantorovich distance from all."""

    kept: Ints
    probabilities: Floats
    distance: float


def fast_forward(distances: Floats, count: int) -> Selection:
    """Keep `count` of equally likely scenarios, whose pairwise `distances` are (scenarios, scenarios).

    The Kantorovich distance of a subset is the mean distance from a scenario to the nearest one kept, which
    takes over its probability. Each round keeps the scenario that lowers it most.
    """
    nearest = np.full(len(distances), distances.max())
    total_if_kept = distances.sum(axis=0)
    kept = []
    for _ in range(min(count, len(distances))):
        kept.append(choice := int(total_if_kept.argmin()))
        # Only the scenarios that the choice is now nearest to change any total.
        served = np.flatnonzero(distances[:, choice] < nearest)
        rows, before, after = distances[served], nearest[served, None], distances[served, choice, None]
        total_if_kept -= (np.minimum(rows, before) - np.minimum(rows, after)).sum(axis=0)
        total_if_kept[choice], nearest[served] = np.inf, after[:, 0]
    heirs = np.bincount(distances[:, kept].argmin(axis=1), minlength=len(kept))
    return Selection(np.array(kept), heirs / len(distances), float(nearest.mean()))
