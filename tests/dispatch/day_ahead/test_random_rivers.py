"""What must hold on any river, tried on seeded random ones."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from dispatch import solve_dispatch, validate
from tests.dispatch.cascades import add_random_features, as_network, random_plants, solve
from tests.dispatch.networks import random_river_case


def volumes_by_flows_hm3(cascade, parts):
    """(reservoirs, steps), by adding up the schedule's flows. A delay shifts the sum of what was sent."""
    network, step_h = cascade.network, cascade.horizon.step_h
    ends_h = step_h * np.arange(len(cascade.horizon) + 1)
    gained = step_h * cascade.inflow_m3s.cumsum(axis=1)
    stations = [network.stations[unit.station] for unit in network.units]
    for link, flow_m3s in zip(
        [*stations, *network.waterways], [*parts.discharge_m3s, *parts.waterway_m3s], strict=True
    ):
        sent = np.r_[0, step_h * flow_m3s.cumsum()]
        gained[link.source] -= sent[1:]
        if link.target is not None:
            gained[link.target] += np.interp(ends_h[1:] - link.delay_h, ends_h, sent)
    for link in network.links:
        if link.target is not None:
            gained[link.target] += (link.past_flow_m3s or 0) * np.minimum(ends_h[1:], link.delay_h)
    for unit, pump_m3s in zip(network.units, parts.pump_m3s, strict=True):
        if unit.pump:
            gained[network.stations[unit.station].source] += step_h * pump_m3s.cumsum()
            gained[network.stations[unit.station].target] -= step_h * pump_m3s.cumsum()
    return cascade.initial_volume_hm3[:, None] + 0.0036 * gained


@pytest.mark.parametrize("sells", [False, True], ids=["head", "revenue"])
@pytest.mark.parametrize(
    ("seed", "units"), [*((seed, False) for seed in range(12)), *((seed, True) for seed in range(12, 16))]
)
def test_a_schedule_converges_conserves_water_and_passes_the_simulator(seed, units, sells):
    cascade, band = random_river_case(seed, units, sells=sells, steps=4 if units else 8, time_limit_s=1)
    schedule = solve_dispatch(cascade, band, price_band=False)
    assert schedule.converged
    parts = schedule.by_part(cascade.network)
    assert_allclose(parts.volume_hm3, volumes_by_flows_hm3(cascade, parts), rtol=0, atol=1e-5)
    validation = validate(cascade, band, schedule, random_paths=50)
    assert validation.passed, (validation.max_power_error_mw, validation.breaches)


def both_ways(seed, *features):
    """The schedules of a random cascade as plants and as a network. The last feature is on every plant."""
    rng = np.random.default_rng(seed)
    plants = random_plants(rng, rng.integers(2, 5))
    for index, plain in enumerate(plants):
        while True:
            add_random_features(rng, varied := dict(plain))
            if features[-1] in varied or (features[-1] == "pump" and not index):
                break
        plants[index] |= {key: varied[key] for key in ("initial_volume_hm3", *features) if key in varied}
    capacity_mw = sum(each["max_power_mw"] for each in plants)
    solar_mw = 0.2 * capacity_mw * np.array([0, 0.5, 1, 1, 0.5, 0])
    # Under a band, a junction and a plant bound a minimum release's worst case slightly differently.
    band_mw = solar_mw * ("min_release_m3s" not in features)
    day = (capacity_mw * rng.uniform(0.15, 0.6, 24)).tolist(), solar_mw, 0.4 * band_mw, 0.2 * band_mw, 6
    return solve(plants, *day), solve([], *day, **as_network(plants))


LIMITS = ("ramp_mw_per_h", "ramp_m3s_per_h", "available_mw", "min_volume_hm3", "end_volume_hm3")


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "feature",
    ["tailwater_curve", "head_loss_m", "spillway_curve", "inflow_band_m3s", "pump", "min_release_m3s"],
)
def test_a_cascade_gives_the_same_schedule_as_plants_and_as_a_network(feature, seed):
    plants, network = both_ways(seed, *LIMITS, feature)
    for name in ("power_mw", "pump_mw", "spill_m3s", "volume_hm3", "unserved_mw", "uncovered_up_mw"):
        assert_allclose(getattr(network, name), getattr(plants, name), atol=0.01, err_msg=name)
    assert network.head_sum_m == pytest.approx(plants.head_sum_m, rel=1e-6)
