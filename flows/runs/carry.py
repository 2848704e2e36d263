"""Between the dispatch's arrays and the store's record of each part, by name."""

import math
from collections.abc import Mapping

import numpy as np

from data.project.network import Network
from data.store.manifest import PlantState, ReservoirState, RiverState, StationState, UnitState
from dispatch import Cascade, Schedule
from dispatch.simulator.simulator import end_state, replay_discharge
from dispatch.system.schedule import PartSchedule
from dispatch.system.state import State


def by_name(state: State, network: Network) -> RiverState:
    """The record of a state."""
    state = state.completed(network)
    unit_on, since_h, waterway_m3s = map(np.asarray, (state.unit_on, state.unit_since_h, state.waterway_m3s))
    return RiverState(
        reservoirs={
            part.name: ReservoirState(
                volume_hm3=state.volume_hm3[i], in_transit_m3s=tuple(state.in_transit_m3s[i])
            )
            for i, part in enumerate(network.reservoirs)
        },
        stations={
            station.name: StationState(
                power_mw=_known(state.power_mw[i]),
                discharge_m3s=_known(state.discharge_m3s[i]),
                units={
                    network.units[unit].name: UnitState(on=unit_on[unit], since_h=_known(since_h[unit]))
                    for unit in network.units_of[i]
                },
            )
            for i, station in enumerate(network.stations)
        },
        waterway_m3s={way.name: _known(waterway_m3s[i]) for i, way in enumerate(network.waterways)},
    )


def by_plant(river: RiverState, network: Network) -> dict[str, PlantState]:
    """The part of a record that is about the project's `[[plant]]` sections."""
    plants = {part.name: river.stations[part.name] for part in network.stations[: network.plants]}
    return {
        name: PlantState(
            **dict(river.reservoirs[name]),
            power_mw=station.power_mw,
            discharge_m3s=station.discharge_m3s,
            units_on=sum(unit.on for unit in station.units.values()),
        )
        for name, station in plants.items()
    }


def after_first_day(cascade: Cascade, schedule: Schedule) -> State:
    """Where the simulator leaves the river at the first midnight, if all goes as forecast."""
    dates = cascade.horizon.times.date
    return after_steps(cascade, schedule.by_part(cascade.network), int(np.sum(dates == dates[0])))


def after_steps(cascade: Cascade, parts: PartSchedule, steps: int) -> State:
    """Where the simulator leaves the river after the first `steps` of a schedule."""
    so_far = cascade.during(slice(steps))
    flows_m3s = (parts.discharge_m3s, parts.waterway_m3s, parts.pump_m3s)
    replay = replay_discharge(so_far, *(flow_m3s[:, :steps] for flow_m3s in flows_m3s))
    return end_state(so_far, replay, parts.on[:, :steps])


def carried_over(
    ended: RiverState, filed: RiverState, network: Network, old_minutes: int, new_minutes: int
) -> RiverState:
    """Each part of `network` as it `ended`, within its present limits, or as `filed` if it is new.

    The water in transit moves from steps of `old_minutes` to those of `new_minutes`.
    """
    reservoirs, stations = dict(filed.reservoirs), dict(filed.stations)
    for part in network.reservoirs:
        if was := ended.reservoirs.get(part.name):
            reservoirs[part.name] = ReservoirState(
                volume_hm3=min(max(was.volume_hm3, part.empty_hm3), part.full_hm3),
                in_transit_m3s=_on_new_steps(was.in_transit_m3s, old_minutes, new_minutes),
            )
    for index, station in enumerate(network.stations):
        if ran := ended.stations.get(station.name):
            stations[station.name] = StationState(
                power_mw=_within(ran.power_mw, station.max_power_mw),
                discharge_m3s=_within(ran.discharge_m3s, station.max_discharge_m3s),
                units={**stations[station.name].units, **_carried_units(ran.units, network, index)},
            )
    flows_m3s = {name: ended.waterway_m3s.get(name, m3s) for name, m3s in filed.waterway_m3s.items()}
    return RiverState(reservoirs=reservoirs, stations=stations, waterway_m3s=flows_m3s)


def _carried_units(ended: Mapping[str, UnitState], network: Network, station: int) -> dict[str, UnitState]:
    return {
        unit.name: UnitState(on=min(was.on, unit.count * unit.has_starts), since_h=was.since_h)
        for unit in (network.units[index] for index in network.units_of[station])
        if (was := ended.get(unit.name))
    }


def _on_new_steps(flows_m3s: tuple[float, ...], old_minutes: int, new_minutes: int) -> tuple[float, ...]:
    """The same water, at the same times."""
    common = math.gcd(old_minutes, new_minutes)
    fine_m3s, parts = np.repeat(flows_m3s, old_minutes // common), new_minutes // common
    return tuple(np.pad(fine_m3s, (0, -len(fine_m3s) % parts)).reshape(-1, parts).mean(axis=1))


def _within(value: float | None, most: float) -> float | None:
    return None if value is None else min(max(value, 0), most)


def _known(value: float) -> float | None:
    return value if math.isfinite(value) else None
