"""Cascades and schedules that are small enough to work out by hand."""

import dataclasses
import datetime as dt

import numpy as np

from data.band import Band
from data.horizon import Horizon
from data.project import Plant, Project
from dispatch import read_cascade
from dispatch.simulator.simulator import replay_discharge
from dispatch.system.schedule import NOISE_MW, UNIT_COLUMNS, PartSchedule, Schedule

FLAT_M = 1 / 9.81e-3
"""At this head and an efficiency of 1, each m³/s makes one MW."""


def plant(name="A", **changes):
    settings = {
        "efficiency": 1,
        "max_power_mw": 100,
        "max_discharge_m3s": 200,
        "head_curve": ((0, FLAT_M), (10, FLAT_M)),
        "initial_volume_hm3": 5,
    }
    return Plant(name=name, **settings | changes)


def cascade_of(*plants, steps=4, step_minutes=60, load_mw=70, in_transit_m3s=0.0, **keys):
    day = Horizon.of_days(dt.date(2024, 3, 1), "Africa/Nairobi", step_minutes)
    project = Project(
        timezone="Africa/Nairobi", step_minutes=step_minutes, load_mw=0, **{"plant": plants} | keys
    )
    cascade = read_cascade(project, Horizon(day.times[:steps], step_minutes))
    start = dataclasses.replace(
        cascade.start, in_transit_m3s=np.ones(cascade.inflow_m3s.shape) * in_transit_m3s
    )
    return dataclasses.replace(cascade, start=start, load_mw=load_mw * np.ones(steps), notes=())


def steady_day(**plant_changes):
    """Four hours of 70 MW: 20 from the sun (10 to 25), and 50 from a plant whose inflow is 50 m³/s."""
    cascade = cascade_of(plant(inflow_m3s=50, **plant_changes))
    band = Band(cascade.horizon, np.full(4, 20.0), np.full(4, 10.0), np.full(4, 25.0))
    by_plant = ["spill_m3s", "pump_m3s", "pump_mw", "pump_reserve_up_mw", "pump_reserve_down_mw"]
    by_step = ["curtailed_mw", "unserved_mw", "uncovered_up_mw", "uncovered_down_mw"]
    schedule = Schedule(
        power_mw=np.full((1, 4), 50.0),
        discharge_m3s=np.full((1, 4), 50.0),
        volume_hm3=np.full((1, 4), cascade.initial_volume_hm3[0]),
        head_m=np.full((1, 4), FLAT_M),
        reserve_up_mw=np.full((1, 4), 10.0),
        reserve_down_mw=np.full((1, 4), 5.0),
        **{name: np.zeros((1, 4)) for name in by_plant},
        **{name: np.zeros(4) for name in by_step},
        head_sum_m=4 * FLAT_M,
    )
    return cascade, band, schedule


def changed(record, **values):
    """A copy in which each named array is filled with a number or a row."""
    arrays = {name: np.full_like(getattr(record, name), value) for name, value in values.items()}
    return dataclasses.replace(record, **arrays)


def pumping_day(lower_hm3=5, **pump_changes):
    """A pumps 10 MW (8 m³/s) from B, whose inflow is 8 m³/s. The pump follows the sun, from 5 to 15 MW."""
    pump = {"efficiency": 0.8, "max_power_mw": 20, "max_flow_m3s": 16, "min_flow_m3s": 2} | pump_changes
    top = plant(downstream="B", delay_h=2, pump=pump)
    cascade = cascade_of(top, plant("B", initial_volume_hm3=lower_hm3, inflow_m3s=8), load_mw=10)
    _, band, steady = steady_day()
    zeros = {name: np.zeros((2, 4)) for name, value in vars(steady).items() if np.ndim(value) == 2}
    schedule = changed(
        dataclasses.replace(steady, **zeros),
        pump_mw=[[10], [0]],
        pump_m3s=[[8], [0]],
        pump_reserve_up_mw=[[5], [0]],
        pump_reserve_down_mw=[[5], [0]],
        head_m=FLAT_M,
        volume_hm3=[5 + 0.0288 * np.arange(1, 5), np.full(4, lower_hm3)],
    )
    return cascade, changed(band, lower_mw=15), schedule


def lake(name="Lake", **keys):
    """Half of 10 hm³, with no levels."""
    return {"name": name, "capacity_hm3": 10, "initial_volume_hm3": 5} | keys


def level_lake(name, low_masl, high_masl, **keys):
    return {"name": name, "level_curve": [[0, low_masl], [10, high_masl]], "initial_volume_hm3": 5} | keys


def link(name, source, target=None, **keys):
    return {"name": name, "from": source} | ({"to": target} if target else {}) | keys


def station(name="S", source="Lake", target=None, **keys):
    """Unless it has units or another output, each m³/s makes one MW, up to 100."""
    outputs = {"unit", "efficiency", "efficiency_curve", "hill_chart", "power_curve"}
    return link(name, source, target) | ({} if outputs & keys.keys() else MACHINE) | keys


MACHINE = {"mw_per_m3s": 1, "max_power_mw": 100, "max_discharge_m3s": 100}


def unit(name="G", **keys):
    return {"name": name} | MACHINE | keys


def river_of(reservoirs, stations, waterways=(), **keys):
    return cascade_of(reservoir=reservoirs, station=stations, waterway=waterways, **keys)


def rows(values, steps):
    """(parts, steps), from a number or a list for each part."""
    return np.array([np.zeros(steps) + row for row in values]).reshape(-1, steps)


def day_of(cascade, discharge_m3s, waterway_m3s=None, pump_m3s=None, on=None, **reserves_mw):
    """A day whose schedule states what its flows lead to, with the load and the band that it then meets.

    Each argument has a row for each part. The solar forecast is 100 MW.
    """
    network, steps = cascade.network, len(cascade.horizon)
    none = np.zeros((len(network.units), steps))
    replay = replay_discharge(
        cascade,
        rows(discharge_m3s, steps),
        rows([0] * len(network.waterways) if waterway_m3s is None else waterway_m3s, steps),
        none if pump_m3s is None else rows(pump_m3s, steps),
    )
    columns = {name: rows(reserves_mw.get(name, none), steps) for name in UNIT_COLUMNS}
    columns |= {name: getattr(replay, name)[0].copy() for name in UNIT_COLUMNS[:4]}
    on = columns["discharge_m3s"] + columns["pump_m3s"] > 0 if on is None else rows(on, steps)
    on = np.where(network.column("unit", "has_starts") > 0, on, np.nan)
    parts = PartSchedule(replay.volume_hm3[0].copy(), replay.waterway_m3s[0].copy(), on, **columns)
    stations = {name: values.copy() for name, values in parts.by_station(network).items()}
    schedule = Schedule(
        **stations,
        head_m=np.where(stations["pump_mw"] > NOISE_MW, replay.pump_head_m[0], replay.head_m[0]),
        **{
            name: np.zeros(steps)
            for name in ("curtailed_mw", "unserved_mw", "uncovered_up_mw", "uncovered_down_mw")
        },
        head_sum_m=0.0,
        parts=parts,
    )
    up_mw, down_mw = (
        (columns[f"reserve_{way}_mw"] + columns[f"pump_reserve_{way}_mw"]).sum(axis=0)
        for way in ("up", "down")
    )
    solar_mw = np.full(steps, 100.0)
    load_mw = solar_mw + (parts.power_mw - parts.pump_mw).sum(axis=0)
    band = Band(cascade.horizon, solar_mw, solar_mw - up_mw, solar_mw + down_mw)
    return dataclasses.replace(cascade, load_mw=load_mw), band, schedule


def secure_day(**plant_changes):
    """The steady day with backup for 4 to 30 MW of solar output."""
    cascade, band, schedule = steady_day(**plant_changes)
    edges = {"secure_lower_mw": np.full(4, 4.0), "secure_upper_mw": np.full(4, 30.0)}
    backup = {"backup_up_mw": np.full((1, 4), 6.0), "backup_down_mw": np.full((1, 4), 5.0)}
    return cascade, band, dataclasses.replace(schedule, **edges, **backup)
