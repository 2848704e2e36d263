"""What an operator without a schedule takes water to be worth, from how full each reservoir is."""

from typing import NamedTuple

import numpy as np

from data.arrays import Floats
from dispatch.operation.storage import yield_mw_per_m3s
from dispatch.system.cascade import Cascade

DEPTHS = np.array([1, 0.75, 0.5, 0.3, 0.15, 0.05, 0])
"""The edges of the slices below the target, as shares of the way down to the lowest level."""
HEIGHTS = np.array([0.25, 0.5, 0.75, 1])
"""The same above it."""


class Guide(NamedTuple):
    """`target` is a share of each reservoir's permitted range. Water there is worth the energy it will yield.

    Above the target its worth falls to nothing at the top. Below, it rises by `pond_premium` times itself at
    the bottom. A lake with no storage above it has the small `lake_premium`, so it takes the season's swing.
    """

    target: float = 0.95
    pond_premium: float = 2.0
    lake_premium: float = 0.1


class GuideCurves:
    """Each reservoir's water in slices, from its lowest permitted volume up, for one day."""

    def __init__(self, cascade: Cascade, guide: Guide) -> None:
        network, links = cascade.network, cascade.network.links
        self.yield_mw_per_m3s = yield_mw_per_m3s(cascade, cascade.initial_volume_hm3[:, None])[:, 0]
        self.is_fed = np.zeros(len(network.reservoirs), dtype=bool)
        """Whether stored water can reach it."""
        for node in network.from_the_top:
            above = [links[link].source for link in network.inlets[node]]
            self.is_fed[node] = any(network.reservoirs[n].stores or self.is_fed[n] for n in above)

        premium = np.where(self.is_fed, guide.pond_premium, guide.lake_premium)[:, None]
        below = 1 + premium * (DEPTHS[1:] + DEPTHS[:-1]) / 2
        above_target = np.ones_like(premium) * (1 - HEIGHTS + HEIGHTS[0] / 2)
        self.worth_mw_per_m3s = self.yield_mw_per_m3s[:, None] * np.hstack([below, above_target])
        """(reservoirs, slices)."""
        self._shares = np.diff(
            np.r_[guide.target * (1 - DEPTHS), guide.target + (1 - guide.target) * HEIGHTS]
        )
        top_hm3 = np.minimum.accumulate(cascade.max_volume_hm3[:, ::-1], axis=1)[:, ::-1]
        self._range_hm3 = np.maximum(top_hm3 - cascade.min_volume_hm3, 0)
        self.floor_hm3 = _floor_hm3(cascade)
        """(reservoirs, steps): what its own inflow needs at a step's end, to keep the day's later limits."""

    def slices_hm3(self, step: int) -> Floats:
        """(reservoirs, slices)."""
        return self._range_hm3[:, [step]] * self._shares


def _floor_hm3(cascade: Cascade) -> Floats:
    network = cascade.network
    owed_m3s, released_m3s = np.zeros((2, *cascade.inflow_m3s.shape))
    np.add.at(owed_m3s, [way.source for way in network.waterways], cascade.min_flow_m3s)
    np.add.at(released_m3s, [station.source for station in network.stations], cascade.min_release_m3s)
    net_m3s = cascade.inflow_m3s + cascade.in_transit_m3s - np.maximum(owed_m3s, released_m3s)
    floor_hm3 = np.fmax(cascade.min_volume_hm3, cascade.target_volume_hm3)
    for step in reversed(range(1, len(cascade.horizon))):
        needed_hm3 = floor_hm3[:, step] - cascade.horizon.hm3_per_m3s * net_m3s[:, step]
        floor_hm3[:, step - 1] = np.maximum(floor_hm3[:, step - 1], needed_hm3)
    return np.minimum(floor_hm3, cascade.max_volume_hm3)
