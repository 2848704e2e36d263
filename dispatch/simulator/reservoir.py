"""What reservoirs can hold, and their levels. Arrays are (..., reservoirs, paths)."""

import numpy as np

from data.arrays import Floats
from data.project.network import Network
from dispatch.simulator.tables import Curves


class Reservoirs:
    """A junction is a reservoir that is empty and full at once."""

    def __init__(self, network: Network) -> None:
        self.empty_hm3 = network.column("reservoir", "empty_hm3")
        self.full_hm3 = network.column("reservoir", "full_hm3")
        curves = []
        for reservoir in network.reservoirs:
            curve = tuple(reservoir.level_curve or ((reservoir.empty_hm3, 0.0),))
            below = ((reservoir.empty_hm3, curve[0][1]),) * (reservoir.empty_hm3 < curve[0][0])
            above = ((reservoir.full_hm3, curve[-1][1]),) * (reservoir.full_hm3 > curve[-1][0])
            curves.append(below + curve + above)
        self._by_twice_the_volume = Curves([tuple((2 * x, y) for x, y in curve) for curve in curves])

    def held_hm3(self, volume_hm3: Floats) -> Floats:
        """The nearest volume from empty to full."""
        return np.minimum(np.maximum(volume_hm3, self.empty_hm3), self.full_hm3)

    def level_m(self, volume_hm3: Floats) -> Floats:
        """At a volume from empty to full. It is zero for a reservoir whose level is not known."""
        return self.mean_level_m(volume_hm3, volume_hm3)

    def mean_level_m(self, opening_hm3: Floats, closing_hm3: Floats) -> Floats:
        """A step's level, which is that at the mean of its two volumes."""
        return self._by_twice_the_volume.within(opening_hm3 + closing_hm3)


def levels_m(network: Network, volume_hm3: Floats) -> Floats:
    """The level at each of (reservoirs, steps) volumes: a plant's head, and NaN where none is known."""
    reservoirs = Reservoirs(network)
    known = np.array([[reservoir.level_curve is not None] for reservoir in network.reservoirs])
    return np.where(known, reservoirs.level_m(reservoirs.held_hm3(volume_hm3)), np.nan)
