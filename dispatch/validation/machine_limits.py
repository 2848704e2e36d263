"""How far turbines and pumps go beyond their limits. Power and flow are (paths, plants, steps)."""

from collections.abc import Iterator

import numpy as np

from data.arrays import Floats
from dispatch.simulator.simulator import Replay, change
from dispatch.system.cascade import Cascade
from dispatch.system.schedule import NOISE_MW, Schedule
from dispatch.validation.excess import Excess


def turbine_excesses(
    cascade: Cascade, schedule: Schedule, power_mw: Floats, discharge_m3s: Floats
) -> Iterator[Excess]:
    """The minimums lapse in an outage, and where a plant that may stop is scheduled to."""
    idle = np.maximum(schedule.power_mw, schedule.reserve_up_mw) <= NOISE_MW
    stopped = (cascade.available_mw == 0) | (idle & (cascade.column("may_stop") > 0))
    for name, unit, key, values, most in (
        ("discharge", "m³/s", "discharge_m3s", discharge_m3s, cascade.column("max_discharge_m3s")),
        ("power", "MW", "power_mw", power_mw, cascade.available_mw),
    ):
        least = cascade.column(f"min_{key}")
        span = _span(least, cascade.column(f"max_{key}"))
        yield Excess(f"maximum {name}", unit, values.max(axis=0) - most, span)
        yield Excess(f"minimum {name}", unit, ~stopped * least - values.min(axis=0), span)
    yield from _ramp_excesses(cascade, power_mw, discharge_m3s)
    if any(plant.forbidden_zones_mw for plant in cascade.plants):
        yield _zone_excess(cascade, power_mw)
    if any(plant.units for plant in cascade.plants):
        yield from _unit_excesses(cascade, schedule, power_mw)


def pump_excesses(cascade: Cascade, schedule: Schedule, replay: Replay) -> Iterator[Excess]:
    """A step that is scheduled to pump, if only as reserve, keeps the minimum flow and generates nothing."""
    has_pump = cascade.pump_column("max_flow_m3s") > 0
    if not has_pump.any():
        return
    least_m3s, most_m3s = cascade.pump_column("min_flow_m3s"), cascade.pump_column("max_flow_m3s", 1)
    span_m3s, rating_mw = _span(least_m3s, most_m3s), cascade.pump_column("max_power_mw", 1)
    pump_mw = np.maximum(schedule.pump_mw, schedule.pump_reserve_down_mw)
    floor_m3s = (pump_mw > NOISE_MW) * least_m3s
    yield Excess("maximum pump flow", "m³/s", replay.needed_pump_m3s.max(axis=0) - most_m3s, span_m3s)
    yield Excess("minimum pump flow", "m³/s", floor_m3s - replay.needed_pump_m3s.min(axis=0), span_m3s)
    yield Excess(
        "maximum pump power", "MW", replay.pump_mw.max(axis=0) - cascade.pump_available_mw, rating_mw
    )
    both_mw = np.minimum(replay.pump_mw.max(axis=0), replay.power_mw.max(axis=0))
    yield Excess("one mode at a time", "MW", both_mw, rating_mw)


def _ramp_excesses(cascade: Cascade, power_mw: Floats, discharge_m3s: Floats) -> Iterator[Excess]:
    for name, unit, ramp, key, values in (
        ("power ramp", "MW", "ramp_mw_per_h", "power_mw", power_mw),
        ("flow ramp", "m³/s", "ramp_m3s_per_h", "discharge_m3s", discharge_m3s),
    ):
        allowed = cascade.horizon.step_h * cascade.column(ramp)
        if not np.isnan(allowed).all():  # NaN is a plant without a ramp, or a start that is not known
            beyond = abs(change(values, getattr(cascade.start, key))).max(axis=0) - allowed
            yield Excess(name, unit, np.nan_to_num(beyond), cascade.column(f"max_{key}"))


def _zone_excess(cascade: Cascade, power_mw: Floats) -> Excess:
    depth_mw = np.zeros(cascade.shape)
    for index, plant in enumerate(cascade.plants):
        for low_mw, high_mw in plant.forbidden_zones_mw:
            inside_mw = np.minimum(power_mw[:, index] - low_mw, high_mw - power_mw[:, index])
            depth_mw[index] = np.maximum(depth_mw[index], inside_mw.max(axis=0))
    return Excess("permitted zones", "MW", depth_mw, cascade.column("max_power_mw"))


def _unit_excesses(cascade: Cascade, schedule: Schedule, power_mw: Floats) -> Iterator[Excess]:
    units = [plant.units for plant in cascade.plants]
    has_units = np.array([[keys is not None] for keys in units])
    count, least_mw = np.array([(u.count, u.min_power_mw) if u else (1, 0) for u in units]).T[:, :, None]
    on = np.zeros(cascade.shape) if schedule.units_on is None else schedule.units_on
    rating_mw = cascade.column("max_power_mw")
    above_mw, below_mw = power_mw.max(axis=0) - on * rating_mw / count, on * least_mw - power_mw.min(axis=0)
    yield Excess("number of units", "units", has_units * abs(on - on.round().clip(0, count)), count)
    yield Excess("units' maximum power", "MW", has_units * above_mw, rating_mw)
    yield Excess("units' minimum power", "MW", has_units * below_mw, rating_mw)


def _span(least: Floats, most: Floats) -> Floats:
    return np.where(most > least, most - least, most)  # a machine held at one value has no range
