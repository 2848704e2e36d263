"""The one table of limits. The model holds each, validation checks each, and messages name them from here."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from data.arrays import Floats
from data.project.network import PartKind
from dispatch.system.cascade import Cascade

Values = Callable[[Cascade], Floats]
"""An array that broadcasts to (parts, steps)."""


@dataclass(frozen=True)
class Limit:
    """`value` is NaN or infinite where a part has no such limit, and absent if it is no single number.

    A violation is measured in `unit`, as a share of `span`.
    """

    name: str
    part: PartKind
    unit: str
    span: Values
    value: Values | None = None
    per_hour: bool = False
    """For a ramp. Its `value` is per hour, and its violation is that of one step."""
    stores: bool = False
    """For a limit on stored water, which acts across steps as a ramp does."""


def _column(kind: PartKind, key: str) -> Values:
    return lambda cascade: cascade.network.column(kind, key)


def _pump(key: str) -> Values:
    return lambda cascade: cascade.network.pump_column(key, absent=np.nan)


def _between(least: Values, most: Values) -> Values:
    """A machine that is held at one value has no range, and one that is absent has any."""

    def span(cascade: Cascade) -> Floats:
        low, high = least(cascade), most(cascade)
        return np.nan_to_num(np.where(high > low, high - low, high), nan=1)

    return span


def throughflow_m3s(cascade: Cascade) -> Floats:
    """The size of the flows at each reservoir, (reservoirs, 1): its stations', or those that reach it."""
    network = cascade.network
    size_m3s = np.zeros(len(network.reservoirs))
    np.add.at(size_m3s, [s.source for s in network.stations], _station_m3s(cascade)[:, 0])
    links, inflow_m3s = network.links, abs(cascade.inflow_m3s + cascade.in_transit_m3s).max(axis=1)
    for node in network.from_the_top:
        above_m3s = sum(size_m3s[source] for source in {links[i].source for i in network.inlets[node]})
        size_m3s[node] = size_m3s[node] or above_m3s + inflow_m3s[node]
    return np.where(size_m3s > 0, size_m3s, _station_m3s(cascade).min())[:, None]


def _storage_hm3(cascade: Cascade) -> Floats:
    """A junction has no range, so its balance is measured by what passes it in a step."""
    passing_hm3 = cascade.horizon.hm3_per_m3s * throughflow_m3s(cascade)
    return np.where(cascade.volume_range_hm3 > 0, cascade.volume_range_hm3, passing_hm3)


def _waterway_m3s(cascade: Cascade) -> Floats:
    """The flows at its source, or its own maximum if that is less."""
    at_source_m3s = throughflow_m3s(cascade)[[way.source for way in cascade.network.waterways]]
    most_m3s = cascade.max_flow_m3s.max(axis=1, keepdims=True, initial=0)
    return np.where(most_m3s > 0, np.minimum(most_m3s, at_source_m3s), at_source_m3s)


def _station_pump_mw(cascade: Cascade) -> Floats:
    rating_mw = cascade.network.station_sums(cascade.network.pump_column("max_power_mw"))
    return np.where(rating_mw > 0, rating_mw, 1)


def _capacity_m3s(cascade: Cascade) -> Floats:
    curves = [way.capacity_curve or ((0, 0),) for way in cascade.network.waterways]
    most_m3s = np.array([max(flow for _, flow in curve) for curve in curves]).reshape(-1, 1)
    return np.where(most_m3s > 0, most_m3s, _waterway_m3s(cascade))


_station_m3s, _station_mw = _column("station", "max_discharge_m3s"), _column("station", "max_power_mw")
_min_m3s, _max_m3s = _column("unit", "min_discharge_m3s"), _column("unit", "max_discharge_m3s")
_min_mw, _max_mw = _column("unit", "min_power_mw"), _column("unit", "max_power_mw")
_unit_m3s, _unit_mw = _between(_min_m3s, _max_m3s), _between(_min_mw, _max_mw)
_pump_m3s = _between(_pump("min_flow_m3s"), _pump("max_flow_m3s"))
_pump_mw = _between(lambda _: np.zeros(1), _pump("max_power_mw"))
_count = _column("unit", "count")

LIMITS = {
    limit.name: limit
    for limit in (
        Limit("minimum volume", "reservoir", "hm³", _storage_hm3, lambda c: c.min_volume_hm3, stores=True),
        Limit("maximum volume", "reservoir", "hm³", _storage_hm3, lambda c: c.max_volume_hm3, stores=True),
        Limit("end volume", "reservoir", "hm³", _storage_hm3, lambda c: c.target_volume_hm3, stores=True),
        Limit("minimum flow", "waterway", "m³/s", _waterway_m3s, lambda c: c.min_flow_m3s),
        Limit("maximum flow", "waterway", "m³/s", _waterway_m3s, lambda c: c.max_flow_m3s),
        Limit("spillway capacity", "waterway", "m³/s", _capacity_m3s),
        Limit("weir flow", "waterway", "m³/s", _waterway_m3s),
        Limit(
            "waterway ramp", "waterway", "m³/s", _waterway_m3s, _column("waterway", "ramp_m3s_per_h"), True
        ),
        Limit("minimum release", "station", "m³/s", _station_m3s, lambda c: c.min_release_m3s),
        Limit("available power", "station", "MW", _station_mw, lambda c: c.available_mw),
        Limit("minimum output", "station", "MW", _station_mw, lambda c: c.min_power_mw),
        Limit("fixed output", "station", "MW", _station_mw, lambda c: c.fixed_power_mw),
        Limit("power ramp", "station", "MW", _station_mw, _column("station", "ramp_mw_per_h"), True),
        Limit("flow ramp", "station", "m³/s", _station_m3s, _column("station", "ramp_m3s_per_h"), True),
        Limit("permitted station zones", "station", "MW", _station_mw),
        Limit("one mode at a time", "station", "MW", _station_pump_mw),
        Limit("maximum discharge", "unit", "m³/s", _unit_m3s, lambda c: c.unit_max_discharge_m3s),
        Limit("minimum discharge", "unit", "m³/s", _unit_m3s, _min_m3s),
        Limit("maximum power", "unit", "MW", _unit_mw, lambda c: c.unit_available_mw),
        Limit("minimum power", "unit", "MW", _unit_mw, _min_mw),
        Limit("operating range", "unit", "MW", _max_mw),
        Limit("permitted zones", "unit", "MW", _max_mw),
        Limit("number of units", "unit", "units", _count),
        Limit("units' maximum power", "unit", "MW", _max_mw),
        Limit("units' minimum power", "unit", "MW", _max_mw),
        Limit("minimum up time", "unit", "h", lambda _: np.ones(1), _column("unit", "min_up_h")),
        Limit("minimum down time", "unit", "h", lambda _: np.ones(1), _column("unit", "min_down_h")),
        Limit("maximum pump flow", "unit", "m³/s", _pump_m3s, _pump("max_flow_m3s")),
        Limit("minimum pump flow", "unit", "m³/s", _pump_m3s, _pump("min_flow_m3s")),
        Limit("maximum pump power", "unit", "MW", _pump_mw, lambda c: c.unit_pump_available_mw),
    )
}
