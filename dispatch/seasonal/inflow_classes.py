"""Inflow as a Markov chain, so that the dynamic programme knows that a wet spell tends to last."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from data.arrays import Floats

POOLED_DAYS = 31


@dataclass(frozen=True, eq=False)
class InflowClasses:
    """In each step the years are ranked by total inflow, and cut into classes of nearly equal size.

    `inflow_m3s` (steps, classes, plants) is each class's mean, and `shares` (classes,) its size.
    `transitions` (steps, classes, classes) leads from a step's class to the next step's.
    """

    inflow_m3s: Floats
    shares: Floats
    transitions: Floats

    @classmethod
    def of(cls, inflow_m3s: Floats, classes: int, steps_a_day: int) -> "InflowClasses":
        """Transitions are counted at the same time of day within a month, as single days have too few."""
        years, _, steps = inflow_m3s.shape
        classes = min(classes, years)
        ranks = inflow_m3s.sum(axis=1).argsort(axis=0, kind="stable").argsort(axis=0)
        member = np.eye(classes)[(2 * ranks + 1) * classes // (2 * years)]
        sizes = member[:, 0].sum(axis=0)
        counts = np.einsum("yti,ytj->tij", member, member[:, np.minimum(np.arange(steps) + 1, steps - 1)])
        for phase in range(min(steps_a_day, steps)):
            counts[phase::steps_a_day] = uniform_filter1d(counts[phase::steps_a_day], POOLED_DAYS, axis=0)
        means = np.einsum("ytc,ypt->tcp", member, inflow_m3s) / sizes[:, None]
        return cls(means, sizes / years, counts / counts.sum(axis=2, keepdims=True))
