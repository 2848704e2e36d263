"""What the reservoirs hold. Volumes are (plants, steps), and results (steps,)."""

from data.arrays import Floats
from dispatch.simulator.turbines import MW_PER_M_M3S, head_curves
from dispatch.system.cascade import Cascade

GWH_PER_HM3_M = MW_PER_M_M3S / 3.6


def stored_hm3(cascade: Cascade, volume_hm3: Floats) -> Floats:
    """The water above empty."""
    return (volume_hm3 - cascade.column("empty_hm3")).sum(axis=0)


def stored_gwh(cascade: Cascade, volume_hm3: Floats) -> Floats:
    """What that water would yield in its own plant and all below it, at the present gross heads."""
    gwh_per_hm3 = GWH_PER_HM3_M * cascade.column("efficiency") * head_curves(cascade.plants).at(volume_hm3)
    for plant in reversed(cascade.from_the_top):
        if (below := cascade.below[plant]) is not None:
            gwh_per_hm3[plant] += gwh_per_hm3[below]
    return ((volume_hm3 - cascade.column("empty_hm3")) * gwh_per_hm3).sum(axis=0)
