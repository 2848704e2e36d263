"""Water on its way: travel times, weirs and the way that overflow takes. Arrays are (parts, paths)."""

import math
from collections.abc import Sequence

import numpy as np

from data.arrays import Floats
from data.project.network import Network
from dispatch.simulator.tables import Sums


def overflow_links(network: Network) -> list[int | None]:
    """For each reservoir, the link that takes what it cannot hold. None lets that leave the system.

    It is the first spillway, or else another waterway, or else the way past a station's turbines.
    """
    first = len(network.stations)

    def preference(link: int) -> int:
        return 2 if link < first else 0 if network.waterways[link - first].spill else 1

    return [min(outlets, key=preference, default=None) for outlets in network.outlets]


class Weirs:
    """The ungated crests of one reservoir. Each passes exactly its curve at the step's mean volume."""

    def __init__(self, network: Network, reservoir: int, hm3_per_m3s: float) -> None:
        ways = {i: way for i, way in enumerate(network.waterways) if way.is_weir and way.source == reservoir}
        self.links = [len(network.stations) + index for index in ways]
        self._curves = [np.array(way.capacity_curve, dtype=float).T for way in ways.values()]
        part = network.reservoirs[reservoir]
        self._empty_hm3, self._full_hm3 = part.empty_hm3, part.full_hm3
        self._means_hm3 = np.unique([part.empty_hm3, part.full_hm3, *np.hstack(self._curves)[0]])
        self._sums_hm3 = 2 * self._means_hm3 + hm3_per_m3s * np.sum(self._at(self._means_hm3), axis=0)

    def flows_m3s(self, opening_hm3: Floats, undrained_hm3: Floats) -> list[Floats]:
        """Each weir's flow, (paths,), in a step that would close at `undrained_hm3` without them.

        opening + undrained = 2 · mean volume + what the weirs pass at that volume. The right side is a
        rising curve of the mean volume, so reading it backwards solves the step, however steep the weir.
        """
        mean_hm3 = np.interp(opening_hm3 + undrained_hm3, self._sums_hm3, self._means_hm3)
        lowest_hm3, highest_hm3 = (opening_hm3 + self._empty_hm3) / 2, (opening_hm3 + self._full_hm3) / 2
        return self._at(np.minimum(np.maximum(mean_hm3, lowest_hm3), highest_hm3))

    def _at(self, volume_hm3: Floats) -> list[Floats]:
        return [np.interp(volume_hm3, volumes, flows) for volumes, flows in self._curves]


class Transit:
    """Releases that arrive in a later step. A delay that ends within a step is split between two."""

    def __init__(self, network: Network, delay_steps: Sequence[float], steps: int, paths: int) -> None:
        targets = [link.target for link in network.links]
        arrivals = [
            (link, target, lag, 1 - abs(delay - lag))
            for link, (target, delay) in enumerate(zip(targets, delay_steps, strict=True))
            if target is not None
            for lag in sorted({math.floor(delay), math.ceil(delay)} - {0})
        ]
        delayed = sorted({link for link, *_ in arrivals})
        self.reach = math.ceil(max(delay_steps))
        """The number of steps in which a release may still arrive."""
        self._delayed = np.array(delayed, dtype=int)
        self._rows = np.array([delayed.index(link) for link, *_ in arrivals], dtype=int)
        self._lags = np.array([lag for _, _, lag, _ in arrivals], dtype=int)
        shares = [(target, index, share) for index, (_, target, _, share) in enumerate(arrivals)]
        self._by_target = Sums(len(network.reservoirs), len(arrivals), shares)
        # The steps after the horizon release nothing. A negative index finds them too.
        self._released_m3s = np.zeros((steps + self.reach, len(delayed), paths))

    def send(self, step: int, link_m3s: Floats) -> None:
        """Put a step's releases, (links, paths), on their way."""
        if len(self._delayed):
            self._released_m3s[step] = link_m3s[self._delayed]

    def arriving_m3s(self, step: int, paths: int) -> Floats:
        """What each reservoir receives of earlier steps' releases, on the first `paths` paths."""
        return self._by_target.of(self._released_m3s[step - self._lags, self._rows, :paths])
