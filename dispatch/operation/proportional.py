"""The baseline: every plant runs at the same share of its rating, with no plan and no pumping."""

import numpy as np

from data.arrays import Floats
from data.band import Band
from dispatch.operation.orders import Orders
from dispatch.operation.sharing import one_step, output_range_mw, share
from dispatch.simulator.simulator import Replay
from dispatch.system.cascade import Cascade
from dispatch.validation.actual import end_state

SPILL_ROUNDS = 5
SETTLED_M3S = 1e-3


def proportional(cascade: Cascade, band: Band, solar_mw: Floats) -> Orders:
    """It answers the sun as it comes, so the band is of no use to it."""
    power_mw, spill_m3s, state = np.zeros(cascade.shape), np.zeros(cascade.shape), cascade.start
    for step, need_mw in enumerate(cascade.load_mw - solar_mw):
        now = one_step(cascade, step, state)
        replay = _take_step(now, need_mw)
        power_mw[:, step] = replay.power_mw[0, :, 0]
        spill_m3s[:, step] = (replay.spill_m3s + replay.overflow_m3s)[0, :, 0]
        state = end_state(now, replay)
    counts = np.array([[plant.units.count if plant.units else 0] for plant in cascade.plants])
    units_on = np.ceil((counts * power_mw / cascade.column("max_power_mw")).round(6))
    return Orders(power_mw, spill_m3s, np.zeros(cascade.shape), units_on, np.zeros(len(solar_mw)))


def _take_step(now: Cascade, need_mw: float) -> Replay:
    """The gates pass what keeps the minimum release and the maximum volume, which changes the shares."""
    spill_m3s = np.zeros(len(now.plants))
    for _ in range(SPILL_ROUNDS):
        replay = _share_by_rating(now, need_mw, spill_m3s)
        above_m3s = (replay.volume_hm3[0] - now.max_volume_hm3) / now.horizon.hm3_per_m3s
        excess_m3s = (replay.spill_m3s + replay.overflow_m3s)[0] + above_m3s
        wanted_m3s = np.maximum(excess_m3s, now.min_release_m3s - replay.discharge_m3s[0])[:, 0].clip(min=0)
        if abs(wanted_m3s - spill_m3s).max() < SETTLED_M3S:
            break
        spill_m3s = wanted_m3s
    return replay


def _share_by_rating(now: Cascade, need_mw: float, spill_m3s: Floats) -> Replay:
    rating_mw, (low_mw, high_mw) = now.column("max_power_mw")[:, 0], output_range_mw(now, spill_m3s)
    no_pumping = np.zeros(len(now.plants))
    return share(
        now, lambda level: (level * rating_mw).clip(low_mw, high_mw), need_mw, spill_m3s, no_pumping
    ).replay
