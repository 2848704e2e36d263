"""Between the dispatch's arrays and the store's record of each plant."""

import math
from collections.abc import Mapping
from dataclasses import fields, replace

import numpy as np

from data.horizon import Horizon
from data.project import Plant, Project
from data.store.manifest import PlantState
from dispatch import Cascade, Schedule
from dispatch.simulator.simulator import replay_discharge
from dispatch.system.state import State
from dispatch.validation.actual import end_state


def by_plant(state: State, plants: tuple[Plant, ...]) -> dict[str, PlantState]:
    def known(value: float) -> float | None:
        return None if math.isnan(value) else value

    return {
        plant.name: PlantState(
            volume_hm3=state.volume_hm3[i],
            in_transit_m3s=tuple(state.in_transit_m3s[i]),
            power_mw=known(state.power_mw[i]),
            discharge_m3s=known(state.discharge_m3s[i]),
            units_on=known(state.units_on[i]),
        )
        for i, plant in enumerate(plants)
    }


def as_state(states: Mapping[str, PlantState], project: Project) -> State:
    rows = [states[plant.name] for plant in project.plants]
    steps = max(len(row.in_transit_m3s) for row in rows)
    return State(
        volume_hm3=np.array([row.volume_hm3 for row in rows]),
        in_transit_m3s=np.array([(*row.in_transit_m3s, *[0.0] * steps)[:steps] for row in rows]),
        power_mw=np.array([row.power_mw for row in rows], dtype=float),
        discharge_m3s=np.array([row.discharge_m3s for row in rows], dtype=float),
        units_on=np.array([row.units_on for row in rows], dtype=float),
    )


def after_first_day(cascade: Cascade, schedule: Schedule) -> State:
    """Where the simulator leaves the cascade at the first midnight, if all goes as forecast."""
    times = cascade.horizon.times
    steps = int(np.sum(times.date == times[0].date()))
    series = {field.name: getattr(cascade, field.name) for field in fields(cascade)}
    cut = {name: values[..., :steps] for name, values in series.items() if isinstance(values, np.ndarray)}
    day = replace(cascade, horizon=Horizon(times[:steps], cascade.horizon.step_minutes), **cut)  # type: ignore[arg-type]
    flows_m3s = (schedule.discharge_m3s, schedule.spill_m3s, schedule.pump_m3s)
    replay = replay_discharge(day, *(flow_m3s[:, :steps] for flow_m3s in flows_m3s))
    return end_state(day, replay, None if schedule.units_on is None else schedule.units_on[:, :steps])


def fit_to_plant(state: PlantState, plant: Plant, old_minutes: int, new_minutes: int) -> PlantState:
    """A stored state within the plant's present limits, and with the same water on the present step."""

    def within(value: float | None, most: float) -> float | None:
        return None if value is None else min(max(value, 0), most)

    common = math.gcd(old_minutes, new_minutes)
    fine_m3s, parts = np.repeat(state.in_transit_m3s, old_minutes // common), new_minutes // common
    return PlantState(
        volume_hm3=min(max(state.volume_hm3, plant.empty_hm3), plant.full_hm3),
        in_transit_m3s=tuple(np.pad(fine_m3s, (0, -len(fine_m3s) % parts)).reshape(-1, parts).mean(axis=1)),
        power_mw=within(state.power_mw, plant.max_power_mw),
        discharge_m3s=within(state.discharge_m3s, plant.max_discharge_m3s),
        units_on=within(state.units_on, plant.units.count if plant.units else 0),
    )
