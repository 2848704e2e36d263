"""Seeded units, and the best that they can do, found by trying everything. Nothing here uses the model."""

from itertools import product

import numpy as np

MW_PER_M_M3S = 9.81e-3
HM3_PER_M3S = 0.0036
HEAD_M = 100
FRANCIS = np.array([[0.15, 0.55], [0.35, 0.8], [0.6, 0.9], [0.8, 0.935], [1, 0.9]])
"""[share of the maximum discharge, efficiency]."""
MEASURED = np.array([[0, 0], [0.12, 0], [0.3, 0.25], [0.5, 0.52], [0.6, 0.52], [0.9, 1], [1, 1]])
"""[share of the maximum discharge, share of the top power], with three flat parts."""
OUTPUTS = ("efficiency", "efficiency_curve", "hill_chart", "power_curve")


def random_unit(rng, name, output, **keys):
    """The keys of a `[[station.unit]]`. Its limits on power are whole numbers."""
    most_m3s, best = int(rng.integers(40, 90)), rng.uniform(0.94, 1)
    curves = {
        "efficiency": 0.93 * best,
        "efficiency_curve": (FRANCIS * [most_m3s, best]).tolist(),
        "hill_chart": [
            {"head_m": head_m, "efficiency_curve": (FRANCIS * [stretch * most_m3s, share * best]).tolist()}
            for head_m, stretch, share in [(85, 0.85, 0.95), (104, 1, 1), (120, 1, 0.97)]
        ],
        "power_curve": (MEASURED * [most_m3s, 0.85 * best * most_m3s]).tolist(),
        "mw_per_m3s": 0.9,
    }
    return {
        "name": name,
        output: curves[output],
        "max_discharge_m3s": most_m3s,
        "min_power_mw": int(most_m3s * rng.uniform(0.15, 0.35)),
        "max_power_mw": int(most_m3s * rng.uniform(0.7, 0.78)),
        "min_up_h": int(rng.integers(4)),
        "min_down_h": int(rng.integers(4)),
        "initially_on": int(rng.integers(keys.get("count", 1) + 1)),
    } | keys


def one_by_one(units):
    """Each of a table's `count` units by itself."""
    return [
        unit | {"was_on": number < unit["initially_on"], "since_h": np.inf, "out": ()}
        for unit in units
        for number in range(unit.get("count", 1))
    ]


def power_mw(unit, flow_m3s, head_m=HEAD_M):
    if "power_curve" in unit:
        return np.interp(flow_m3s, *np.transpose(unit["power_curve"]))
    if "mw_per_m3s" in unit:
        return unit["mw_per_m3s"] * flow_m3s
    if "hill_chart" in unit:
        heads_m = [row["head_m"] for row in unit["hill_chart"]]
        efficiency = sum(
            np.interp(head_m, heads_m, weights) * np.interp(flow_m3s, *np.transpose(row["efficiency_curve"]))
            for weights, row in zip(np.eye(len(heads_m)), unit["hill_chart"], strict=True)
        )
    elif "efficiency_curve" in unit:
        efficiency = np.interp(flow_m3s, *np.transpose(unit["efficiency_curve"]))
    else:
        efficiency = unit["efficiency"]
    return MW_PER_M_M3S * head_m * efficiency * flow_m3s


def operating_points(unit):
    """A fine grid of the flows, and their power, that a running unit may have."""
    flow_m3s = np.linspace(0, unit["max_discharge_m3s"], 40_001)
    made_mw = power_mw(unit, flow_m3s)
    allowed = (made_mw >= unit["min_power_mw"]) & (made_mw <= unit["max_power_mw"])
    return flow_m3s[allowed], made_mw[allowed]


def keeps_its_times(unit, pattern):
    """Whether a unit may be on in just these hours. An outage ends a minimum up time."""
    was_on, since_h = unit["was_on"], unit["since_h"]
    for hour, on in enumerate(pattern):
        is_out = hour in unit["out"]
        too_soon = on != was_on and since_h < unit["min_up_h" if was_on else "min_down_h"]
        if (on and is_out) or (too_soon and not is_out):
            return False
        was_on, since_h = on, since_h + 1 if on == was_on else 1
    return True


def starts(unit, on):
    """Along the last axis."""
    return (np.diff(on, prepend=float(unit["was_on"])) > 0).sum(axis=-1)


def patterns(unit, hours):
    """(patterns, hours): every way in which a unit may be on and off."""
    return np.array([each for each in product([0, 1], repeat=hours) if keeps_its_times(unit, each)])


def most_revenue_eur(units, price_eur_mwh, eur_per_m3s):
    """With a fixed head and a fixed worth of water, the units share only the hours in which they may pump.

    None of a station's units generates while another pumps.
    """
    hours, total_eur = len(price_eur_mwh), 0
    is_pumping = np.array(list(product([0, 1], repeat=hours)))
    for unit in units:
        flow_m3s, made_mw = operating_points(unit)
        generating_eur = (price_eur_mwh[:, None] * made_mw - eur_per_m3s * flow_m3s).max(axis=1)
        pumping_eur = -1e12
        if pump := unit.get("pump"):
            per_m3s = eur_per_m3s - price_eur_mwh * MW_PER_M_M3S * HEAD_M / pump["efficiency"]
            pumping_eur = np.maximum(per_m3s * pump["min_flow_m3s"], per_m3s * pump["max_flow_m3s"])
        on, running_eur = patterns(unit, hours), np.where(is_pumping, pumping_eur, generating_eur)
        total_eur += (running_eur @ on.T - unit["start_cost_eur"] * starts(unit, on)).max(axis=1)
    return total_eur.max()


def least_flow_m3s(units, load_mw):
    """For each of these whole loads, the least flow of units that all run, on a grid of 0.25 MW."""
    grid_mw = np.arange(0, max(load_mw) + 0.1, 0.25)
    least_m3s = np.where(grid_mw == 0, 0, np.inf)
    for unit in units:
        flows_m3s = np.linspace(0, unit["max_discharge_m3s"], 40_001)
        made_mw, before_m3s, least_m3s = power_mw(unit, flows_m3s), least_m3s, np.full(len(grid_mw), np.inf)
        for own in np.flatnonzero((grid_mw >= unit["min_power_mw"]) & (grid_mw <= unit["max_power_mw"])):
            own_m3s = flows_m3s[np.argmax(made_mw >= grid_mw[own])]
            least_m3s[own:] = np.minimum(least_m3s[own:], before_m3s[: len(grid_mw) - own] + own_m3s)
    return least_m3s[4 * np.array(load_mw)]


def least_cost(units, load_mw, cost_per_m3s):
    """Of serving the load, over all the units' patterns together: flow at each hour's cost, and starts."""
    hours = len(load_mw)
    subsets = product([0, 1], repeat=len(units))
    flow_m3s = np.array(
        [least_flow_m3s([u for u, on in zip(units, s, strict=True) if on], load_mw) for s in subsets]
    )
    subset, start_cost = np.zeros((1, hours), dtype=int), np.zeros(1)
    for unit in units:
        on = patterns(unit, hours)
        subset = (2 * subset[:, None] + on).reshape(-1, hours)
        start_cost = (start_cost[:, None] + unit.get("start_cost_mwh", 0) * starts(unit, on)).ravel()
    return (flow_m3s[subset, np.arange(hours)] @ cost_per_m3s + start_cost).min()


def most_pond_revenue_eur(unit, pond, price_eur_mwh):
    """A dynamic programme over whether the unit runs, and the pond's volume.

    A cell holds 0.25 m³/s for an hour. The level curve is the head, since the tailwater is at zero.
    """
    (volumes_hm3, heads_m), cell_hm3 = np.transpose(pond["level_curve"]), 0.25 * HM3_PER_M3S
    volume_hm3 = cell_hm3 * np.arange(round(volumes_hm3[-1] / cell_hm3) + 1)
    flow_m3s = pond["inflow_m3s"] + (volume_hm3[:, None] - volume_hm3) / HM3_PER_M3S  # (opening, closing)
    made_mw = power_mw(
        unit, flow_m3s, np.interp((volume_hm3[:, None] + volume_hm3) / 2, volumes_hm3, heads_m)
    )
    may_run = (made_mw >= unit["min_power_mw"]) & (made_mw <= unit["max_power_mw"])
    may_run &= flow_m3s <= unit["max_discharge_m3s"] + 1e-9
    if_off = if_on = pond["water_value_eur_hm3"] * (volume_hm3 - pond["initial_volume_hm3"])
    for price in price_eur_mwh[::-1]:
        running = np.where(may_run, price * made_mw + if_on, -np.inf).max(axis=1)
        resting = np.where(abs(flow_m3s) < 1e-9, if_off, -np.inf).max(axis=1)
        if_off, if_on = np.maximum(resting, running - unit["start_cost_eur"]), np.maximum(resting, running)
    return (if_on if unit["was_on"] else if_off)[round(pond["initial_volume_hm3"] / cell_hm3)]
