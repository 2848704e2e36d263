"""The cascade stepped through its horizon, on many paths at once.

Only water limits what happens here. A command beyond a turbine's rating is carried out, so that
whoever judges the replay sees the whole excess. A negative command releases nothing.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from data.arrays import Floats
from dispatch.cascade import Cascade
from dispatch.replay.plants import PlantGroup, Step
from dispatch.replay.river import River, tiers

Drive = Callable[[PlantGroup, Floats, Floats, Floats, Floats], Step]


@dataclass(frozen=True, eq=False)
class Replay:
    """What the cascade did. Arrays are (paths, plants, steps)."""

    power_mw: Floats
    discharge_m3s: Floats
    spill_m3s: Floats
    """The commanded spill, as far as there was water for it."""
    overflow_m3s: Floats
    """What a full reservoir shed on top of that."""
    needed_m3s: Floats
    """The discharge that the command called for, possible or not."""
    missing_m3s: Floats
    """Discharge, spill and negative inflow that an empty reservoir could not supply."""
    volume_hm3: Floats
    """At the end of the step."""
    head_m: Floats
    """At the mean of the step's opening and closing volume."""
    in_transit_m3s: Floats
    """What each reservoir has yet to receive of these releases, in the steps after the horizon."""


def replay_discharge(cascade: Cascade, discharge_m3s: Floats, spill_m3s: Floats) -> Replay:
    """Power follows discharge. Commands are (paths, plants, steps), or (plants, steps) for every path."""
    return _simulate(cascade, PlantGroup.pass_discharge, discharge_m3s, spill_m3s)


def replay_power(cascade: Cascade, power_mw: Floats, spill_m3s: Floats) -> Replay:
    """Discharge follows power. Commands are (paths, plants, steps), or (plants, steps) for every path."""
    return _simulate(cascade, PlantGroup.make_power, power_mw, spill_m3s)


def _simulate(cascade: Cascade, drive: Drive, command: Floats, spill_m3s: Floats) -> Replay:
    # Inside, the axes are reversed to (steps, plants, paths), which keeps a step's numbers together.
    shape = np.broadcast_shapes((1, *cascade.shape), command.shape, spill_m3s.shape)
    command = np.broadcast_to(command, shape).T
    spill_m3s = np.broadcast_to(np.maximum(spill_m3s, 0), shape).T
    paths, plants, steps = shape

    river = River(cascade, paths)
    groups = [
        (np.array(tier), PlantGroup([cascade.plants[plant] for plant in tier], cascade.horizon.hm3_per_m3s))
        for tier in tiers(cascade)
    ]
    volume_hm3 = np.full((plants, paths), cascade.initial_volume_hm3[:, None], dtype=float)
    record = {name: np.empty((steps, plants, paths)) for name in Step._fields}
    for step in range(steps):
        for tier, group in groups:
            entering_m3s = river.entering_m3s[step, tier]
            taken = drive(group, volume_hm3[tier], entering_m3s, spill_m3s[step, tier], command[step, tier])
            volume_hm3[tier] = taken.volume_hm3
            releases_m3s = taken.discharge_m3s + taken.spill_m3s + taken.overflow_m3s
            for plant, release_m3s in zip(tier, releases_m3s, strict=True):
                river.carry(plant, step, release_m3s)
            for series, values in zip(record.values(), taken, strict=True):
                series[step, tier] = values
    record["in_transit_m3s"] = river.entering_m3s[steps:]
    return Replay(**{name: series.T for name, series in record.items()})
