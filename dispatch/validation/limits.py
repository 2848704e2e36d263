"""How far a replay goes beyond each limit."""

from collections.abc import Iterator

import numpy as np

from data.arrays import Floats
from dispatch.simulator.simulator import Replay, mean_volume_hm3
from dispatch.simulator.turbines import Curves, head_curves
from dispatch.system.cascade import Cascade
from dispatch.system.schedule import NOISE_MW, Schedule
from dispatch.validation.excess import Excess
from dispatch.validation.machine_limits import pump_excesses, turbine_excesses


def operating_excesses(
    cascade: Cascade, schedule: Schedule, replay: Replay, power_mw: Floats
) -> list[Excess]:
    """The replay, and the turbines' command `power_mw`, (paths, plants, steps), against every limit."""
    return [
        *_water_excesses(cascade, replay),
        *turbine_excesses(cascade, schedule, power_mw, replay.needed_m3s),
        *pump_excesses(cascade, schedule, replay),
    ]


def stated_excesses(cascade: Cascade, schedule: Schedule, nominal: Replay) -> Iterator[Excess]:
    """What the schedule states, against what is possible and what its own flows lead to."""
    flow_m3s, rating_mw = cascade.column("max_discharge_m3s"), cascade.column("max_power_mw")
    volume_error_hm3 = abs(schedule.volume_hm3 - nominal.volume_hm3[0])
    yield Excess("stated volume", "hm³", volume_error_hm3, cascade.volume_range_hm3)

    heads_m, has_pump = head_curves(cascade.plants), cascade.pump_column("max_flow_m3s") > 0
    off_gross_m = abs(schedule.head_m - heads_m.within(mean_volume_hm3(cascade, nominal.volume_hm3))[0])
    off_net_m = abs(schedule.head_m - nominal.head_m[0])
    at_rest = has_pump & (schedule.power_mw <= NOISE_MW)  # in either mode, so with either head
    off_m = np.where(at_rest, np.minimum(off_gross_m, off_net_m), off_net_m)
    yield Excess("stated head", "m", np.where(schedule.pump_mw > NOISE_MW, off_gross_m, off_m), heads_m.most)

    yield Excess("minimum spill", "m³/s", -schedule.spill_m3s, flow_m3s)
    pumping_mw = np.abs([schedule.pump_mw, schedule.pump_reserve_up_mw, schedule.pump_reserve_down_mw])
    yield Excess("pump flow", "m³/s", ~has_pump * abs(schedule.pump_m3s), flow_m3s)
    yield Excess("pump power", "MW", ~has_pump * pumping_mw.max(axis=0), rating_mw)


def _water_excesses(cascade: Cascade, replay: Replay) -> Iterator[Excess]:
    """A reservoir cannot go beyond full or empty, so the water that it has shed or lacked so far counts."""
    range_hm3, flow_m3s = cascade.volume_range_hm3, cascade.column("max_discharge_m3s")
    highest_hm3 = (replay.volume_hm3 + _so_far_hm3(cascade, replay.overflow_m3s)).max(axis=0)
    lowest_hm3 = (replay.volume_hm3 - _so_far_hm3(cascade, replay.missing_m3s)).min(axis=0)
    yield Excess("maximum volume", "hm³", highest_hm3 - cascade.max_volume_hm3, range_hm3)
    yield Excess("minimum volume", "hm³", cascade.min_volume_hm3 - lowest_hm3, range_hm3)
    yield Excess("end volume", "hm³", np.nan_to_num(cascade.target_volume_hm3 - lowest_hm3), range_hm3)
    if cascade.min_release_m3s.any():
        release_m3s = (replay.discharge_m3s + replay.spill_m3s + replay.overflow_m3s).min(axis=0)
        yield Excess("minimum release", "m³/s", cascade.min_release_m3s - release_m3s, flow_m3s)
    if any(plant.spillway_curve for plant in cascade.plants):
        capacity_m3s = Curves([plant.spillway_curve or ((0, 0),) for plant in cascade.plants])
        beyond_m3s = replay.spill_m3s - capacity_m3s.at(mean_volume_hm3(cascade, replay.volume_hm3))
        limited = np.array([[plant.spillway_curve is not None] for plant in cascade.plants])
        span_m3s = np.where(capacity_m3s.most > 0, capacity_m3s.most, flow_m3s)
        yield Excess("spillway capacity", "m³/s", limited * beyond_m3s.max(axis=0), span_m3s)


def _so_far_hm3(cascade: Cascade, flow_m3s: Floats) -> Floats | float:
    return cascade.horizon.hm3_per_m3s * flow_m3s.cumsum(axis=-1) if flow_m3s.any() else 0.0
