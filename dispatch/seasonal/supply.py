"""A rule sets no spill, though training counts on it. So a dam spills what the one below would lack."""

import numpy as np

from data.arrays import Floats
from dispatch.system.cascade import Cascade


def spill_to_supply(cascade: Cascade, held_hm3: Floats, net_m3s: Floats, floor_hm3: Floats) -> Floats:
    """Arrays are (years, plants): the opening volume with what enters, and discharge less pumping.

    First, water above a dam's `floor_hm3` lifts those below to theirs. Then any water keeps them from
    running dry.
    """
    hm3, arriving = cascade.horizon.hm3_per_m3s, np.maximum(1 - np.array(cascade.delay_steps), 0)
    closing_m3s, spill_m3s = held_hm3 / hm3 - net_m3s, np.zeros_like(net_m3s)
    links = [(p, below) for p in cascade.from_the_top if (below := cascade.below[p]) is not None]
    for plant, below in links:
        closing_m3s[:, below] += np.where(net_m3s[:, plant] > 0, arriving[plant], 1) * net_m3s[:, plant]
    links = [(plant, below) for plant, below in links if arriving[plant]]
    for kept_hm3 in (floor_hm3, cascade.min_volume_hm3[:, 0]):
        spare_m3s, wanted_m3s = closing_m3s - kept_hm3 / hm3, np.zeros_like(net_m3s)
        for plant, below in reversed(links):  # a dam passes its own lack up the river
            most_m3s = np.inf if cascade.above[plant] else np.maximum(spare_m3s[:, plant], 0)
            wanted_m3s[:, plant] = np.clip(-spare_m3s[:, below] / arriving[plant], 0, most_m3s)
            spare_m3s[:, plant] -= wanted_m3s[:, plant]
            spare_m3s[:, below] += arriving[plant] * wanted_m3s[:, plant]
        for plant, below in links:  # and gives only what it then has
            given_m3s = np.clip(closing_m3s[:, plant] - kept_hm3[plant] / hm3, 0, wanted_m3s[:, plant])
            spill_m3s[:, plant] += given_m3s
            closing_m3s[:, plant] -= given_m3s
            closing_m3s[:, below] += arriving[plant] * given_m3s
    return spill_m3s
