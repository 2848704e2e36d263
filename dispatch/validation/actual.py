"""A schedule followed on the one path that really came, and the state that it leaves."""

from dataclasses import dataclass, replace

import numpy as np

from data.arrays import Floats
from data.band import Band
from dispatch.simulator.simulator import Replay
from dispatch.system.cascade import Cascade
from dispatch.system.schedule import Schedule
from dispatch.system.state import State
from dispatch.validation.excess import Breach, worst_breaches
from dispatch.validation.paths import Paths
from dispatch.validation.trial import follow_rule


@dataclass(frozen=True, eq=False)
class Actual:
    """`replay` has one path. The balance is (steps,), and includes what the schedule declared."""

    replay: Replay
    unserved_mw: Floats
    curtailed_mw: Floats
    surplus_mw: Floats
    """What is left over when all the sun is curtailed."""
    breaches: tuple[Breach, ...]
    end: State


def replay_actual(
    cascade: Cascade,
    band: Band,
    schedule: Schedule,
    solar_mw: Floats,
    load_mw: Floats | None = None,
    inflow_m3s: Floats | None = None,
) -> Actual:
    """Follow the reserve rule. Sun and load are (steps,), and inflow (plants, steps); None is as forecast."""
    cascade = cascade.after_selling(schedule.sold_mw)
    load_mw = cascade.load_mw if load_mw is None else load_mw
    inflow_m3s = cascade.inflow_m3s if inflow_m3s is None else inflow_m3s
    path = replace(Paths.of_sun(solar_mw[None]), load_error_mw=(load_mw - cascade.load_mw)[None])
    replay, trial = follow_rule(cascade, band, schedule, path, inflow_m3s)
    spare_mw = solar_mw + (replay.power_mw - replay.pump_mw)[0].sum(axis=0) - load_mw
    return Actual(
        replay=replay,
        unserved_mw=np.maximum(-spare_mw, 0),
        curtailed_mw=spare_mw.clip(0, np.maximum(solar_mw, 0)),
        surplus_mw=np.maximum(spare_mw - np.maximum(solar_mw, 0), 0),
        breaches=tuple(worst_breaches(cascade, trial.excesses)),
        end=end_state(cascade, replay, schedule.units_on),
    )


def end_state(cascade: Cascade, replay: Replay, units_on: Floats | None = None) -> State:
    """Where the replay's first path ends. `units_on` is the schedule's."""
    plants, steps = cascade.shape
    on_the_way_m3s = replay.in_transit_m3s[0], cascade.start.in_transit_m3s[:, steps:]
    in_transit_m3s = np.zeros((plants, max(water.shape[1] for water in on_the_way_m3s)))
    for water in on_the_way_m3s:
        in_transit_m3s[:, : water.shape[1]] += water
    return State(
        volume_hm3=replay.volume_hm3[0, :, -1].copy(),
        in_transit_m3s=in_transit_m3s,
        power_mw=replay.power_mw[0, :, -1].copy(),
        discharge_m3s=replay.discharge_m3s[0, :, -1].copy(),
        units_on=np.zeros(plants) if units_on is None else units_on[:, -1].round(),
    )
