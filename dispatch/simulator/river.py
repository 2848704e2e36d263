"""The water between the plants."""

import math

import numpy as np

from data.arrays import Floats
from dispatch.system.cascade import Cascade


class River:
    """Carries releases downstream.

    `entering_m3s` is what reaches each reservoir, (steps, plants, paths). It runs on past the
    horizon, so that water which is still on its way at the end is not lost.
    """

    def __init__(self, cascade: Cascade, paths: int, inflow_m3s: Floats) -> None:
        plants, steps = cascade.shape
        self._cascade = cascade
        self.entering_m3s = np.zeros((steps + math.ceil(max(cascade.delay_steps)), plants, paths))
        self.entering_m3s[:steps] = (inflow_m3s + cascade.in_transit_m3s).T

    def carry(self, plant: int, step: int, release_m3s: Floats) -> None:
        """Send a release, (paths,), on its way. A delay that ends within a step is split between two."""
        below = self._cascade.below[plant]
        if below is None:
            return
        whole_steps, late_share = divmod(self._cascade.delay_steps[plant], 1)
        arrival = step + int(whole_steps)
        self.entering_m3s[arrival, below] += (1 - late_share) * release_m3s
        if late_share:
            self.entering_m3s[arrival + 1, below] += late_share * release_m3s

    def draw(self, plant: int, step: int, pump_m3s: Floats) -> None:
        """Take what a plant pumps, (paths,), from the reservoir below, whatever the delay."""
        if (below := self._cascade.below[plant]) is not None:
            self.entering_m3s[step, below] -= pump_m3s


def tiers(cascade: Cascade) -> list[list[int]]:
    """The plants in groups, each after all those that feed or drain it within the same step."""
    depth: dict[int, int] = {}
    for plant in cascade.from_the_top:
        near = [i for i in cascade.above[plant] if cascade.delay_steps[i] < 1 or cascade.plants[i].pump]
        depth[plant] = max((depth[source] + 1 for source in near), default=0)
    return [[plant for plant in depth if depth[plant] == tier] for tier in range(max(depth.values()) + 1)]
