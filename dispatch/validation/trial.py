"""A schedule followed by the reserve rule, on any number of paths."""

from typing import NamedTuple

import numpy as np

from data.arrays import Floats
from data.band import Band
from dispatch.operation.rule import (
    answered_sun_mw,
    commanded_power_mw,
    commanded_pump_mw,
    imbalance_mw,
    net_band,
)
from dispatch.simulator.simulator import Replay, replay_power
from dispatch.system.cascade import Cascade
from dispatch.system.schedule import Schedule
from dispatch.validation.excess import Excess
from dispatch.validation.limits import operating_excesses
from dispatch.validation.paths import Paths

BATCH_CELLS = 4_000_000
"""Paths × plants × steps in one replay, which bounds the memory that a large cascade takes."""


class Trial(NamedTuple):
    """`imbalance_mw` is supply less demand, (paths, steps), beyond what the schedule declares."""

    imbalance_mw: Floats
    excesses: list[Excess]
    extreme_volumes_hm3: tuple[Floats, ...] = ()
    """Each batch's lowest and highest, (plants, steps)."""


def follow_rule(
    cascade: Cascade, band: Band, schedule: Schedule, paths: Paths, inflow_m3s: Floats
) -> tuple[Replay, Trial]:
    net = net_band(band, cascade.load_mw, cascade.load_band_mw)
    solar_mw = answered_sun_mw(net, schedule, cascade.load_band_mw, paths.solar_mw, paths.load_error_mw)
    net_solar_mw = solar_mw - paths.load_error_mw
    power_mw = commanded_power_mw(net, schedule, net_solar_mw)
    pump_mw = commanded_pump_mw(net, schedule, net_solar_mw)
    replay = replay_power(cascade, power_mw, schedule.spill_m3s, pump_mw, inflow_m3s)
    # A command below zero is a breach, like one above the rating; it is not a power error as well.
    made_mw = replay.power_mw.sum(axis=1) + np.minimum(power_mw, 0).sum(axis=1)
    taken_mw = replay.pump_mw.sum(axis=1) + np.minimum(pump_mw, 0).sum(axis=1)
    missed_mw = imbalance_mw(
        net, schedule, cascade.load_mw, solar_mw, made_mw - taken_mw, paths.load_error_mw
    )
    return replay, Trial(missed_mw, operating_excesses(cascade, schedule, replay, power_mw))


def try_paths(cascade: Cascade, band: Band, schedule: Schedule, paths: Paths) -> Trial:
    imbalances_mw, excesses, extremes_hm3 = [np.empty((0, len(band.horizon)))], [], []
    for batch in paths.batches(max(BATCH_CELLS // schedule.power_mw.size, 1)):
        inflow_m3s = cascade.inflow_m3s
        if cascade.inflow_band_m3s.any():
            inflow_m3s = inflow_m3s + batch.inflow_side * cascade.inflow_band_m3s
        replay, trial = follow_rule(cascade, band, schedule, batch, inflow_m3s)
        extremes_hm3 += [replay.volume_hm3.min(axis=0), replay.volume_hm3.max(axis=0)]
        del replay  # or two batches would be in memory at once
        imbalances_mw.append(trial.imbalance_mw)
        excesses += trial.excesses
    return Trial(np.vstack(imbalances_mw), excesses, tuple(extremes_hm3))
