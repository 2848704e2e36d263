"""Seeded random rivers of reservoirs, stations and waterways, as the keys of a project file."""

import numpy as np

from data.project import Project
from tests.dispatch.cascades import case

MW_PER_M_M3S = 9.81e-3
DELAYS_H = [0, 0, 0, 0.5, 1, 2.3]
EFFICIENCY = np.array([[0.1, 0.7], [0.4, 0.88], [0.75, 0.93], [1, 0.9]])
"""[share of the maximum discharge, efficiency]."""
POWER = np.array([[0, 0], [0.08, 0], [0.3, 0.27], [0.5, 0.52], [0.58, 0.52], [0.92, 1], [1, 1]])
"""[share of the maximum discharge, share of the rating], with flat parts."""
OUTPUTS = ("efficiency", "efficiency_curve", "hill_chart", "mw_per_m3s", "power_curve")


def random_network(
    seed, units=True, *, reservoirs=None, pumps=True, plants=True, limits=True, outputs=OUTPUTS
):
    """The `reservoir`, `station`, `waterway` and `plant` keys of a river that may stand still.

    With every machine stopped, its spillways and waterways can keep every limit, whatever the horizon.
    `units`, `pumps`, `plants` and `limits` allow those features. `reservoirs` is their number, which is
    otherwise 2 to 6, and `outputs` the keys by which a turbine's output may be given.
    """
    rng = np.random.default_rng(seed)
    count = reservoirs or int(rng.integers(2, 7))
    flow_m3s = rng.uniform(40, 250)
    levels_masl = 100 + np.cumsum(rng.uniform(30, 120, count))[::-1]
    # The first stores water, and each of the others has something above it.
    kinds = rng.choice(["levels", "capacity", "junction"], count, p=[0.55, 0.15, 0.3])
    kinds[0] = rng.choice(["levels", "capacity"], p=[0.8, 0.2])
    lakes = [_reservoir(rng, f"R{i}", kinds[i], flow_m3s, levels_masl[i], limits) for i in range(count)]
    keys = {"reservoir": lakes, "station": [], "waterway": [], "plant": []}

    for index, lake in enumerate(lakes):
        below = lakes[index + 1] if index + 1 < count else None
        link = {"from": lake["name"]} | ({"to": below["name"]} if below else {})
        delay = {"delay_h": float(rng.choice(DELAYS_H))} if below else {}
        if not index or rng.random() < 0.75:
            tailwater_masl = levels_masl[index + 1] if below else 100
            for name in [f"S{index}", f"T{index}"][: 1 + (rng.random() < 0.15)]:
                station = {"name": name, "past_flow_m3s": flow_m3s * rng.uniform(0, 0.3)} | link | delay
                allowed = {"units": units, "pumps": pumps, "limits": limits, "outputs": outputs}
                keys["station"].append(
                    station | _station(rng, lake, below, tailwater_masl, flow_m3s, **allowed)
                )
        else:
            keys["waterway"].append({"name": f"canal {index}"} | link | delay | _canal(rng, flow_m3s, limits))
        keys["waterway"].append({"name": f"spillway {index}", "spill": True} | link | delay)
        if curve := lake.get("level_curve"):
            keys["waterway"] += _crests(rng, index, curve, flow_m3s, link | delay)
        if index + 2 < count and rng.random() < 0.4:
            route = link | {"to": lakes[rng.integers(index + 2, count)]["name"]}
            route |= {"name": f"bypass {index}", "delay_h": float(rng.choice(DELAYS_H))}
            keys["waterway"].append(route | _canal(rng, flow_m3s, limits))
        if limits and lake.get("inflow_m3s") and "level_curve" not in lake and rng.random() < 0.4:
            least = {"name": f"fish pass {index}", "min_flow_m3s": 0.2 * lake["inflow_m3s"]}
            keys["waterway"].append(least | link | {"max_flow_m3s": 0.2 * flow_m3s})
    if plants and rng.random() < 0.35:
        keys["plant"].append(_plant(rng, flow_m3s, lakes[rng.integers(count)]["name"]))
    return keys


def random_river_case(seed, units=False, *, sells=False, steps=8, **settings):
    """A random network with a load and a solar band. With `sells`, it has prices and water values too.

    Without `units` it has no pumps or bent curves either, so it needs no unit commitment.
    """
    outputs = OUTPUTS if units else ("efficiency", "mw_per_m3s")
    keys, rng = random_network(seed, units, pumps=units, outputs=outputs), np.random.default_rng([seed, 1])
    stations = Project.model_validate({"timezone": "UTC"} | keys).network.stations
    capacity_mw = sum(station.max_power_mw for station in stations)
    load_mw = capacity_mw * rng.uniform(0.2, 0.6) * rng.uniform(0.6, 1.3, 24)
    daylight = np.maximum(np.sin(np.arange(steps) / min(steps, 24) * 2 * np.pi - 1), 0)
    solar_mw = capacity_mw * rng.uniform(0.05, 0.4) * daylight
    below_mw, above_mw = solar_mw * rng.uniform(0, 0.7, (2, steps))
    step_minutes = int(rng.choice([30, 60]))
    if sells:
        settings["objective"], keys["price_eur_mwh"] = "revenue", rng.uniform(-5, 120, 24).tolist()
        load_mw *= 0.3
        for lakes_below, lake in enumerate(reversed(keys["reservoir"])):
            lake["water_value_eur_hm3"] = 8000 * (1 + lakes_below)
    plants, keys["dispatch"] = keys.pop("plant"), settings
    return case(plants, load_mw.tolist(), solar_mw, below_mw, above_mw, steps, step_minutes, **keys)


def _reservoir(rng, name, kind, flow_m3s, level_masl, limits):
    keys = {"name": name, "inflow_m3s": flow_m3s * float(rng.choice([0, 0.1, 0.4]))}
    if kind == "junction":
        return keys | ({"level_masl": level_masl} if rng.random() < 0.6 else {})
    size_hm3 = flow_m3s * 0.0036 * 10 ** rng.uniform(0.7, 3)
    empty_hm3 = size_hm3 * rng.choice([0, 2]) if kind == "levels" else 0
    keys["initial_volume_hm3"] = empty_hm3 + size_hm3 * rng.uniform(0.3, 0.8)
    if limits and rng.random() < 0.25:
        keys["min_volume_hm3"] = empty_hm3 + 0.1 * size_hm3
    if limits and rng.random() < 0.25:
        keys["end_volume_hm3"] = empty_hm3 + 0.25 * size_hm3
    if kind == "capacity":
        return keys | {"capacity_hm3": size_hm3}
    volumes_hm3 = empty_hm3 + size_hm3 * np.array([0, 0.4, 1])
    levels_masl = level_masl + rng.uniform(1, 8) * np.array([-1, -0.45, 0])
    return keys | {"level_curve": np.column_stack([volumes_hm3, levels_masl]).tolist()}


def _station(rng, lake, below, tailwater_masl, flow_m3s, *, units, pumps, limits, outputs):
    keys, head_m = {}, rng.uniform(30, 120)
    if has_head := _top_masl(lake) is not None:
        head_m, lake_below = _top_masl(lake) - tailwater_masl, below and _top_masl(below) is not None
        if not lake_below or rng.random() < 0.6:
            rising = [[0, tailwater_masl - 2], [4 * flow_m3s, tailwater_masl + 1]]
            keys["tailwater_masl"] = rising if rng.random() < 0.6 else tailwater_masl - 1
            keys["backwater"] = bool(lake_below and rng.random() < 0.5)
        keys["head_loss_m"] = head_m * float(rng.choice([0, 0.03]))
    kinds = [key for key in outputs if has_head or key in OUTPUTS[3:]] or ["mw_per_m3s"]
    rating_mw = 0.9 * MW_PER_M_M3S * head_m * flow_m3s

    def turbine(share):
        own = _turbine(rng, str(rng.choice(kinds)), share * flow_m3s, head_m)
        if pumps and has_head and below and rng.random() < 0.25:
            sizes = {"max_flow_m3s": 0.6 * share * flow_m3s, "max_power_mw": 0.8 * share * rating_mw}
            own["pump"] = sizes | {
                "efficiency": 0.85,
                "min_flow_m3s": rng.choice([0, 0.2]) * share * flow_m3s,
            }
        return own

    if limits and rng.random() < 0.2:
        keys["ramp_mw_per_h"] = rating_mw * rng.uniform(0.4, 1)
    if limits and rng.random() < 0.2:
        keys["available_mw"] = (rating_mw * rng.choice([1, 1, 0.6, 0], 24)).tolist()
    if not (units and rng.random() < 0.6):
        return keys | turbine(1)
    counts = [int(rng.integers(1, 3)), 1][: rng.integers(1, 3)]
    shares = np.array([1, 0.5])[: len(counts)]
    keys["unit"] = [
        {"name": name, "count": count} | _operation(rng, share * rating_mw, count) | turbine(share)
        for name, count, share in zip("GH", counts, shares / (shares @ counts), strict=False)
    ]
    return keys


def _turbine(rng, kind, flow_m3s, head_m):
    rating_mw = 0.9 * MW_PER_M_M3S * head_m * flow_m3s
    output = {
        "efficiency": rng.uniform(0.82, 0.94),
        "efficiency_curve": (EFFICIENCY * [flow_m3s, 1]).tolist(),
        "hill_chart": [
            {"head_m": share * head_m, "efficiency_curve": (EFFICIENCY * [stretch * flow_m3s, best]).tolist()}
            for share, stretch, best in [(0.8, 0.9, 0.96), (0.95, 1, 1), (1.1, 1, 0.98)]
        ],
        "mw_per_m3s": rating_mw / flow_m3s,
        "power_curve": (POWER * [flow_m3s, rating_mw]).tolist(),
    }
    return {
        kind: output[kind],
        "max_discharge_m3s": flow_m3s,
        "max_power_mw": rating_mw * rng.uniform(0.85, 1),
    }


def _operation(rng, rating_mw, count):
    features = {
        "min_power_mw": rating_mw * rng.uniform(0.1, 0.35),
        "forbidden_zones_mw": [[0.45 * rating_mw, 0.55 * rating_mw]],
        "start_cost_mwh": 0.05 * rating_mw,
        "min_up_h": float(rng.choice([1, 2.5])),
        "min_down_h": float(rng.choice([1, 2])),
        "initially_on": int(rng.integers(count + 1)),
    }
    return {name: value for name, value in features.items() if rng.random() < 0.4}


def _canal(rng, flow_m3s, limits):
    features = {
        "max_flow_m3s": flow_m3s * rng.uniform(0.4, 1.5),
        "ramp_m3s_per_h": flow_m3s * rng.uniform(0.3, 1),
    }
    return {name: value for name, value in features.items() if limits and rng.random() < 0.4}


def _crests(rng, index, level_curve, flow_m3s, link):
    """A weir whose crest lies above every lower limit, and a gate."""
    middle_masl, top_masl = level_curve[1][1], level_curve[2][1]
    curves = {
        "weir": {
            "weir_curve": [[0.4 * middle_masl + 0.6 * top_masl, 0], [top_masl, flow_m3s]],
            "spill": True,
        },
        "gate": {"capacity_curve": [[middle_masl, 0], [top_masl, 0.5 * flow_m3s]]},
    }
    return [{"name": f"{name} {index}"} | link | keys for name, keys in curves.items() if rng.random() < 0.25]


def _plant(rng, flow_m3s, downstream):
    full_hm3, head_m = flow_m3s * 0.0036 * 10 ** rng.uniform(1, 3), rng.uniform(30, 150)
    return {
        "name": "P",
        "downstream": downstream,
        "delay_h": float(rng.choice(DELAYS_H)),
        "efficiency": 0.9,
        "max_discharge_m3s": 0.5 * flow_m3s,
        "max_power_mw": 0.45 * MW_PER_M_M3S * head_m * flow_m3s,
        "head_curve": [[0, 0.9 * head_m], [full_hm3, head_m]],
        "initial_volume_hm3": full_hm3 * rng.uniform(0.3, 0.8),
        "inflow_m3s": 0.1 * flow_m3s,
    }


def _top_masl(lake):
    return lake["level_curve"][-1][1] if "level_curve" in lake else lake.get("level_masl")
