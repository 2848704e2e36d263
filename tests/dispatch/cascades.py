"""Synthetic cascades and bands: small ones to work by hand, and seeded random ones."""

import datetime as dt

import numpy as np

from data.band import Band
from data.horizon import Horizon
from data.project import Project
from dispatch import read_cascade, solve_dispatch, validate

DAY = dt.date(2026, 7, 15)
UNIT_HEAD_M = 1 / 9.81e-3
"""At this head and an efficiency of 1, one m³/s gives one MW."""
POND = {"head_curve": [[0, UNIT_HEAD_M], [0.36, UNIT_HEAD_M]]}
"""It holds 100 m³/s for one hour."""


def plant(name="A", **keys):
    return {
        "name": name,
        "efficiency": 1,
        "max_power_mw": 100,
        "max_discharge_m3s": 100,
        "head_curve": [[0, UNIT_HEAD_M], [100, UNIT_HEAD_M]],
        "initial_volume_hm3": 50,
    } | keys


def case(plants, load_mw, solar_mw=0.0, below_mw=0.0, above_mw=0.0, steps=4, step_minutes=60, **keys):
    """A cascade and a band. A list shorter than a day is padded with its last value."""
    if isinstance(load_mw, list):
        load_mw = load_mw + load_mw[-1:] * (24 - len(load_mw))
    project = Project.model_validate(
        {"timezone": "UTC", "step_minutes": step_minutes, "load_mw": load_mw, "plant": plants} | keys
    )
    horizon = Horizon(Horizon.of_days(DAY, "UTC", step_minutes, days=7).times[:steps], step_minutes)
    solar = np.zeros(steps) + solar_mw
    return read_cascade(project, horizon), Band(horizon, solar, solar - below_mw, solar + above_mw)


def solve(*args, **keys):
    cascade, band = case(*args, **keys)
    schedule = solve_dispatch(cascade, band)
    assert schedule.converged
    assert validate(cascade, band, schedule).passed
    return schedule


def random_plants(rng, count):
    """A tree of ponds and lakes, dry to flooded, empty to full, with concave and other curves."""
    plants = []
    for index in range(count):
        flow, low_m, efficiency = rng.uniform(20, 300), rng.uniform(15, 200), rng.uniform(0.8, 0.95)
        full_hm3 = flow * 0.0036 * 10 ** rng.uniform(0.3, 3)
        volumes = np.r_[0, np.sort(rng.uniform(0.1, 0.9, rng.integers(3))), 1] * full_hm3
        slopes = rng.uniform(0.2, 1, len(volumes) - 1)
        rises = np.cumsum(np.diff(volumes) * (np.sort(slopes)[::-1] if rng.random() < 0.7 else slopes))
        heads = low_m * (1 + rng.uniform(0, 0.4) * np.r_[0, rises / rises[-1]])
        keys = {
            "efficiency": efficiency,
            "max_discharge_m3s": flow,
            "max_power_mw": 9.81e-3 * efficiency * heads[-1] * flow * rng.uniform(0.7, 1.1),
            "head_curve": np.column_stack([volumes, heads]).tolist(),
            "initial_volume_hm3": full_hm3 * np.clip(rng.uniform(-0.1, 1.1), 0, 1),
            "inflow_m3s": flow * rng.choice([0, 0.1, 0.5, 1.5], p=[0.3, 0.3, 0.3, 0.1]),
        }
        if index:
            keys["downstream"] = f"P{rng.integers(max(index - 2, 0), index)}"
            keys["delay_h"] = rng.choice([0, 0, 0.5, 1, 2.3, 4])
            keys["past_release_m3s"] = flow * rng.random()
        plants.append(plant(f"P{index}", **keys))
    return plants


def add_random_features(rng, keys):
    """Each feature at random, and none that contradicts another: standing still keeps them all."""
    flow, rating_mw = keys["max_discharge_m3s"], keys["max_power_mw"]
    (_, low_m), (full_hm3, _) = keys["head_curve"][0], keys["head_curve"][-1]
    keys["initial_volume_hm3"] = start_hm3 = float(
        np.clip(keys["initial_volume_hm3"] / full_hm3, 0.2, 0.8) * full_hm3
    )
    pump = {"efficiency": 0.85, "max_flow_m3s": 0.6 * flow, "max_power_mw": 0.7 * rating_mw}
    features = {
        "pump": pump | {"min_flow_m3s": rng.choice([0, 0.2 * flow])},
        "ramp_mw_per_h": rating_mw * rng.uniform(0.3, 1),
        "ramp_m3s_per_h": flow * rng.uniform(0.3, 1),
        "min_release_m3s": 0.5 * min(keys["inflow_m3s"], flow),
        "available_mw": (rating_mw * rng.choice([1, 1, 0.6, 0], 24)).tolist(),
        "min_volume_hm3": (start_hm3 * rng.uniform(0.3, 0.9, 24)).tolist(),
        "max_volume_hm3": (full_hm3 * rng.uniform(0.9, 1, 24)).tolist(),
        "end_volume_hm3": 0.8 * start_hm3,
        "spillway_curve": [[0, flow], [0.5 * full_hm3, 2 * flow], [full_hm3, 20 * flow]],
        "units": {"count": int(rng.integers(1, 4)), "min_power_mw": 0.1 * rating_mw, "start_cost_mwh": 2},
        "forbidden_zones_mw": [[0.4 * rating_mw, 0.55 * rating_mw]],
        "efficiency_curve": (
            np.array([[0.1, 0.7], [0.4, 0.88], [0.75, 0.93], [1, 0.9]]) * [flow, 1]
        ).tolist(),
        "tailwater_curve": [[0, 0], [flow, 0.02 * low_m], [4 * flow, 0.05 * low_m]],
        "head_loss_m": 0.04 * low_m,
        "inflow_band_m3s": min(0.1 * keys["inflow_m3s"], 0.02 * full_hm3 / (24 * 0.0036)),
    }
    keys |= {name: value for name, value in features.items() if rng.random() < 0.25}
    if "efficiency_curve" in keys:
        del keys["efficiency"]
    if "downstream" not in keys:
        keys.pop("pump", None)


def random_case(seed, plants=None, steps=None, features=False):
    rng = np.random.default_rng(seed)
    plants = random_plants(rng, plants or rng.integers(1, 5 if features else 6))
    steps, capacity_mw = steps or rng.integers(4, 25), sum(p["max_power_mw"] for p in plants)
    load_mw = capacity_mw * rng.uniform(0.2, 0.8) * rng.uniform(0.6, 1.3, 24)
    sun = np.maximum(np.sin(np.arange(steps) / min(steps, 24) * 2 * np.pi - 1), 0)
    solar_mw = capacity_mw * rng.uniform(0.05, 0.6) * sun
    below_mw, above_mw = solar_mw * rng.uniform(0, 0.7, (2, steps))
    step_minutes, keys = int(rng.choice([15, 30, 60, 60])), {}
    if features:
        for each in plants:
            add_random_features(rng, each)
        settings = {"budget_steps": 3, "look_ahead_h": 3, "credit_transit": True}
        keys["dispatch"] = {name: value for name, value in settings.items() if rng.random() < 0.25}
        keys["load_band_mw"] = rng.choice([0, 0, 0.02 * capacity_mw])
    return case(plants, load_mw.tolist(), solar_mw, below_mw, above_mw, steps, step_minutes, **keys)


def as_network(plants):
    """The same river as `reservoir`, `station` and `waterway` keys, with each tailwater at sea level.

    A minimum release becomes a junction below the dam, with the rule on the waterway that leaves it.
    """
    keys = {"reservoir": [], "station": [], "waterway": []}
    junctions, reaches = [], []
    for own in map(dict, plants):
        name, curve, below = own.pop("name"), own.pop("head_curve"), own.pop("downstream", None)
        link = {"from": name} | ({"to": below, "delay_h": own.pop("delay_h", 0)} if below else {})
        past = {"past_flow_m3s": own.pop("past_release_m3s", 0)}
        if least_m3s := own.pop("min_release_m3s", 0):
            junctions.append({"name": f"below {name}"})
            reach = {"name": f"{name} reach", "from": f"below {name}", "min_flow_m3s": least_m3s}
            reaches.append(link | past | reach)
            link, past = {"from": name, "to": f"below {name}"}, {}
        lake = {key: own.pop(key) for key in list(own) if key.endswith("_hm3") or key.startswith("inflow")}
        spillway = {"name": f"{name} spillway", "spill": True}
        if gate := own.pop("spillway_curve", None):
            corners_hm3 = np.union1d(np.array(gate)[:, 0], np.array(curve)[:, 0])
            columns = [np.interp(corners_hm3, *np.array(points).T) for points in (curve, gate)]
            spillway["capacity_curve"] = np.column_stack(columns).tolist()
        own["tailwater_masl"] = own.pop("tailwater_curve", 0)
        keys["reservoir"].append({"name": name, "level_curve": curve} | lake)
        keys["station"].append({"name": name} | link | past | own)
        keys["waterway"].append(spillway | link)
    return keys | {"reservoir": keys["reservoir"] + junctions, "waterway": keys["waterway"] + reaches}
