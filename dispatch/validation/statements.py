"""What a schedule states, against what its own flows lead to."""

from collections.abc import Iterator

import numpy as np

from data.arrays import Bools, Floats
from data.project.network import Network
from dispatch.simulator.simulator import Replay
from dispatch.system.cascade import Cascade
from dispatch.system.limits import LIMITS, Limit, throughflow_m3s
from dispatch.system.schedule import NOISE_MW, PartSchedule, Schedule
from dispatch.validation.violations import Violation

ADVISORY = ("water_value", "water_value_m_per_hm3", "water_value_eur_hm3", "gap_pct")
"""Fields of a schedule that command nothing, and may be unknown."""


def _highest_head_m(cascade: Cascade) -> Floats:
    """With the source full and the tailwater at its lowest."""
    network, heads_m = cascade.network, []
    for index, station in enumerate(network.stations):
        source, below = (
            None if n is None else network.reservoirs[n].level_curve for n in (station.source, station.target)
        )
        tailwater = None if index < network.plants else station.tailwater_curve or below
        heads_m.append([max((source[-1][1] if source else 0) - (tailwater[0][1] if tailwater else 0), 1e-3)])
    return np.array(heads_m)


def _at_source_hm3(cascade: Cascade) -> Floats:
    return LIMITS["maximum volume"].span(cascade)[[station.source for station in cascade.network.stations]]


def _at_source_m3s(cascade: Cascade) -> Floats:
    return throughflow_m3s(cascade)[[way.source for way in cascade.network.waterways]]


_station_mw, _station_m3s = LIMITS["power ramp"].span, LIMITS["flow ramp"].span
STATEMENTS = {
    limit.name: limit
    for limit in (
        Limit("stated volume", "reservoir", "hm³", LIMITS["maximum volume"].span),
        Limit("stated head", "station", "m", _highest_head_m),
        Limit("stated flow", "waterway", "m³/s", LIMITS["minimum flow"].span),
        Limit("minimum spill", "waterway", "m³/s", _at_source_m3s),
        Limit("pump flow", "unit", "m³/s", lambda c: c.network.column("unit", "max_discharge_m3s")),
        Limit("pump power", "unit", "MW", lambda c: c.network.column("unit", "max_power_mw")),
        Limit("stated station power", "station", "MW", _station_mw),
        Limit("stated station flow", "station", "m³/s", _station_m3s),
        Limit("stated station volume", "station", "hm³", _at_source_hm3),
        Limit("stated units", "station", "units", lambda _: np.ones(1)),
    )
}
"""Measured as limits are. No model has to hold them, since they only ask that a schedule tells the truth."""
_BY_SUFFIX = {
    "mw": "stated station power",
    "m3s": "stated station flow",
    "hm3": "stated station volume",
    "on": "stated units",
}


def not_finite(network: Network, schedule: Schedule) -> tuple[str, ...]:
    """The fields with NaN or infinity where a number is due. Those of its parts start with "parts."."""
    has_starts = network.column("unit", "has_starts")
    due: dict[str, Bools] = {
        "head_m": network.column("station", "has_head") > 0,
        "units_on": network.station_sums(1 - has_starts) == 0,
        "on": has_starts > 0,
    }
    records = {"": schedule} | (
        {"parts.": schedule.parts} if schedule.parts and not network.is_simple_cascade else {}
    )
    return tuple(
        prefix + name
        for prefix, record in records.items()
        for name, value in vars(record).items()
        if isinstance(value, np.ndarray | float) and name not in ADVISORY
        if (due.get(name, True) & ~np.isfinite(value)).any()
    )


def false_statements(
    cascade: Cascade, schedule: Schedule, parts: PartSchedule, nominal: Replay
) -> Iterator[Violation]:
    """`nominal` is the replay of the schedule's flows."""
    network = cascade.network
    yield Violation(STATEMENTS["stated volume"], abs(parts.volume_hm3 - nominal.volume_hm3[0]))
    yield Violation(STATEMENTS["stated head"], _head_error_m(network, schedule, nominal))

    is_spill = network.column("waterway", "spill") > 0
    yield Violation(STATEMENTS["minimum spill"], is_spill * -parts.waterway_m3s)
    yield Violation(LIMITS["minimum flow"], ~is_spill * -parts.waterway_m3s)
    follows = np.isin(np.arange(len(is_spill)), [*network.balancing_waterways.values()])[:, None]
    off_m3s = abs(parts.waterway_m3s - nominal.waterway_m3s[0])
    yield Violation(STATEMENTS["stated flow"], follows * off_m3s)
    yield Violation(LIMITS["weir flow"], network.column("waterway", "is_weir") * off_m3s)

    lacks_pump = network.pump_column("max_flow_m3s") == 0
    backup_mw = [parts.backup(f"pump_backup_{way}_mw") for way in ("up", "down")]
    pumping_mw = np.abs(
        [parts.pump_mw, parts.pump_reserve_up_mw, parts.pump_reserve_down_mw, *backup_mw]
    ).max(axis=0)
    yield Violation(STATEMENTS["pump flow"], lacks_pump * abs(parts.pump_m3s))
    yield Violation(STATEMENTS["pump power"], lacks_pump * pumping_mw)

    if not network.is_simple_cascade:
        for name, summed in parts.by_station(network).items():
            stated = getattr(schedule, name)
            error = np.where(np.isnan(summed), 0, abs(summed - (0 if stated is None else stated)))
            yield Violation(STATEMENTS[_BY_SUFFIX[name.rpartition("_")[2]]], error)


def _head_error_m(network: Network, schedule: Schedule, nominal: Replay) -> Floats:
    """A station that pumps states its pumps' head. At rest it may be in either mode, so state either head."""
    off_net_m, off_pump_m = (abs(schedule.head_m - m[0]) for m in (nominal.head_m, nominal.pump_head_m))
    at_rest = (network.station_sums(network.pump_column("max_flow_m3s")) > 0) & (
        schedule.power_mw <= NOISE_MW
    )
    off_m = np.where(at_rest, np.minimum(off_pump_m, off_net_m), off_net_m)
    off_m = np.where(schedule.pump_mw > NOISE_MW, off_pump_m, off_m)
    return np.where(network.column("station", "has_head") > 0, off_m, 0)
