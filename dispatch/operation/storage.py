"""What the reservoirs hold. Volumes are (reservoirs, steps), and results (steps,)."""

import numpy as np

from data.arrays import Floats
from data.project.network import Unit
from dispatch.simulator.stepper import physics_of
from dispatch.simulator.unit import MW_PER_M_M3S
from dispatch.system.cascade import Cascade

GWH_PER_HM3 = 1 / 3.6
"""Of water that makes one MW for each m³/s."""


def stored_hm3(cascade: Cascade, volume_hm3: Floats) -> Floats:
    """The water above empty."""
    return (volume_hm3 - cascade.network.column("reservoir", "empty_hm3")).sum(axis=0)


def stored_gwh(cascade: Cascade, volume_hm3: Floats) -> Floats:
    """What that water would yield on its best route out of the system."""
    usable_hm3 = volume_hm3 - cascade.network.column("reservoir", "empty_hm3")
    return GWH_PER_HM3 * (usable_hm3 * yield_mw_per_m3s(cascade, volume_hm3)).sum(axis=0)


def yield_mw_per_m3s(cascade: Cascade, volume_hm3: Floats) -> Floats:
    """Of each reservoir's water on that route, (reservoirs, steps).

    Each station on the way counts with its best unit at its best point, at the present gross head.
    """
    network, physics = cascade.network, physics_of(cascade)
    head_m = physics.stations.still_head_m(
        physics.reservoirs.level_m(physics.reservoirs.held_hm3(volume_hm3))
    )
    links = network.links
    link_mw_per_m3s = np.zeros((len(links), volume_hm3.shape[1]))
    for unit in network.units:
        best = link_mw_per_m3s[unit.station]
        np.maximum(best, _best_mw_per_m3s(unit, head_m[unit.station]), out=best)

    mw_per_m3s = np.zeros(volume_hm3.shape)
    for reservoir in reversed(network.from_the_top):
        for link in network.outlets[reservoir]:
            below = 0 if (target := links[link].target) is None else mw_per_m3s[target]
            mw_per_m3s[reservoir] = np.maximum(mw_per_m3s[reservoir], link_mw_per_m3s[link] + below)
    return mw_per_m3s


def _best_mw_per_m3s(unit: Unit, head_m: Floats) -> Floats | float:
    if unit.power_curve:
        return max(power_mw / flow_m3s for flow_m3s, power_mw in unit.power_curve if flow_m3s)
    peaks = [(row_m, max(efficiency for _, efficiency in curve)) for row_m, curve in unit.hill_chart]
    return MW_PER_M_M3S * np.interp(head_m, *np.transpose(peaks)) * head_m
