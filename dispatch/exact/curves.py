"""Head and power as the model sees them. The simulator has its own, so that each checks the other."""

import numpy as np

from data.arrays import Floats
from dispatch.cascade import Cascade

MW_PER_M3S_M = 9.81e-3


def head_m(cascade: Cascade, volume_hm3: Floats) -> Floats:
    """The head curves, continued a little past their ends so that a full reservoir has a slope."""
    heads = []
    for plant, volume in zip(cascade.plants, volume_hm3, strict=True):
        volumes, levels = np.array(plant.head_curve).T
        segment = np.clip(np.searchsorted(volumes, volume) - 1, 0, len(volumes) - 2)
        slope = (np.diff(levels) / np.diff(volumes))[segment]
        heads.append(np.maximum(levels[segment] + slope * (volume - volumes[segment]), levels[0] / 2))
    return np.array(heads)


def mean_volume_hm3(opening_hm3: Floats, volume_hm3: Floats) -> Floats:
    """The mean of each step's start and end, from (plants,) before the first and (plants, steps)."""
    return (np.column_stack([opening_hm3, volume_hm3[:, :-1]]) + volume_hm3) / 2


def power_mw(cascade: Cascade, discharge_m3s: Floats, head: Floats) -> Floats:
    return MW_PER_M3S_M * cascade.column("efficiency") * head * discharge_m3s


def discharge_m3s(cascade: Cascade, power: Floats, head: Floats) -> Floats:
    return power / (MW_PER_M3S_M * cascade.column("efficiency") * head)
