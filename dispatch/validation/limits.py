"""How far a replay goes beyond each limit in the table of limits.

Each check yields a limit's name and the amount beyond it on the worst path, (parts, steps). A limit that no
part has is left out. Flows and power are (paths, parts, steps).
"""

from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np

from data.arrays import Bools, Floats
from data.project.curves import Curve
from dispatch.simulator.simulator import Replay
from dispatch.simulator.tables import Curves
from dispatch.system.cascade import Cascade
from dispatch.system.limits import LIMITS
from dispatch.system.schedule import NOISE_MW, PartSchedule
from dispatch.validation.violations import Violation

Amounts = Iterator[tuple[str, Floats]]


def limit_violations(
    cascade: Cascade, parts: PartSchedule, replay: Replay, power_mw: Floats
) -> list[Violation]:
    """The replay, and the turbines' command `power_mw`, against every limit that a path can violate."""
    amounts = chain(
        _reservoirs(cascade, replay),
        _waterways(cascade, replay),
        _stations(cascade, replay, power_mw),
        _units(cascade, parts, replay, power_mw),
        _pumps(cascade, parts, replay),
    )
    return [Violation(LIMITS[name], amount) for name, amount in amounts]


def commitment_violations(cascade: Cascade, parts: PartSchedule) -> list[Violation]:
    """The limits on starting and stopping, which are the same on every path."""
    return [Violation(LIMITS[name], amount) for name, amount in _commitment(cascade, parts)]


def _mean_volume_hm3(cascade: Cascade, closing_hm3: Floats) -> Floats:
    """Of each step's opening and closing volume."""
    return closing_hm3 - 0.5 * _change(closing_hm3, cascade.initial_volume_hm3)


def _reservoirs(cascade: Cascade, replay: Replay) -> Amounts:
    """A reservoir cannot go beyond full or empty, so the water that it has shed or lacked so far counts.

    A junction has no volume in which that could have gathered, so each of its steps stands alone.
    """

    def with_lost_hm3(sign: int, flow_m3s: Floats) -> Floats:
        if not _any(flow_m3s):
            return replay.volume_hm3
        so_far_m3s = np.where(cascade.volume_range_hm3 > 0, flow_m3s.cumsum(axis=-1), flow_m3s)
        return replay.volume_hm3 + sign * cascade.horizon.hm3_per_m3s * so_far_m3s

    lowest_hm3 = with_lost_hm3(-1, replay.missing_m3s).min(axis=0)
    yield "maximum volume", with_lost_hm3(1, replay.overflow_m3s).max(axis=0) - cascade.max_volume_hm3
    yield "minimum volume", cascade.min_volume_hm3 - lowest_hm3
    yield "end volume", _where_given(cascade.target_volume_hm3, cascade.target_volume_hm3 - lowest_hm3)


def _waterways(cascade: Cascade, replay: Replay) -> Amounts:
    network, flow_m3s = cascade.network, replay.waterway_m3s
    if cascade.min_flow_m3s.any():
        yield (
            "minimum flow",
            cascade.min_flow_m3s - replay.released_m3s[:, len(network.stations) :].min(axis=0),
        )
    if not np.isposinf(cascade.max_flow_m3s).all():
        yield "maximum flow", flow_m3s.max(axis=0) - cascade.max_flow_m3s
    if gates := {i: way for i, way in enumerate(network.waterways) if way.capacity_curve and not way.is_weir}:
        volume_hm3 = _mean_volume_hm3(cascade, replay.volume_hm3)[:, [way.source for way in gates.values()]]
        capacity_m3s = Curves([way.capacity_curve or () for way in gates.values()]).at(volume_hm3)
        beyond_m3s = np.zeros(flow_m3s.shape[1:])
        beyond_m3s[[*gates]] = (flow_m3s[:, [*gates]] - capacity_m3s).max(axis=0)
        yield "spillway capacity", beyond_m3s
    yield from _ramp(cascade, "waterway ramp", flow_m3s, np.asarray(cascade.state.waterway_m3s))


def _stations(cascade: Cascade, replay: Replay, unit_mw: Floats) -> Amounts:
    network = cascade.network
    power_mw = network.station_sums(unit_mw)
    if cascade.min_release_m3s.any():
        released_m3s = replay.released_m3s
        least_m3s = [released_m3s[:, links].sum(axis=1).min(axis=0) for links in network.tailraces]
        yield "minimum release", cascade.min_release_m3s - least_m3s
    if len(network.units) > len(network.stations):  # a station's only unit has its available power
        has_several = np.array([[len(units) > 1] for units in network.units_of])
        yield "available power", has_several * (power_mw.max(axis=0) - cascade.available_mw)
    if cascade.min_power_mw.any():
        yield "minimum output", (cascade.min_power_mw > 0) * (cascade.min_power_mw - power_mw.min(axis=0))
    if not np.isnan(fixed_mw := cascade.fixed_power_mw).all():
        yield "fixed output", _where_given(fixed_mw, abs(power_mw - fixed_mw).max(axis=0))
    yield from _ramp(cascade, "power ramp", power_mw, cascade.state.power_mw)
    yield from _ramp(
        cascade, "flow ramp", network.station_sums(replay.needed_m3s), cascade.state.discharge_m3s
    )
    yield from _zones("permitted station zones", [s.forbidden_zones_mw for s in network.stations], power_mw)
    if any(unit.pump for unit in network.units):
        pumps_mw, turbines_mw = (
            network.station_sums(mw).max(axis=0) for mw in (replay.pump_mw, replay.power_mw)
        )
        yield "one mode at a time", np.minimum(pumps_mw, turbines_mw)


def _units(cascade: Cascade, parts: PartSchedule, replay: Replay, power_mw: Floats) -> Amounts:
    """A unit that is off passes no water. The minimums hold for one that must generate."""
    network, may_run, must_run = cascade.network, ~_is_off(cascade, parts), _must_generate(cascade, parts)
    lowest_mw, highest_mw = power_mw.min(axis=0), power_mw.max(axis=0)
    least_m3s, most_m3s = network.column("unit", "min_discharge_m3s"), cascade.unit_max_discharge_m3s
    yield "maximum discharge", replay.needed_m3s.max(axis=0) - may_run * most_m3s
    yield "minimum discharge", must_run * least_m3s - replay.needed_m3s.min(axis=0)
    yield "maximum power", highest_mw - may_run * cascade.unit_available_mw
    yield "minimum power", must_run * network.column("unit", "min_power_mw") - lowest_mw
    yield from _zones("permitted zones", [unit.forbidden_zones_mw for unit in network.units], power_mw)
    if (counted := _is_plant(cascade) & (network.column("unit", "has_starts") > 0)).any():
        on, each_mw = (
            np.nan_to_num(parts.on),
            network.column("unit", "max_power_mw") / network.column("unit", "count"),
        )
        yield "units' maximum power", counted * (highest_mw - on * each_mw)
        yield "units' minimum power", counted * (on * network.column("unit", "min_power_each_mw") - lowest_mw)


def _pumps(cascade: Cascade, parts: PartSchedule, replay: Replay) -> Amounts:
    """A pump that is scheduled to run, if only as reserve, keeps its minimum flow."""
    network, needed_m3s = cascade.network, replay.needed_pump_m3s
    if any(unit.pump for unit in network.units):
        most_m3s = ~_is_off(cascade, parts) * network.pump_column("max_flow_m3s")
        yield "maximum pump flow", needed_m3s.max(axis=0) - most_m3s
        yield (
            "minimum pump flow",
            _pumps_run(parts) * network.pump_column("min_flow_m3s") - needed_m3s.min(axis=0),
        )
        yield "maximum pump power", replay.pump_mw.max(axis=0) - cascade.unit_pump_available_mw


def _commitment(cascade: Cascade, parts: PartSchedule) -> Amounts:
    """The hours by which a unit stops or starts too early.

    Times round up to whole steps. An outage ends a minimum up time, and the horizon's end cuts both short.
    """
    network, state, step_h = cascade.network, cascade.state, cascade.horizon.step_h
    if not (has_starts := network.column("unit", "has_starts") > 0).any():
        return
    on = np.where(has_starts, parts.on, 0)
    yield "number of units", abs(on - on.round().clip(0, cascade.units_available))

    early_h = np.zeros((2, *on.shape))
    available_mw, steps = cascade.unit_available_mw, on.shape[1]
    is_out = (available_mw <= 0) | (available_mw < network.column("unit", "min_power_mw"))
    for index, unit in enumerate(network.units):
        if not (unit.has_starts and (unit.min_up_h or unit.min_down_h)):
            continue
        states = np.r_[np.asarray(state.unit_on)[index], on[index]] > 0.5
        since = -np.nan_to_num(np.asarray(state.unit_since_h)[index], nan=np.inf, posinf=np.inf) / step_h
        for step in np.flatnonzero(states[1:] != states[:-1]):
            stops = states[step]
            free = min(np.ceil(since + (unit.min_up_h if stops else unit.min_down_h) / step_h - 1e-9), steps)
            if stops and (outages := np.flatnonzero(is_out[index] & (np.arange(steps) >= since))).size:
                free = min(free, outages[0])
            early_h[int(stops), index, step], since = step_h * max(free - step, 0), step
    yield "minimum down time", early_h[0]
    yield "minimum up time", early_h[1]


def _is_plant(cascade: Cascade) -> Bools:
    return np.arange(len(cascade.network.units))[:, None] < cascade.network.plants


def _is_off(cascade: Cascade, parts: PartSchedule) -> Bools:
    """A plant's `on` counts its units, and has limits of its own."""
    return ~_is_plant(cascade) & (cascade.network.column("unit", "has_starts") > 0) & (parts.on < 0.5)


def _pumps_run(parts: PartSchedule) -> Bools:
    return (
        np.maximum(parts.pump_mw, parts.pump_reserve_down_mw + parts.backup("pump_backup_down_mw")) > NOISE_MW
    )


def _must_generate(cascade: Cascade, parts: PartSchedule) -> Bools:
    """A unit that is on must, unless it pumps. A plant, or a machine without starts, must unless it is
    out of service, or may stop and is scheduled to.
    """
    network = cascade.network
    idle = np.maximum(parts.power_mw, parts.reserve_up_mw + parts.backup("backup_up_mw")) <= NOISE_MW
    stopped = (cascade.unit_available_mw == 0) | (idle & (network.column("unit", "may_stop") > 0))
    pumps = idle & (_pumps_run(parts) | (network.pump_column("min_flow_m3s", absent=np.nan) == 0))
    is_switched = ~_is_plant(cascade) & (network.column("unit", "has_starts") > 0)
    return np.where(is_switched, (parts.on >= 0.5) & ~pumps, ~stopped)


def _ramp(cascade: Cascade, name: str, values: Floats, before: Floats) -> Amounts:
    """The first step is measured from the start, if that is known."""
    per_hour = LIMITS[name].value
    assert per_hour is not None
    if not np.isnan(allowed := cascade.horizon.step_h * per_hour(cascade)).all():
        yield name, np.nan_to_num(abs(_change(values, before)).max(axis=0) - allowed)


def _zones(name: str, zones_mw: Sequence[Curve], power_mw: Floats) -> Amounts:
    """The distance into a forbidden zone."""
    if any(zones_mw):
        depth_mw = np.zeros(power_mw.shape[1:])
        for index, zones in enumerate(zones_mw):
            for low_mw, high_mw in zones:
                inside_mw = np.minimum(power_mw[:, index] - low_mw, high_mw - power_mw[:, index])
                depth_mw[index] = np.maximum(depth_mw[index], inside_mw.max(axis=0))
        yield name, depth_mw


def _change(values: Floats, before: Floats) -> Floats:
    """From step to step, and in the first from `before`, (parts,)."""
    change = np.empty_like(values)
    np.subtract(values[..., 1:], values[..., :-1], out=change[..., 1:])
    change[..., 0] = values[..., 0] - before
    return change


def _where_given(limit: Floats, amount: Floats) -> Floats:
    return np.where(np.isnan(limit), 0, amount)


def _any(values: Floats) -> bool:
    """A replay gives what never happened as one zero, broadcast, which need not be searched."""
    return any(values.strides) and bool(values.any())
