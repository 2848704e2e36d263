"""One day under each policy, on cascades where one m³/s gives one MW."""

import numpy as np
import pytest

from dispatch.operation.day import run_day
from dispatch.operation.policies import POLICIES
from dispatch.operation.storage import stored_gwh, stored_hm3
from tests.dispatch.cascades import POND, case, plant


def run(policy, plants, load_mw, came_mw=0.0, **keys):
    cascade, band = case(plants, load_mw, **keys)
    return run_day(cascade, band, np.zeros(len(band.horizon)) + came_mw, policy)


def test_stored_energy_counts_every_plant_below():
    cascade, _ = case([plant("A", downstream="B"), plant("B", efficiency=0.5)], 0)
    volume_hm3 = np.array([[3.6], [7.2]])  # 1,000 and 2,000 hours of one m³/s
    assert stored_hm3(cascade, volume_hm3) == pytest.approx([10.8])
    assert stored_gwh(cascade, volume_hm3) == pytest.approx([1 * 1.5 + 2 * 0.5])


def test_proportional_shares_by_rating():
    day = run("proportional", [plant("A"), plant("B", max_power_mw=50)], 100, came_mw=10)
    assert day.plants["power_mw"][:, 0] == pytest.approx([60, 30])


@pytest.mark.parametrize(
    "lack",
    [{"initial_volume_hm3": 0, "inflow_m3s": 20}, {"available_mw": 20}, {"max_discharge_m3s": 20}],
    ids=["water", "rating", "discharge"],
)
def test_what_a_plant_cannot_make_goes_to_the_others(lack):
    day = run("proportional", [plant("A", **lack), plant("B"), plant("C", max_power_mw=50)], 140)
    assert day.plants["power_mw"][:, -1] == pytest.approx([20, 80, 40], abs=1e-3)
    assert not day.breaches


def test_proportional_spills_when_full_and_keeps_the_minimum_release():
    plants = [plant("A", **POND, initial_volume_hm3=0.36, inflow_m3s=70), plant("B", min_release_m3s=45)]
    day = run("proportional", plants, 60)
    assert day.plants["spill_m3s"][:, -1] == pytest.approx([40, 15], abs=1e-3)
    assert not day.breaches


def test_proportional_is_blind_to_ramps_and_the_breach_is_counted():
    day = run("proportional", [plant(ramp_mw_per_h=10)], [20, 50])
    assert [(b.limit, round(b.amount)) for b in day.breaches] == [("power ramp", 20)]


def test_an_unplanned_error_is_shared_by_headroom():
    plants = [plant("A", min_power_mw=40), plant("B", min_power_mw=20, max_power_mw=50)]
    day = run(
        "deterministic", plants, 90, came_mw=12, solar_mw=30
    )  # both at their minimum, with 60 and 30 free
    assert day.plants["power_mw"][:, 0] == pytest.approx([52, 26])
    assert day.balance["unplanned_mw"] == pytest.approx(18)


@pytest.mark.parametrize(
    ("came_mw", "backup_mw", "unplanned_mw"), [(20, 0, 0), (38, 0, 0), (15, 5, 0), (0, 20, 0), (47, 0, 7)]
)
def test_robust_uses_its_last_resort_only_beyond_the_secure_range(came_mw, backup_mw, unplanned_mw):
    day = run("robust", [plant()], 90, came_mw, solar_mw=30, below_mw=10, above_mw=10)
    assert day.balance["hydro_mw"] == pytest.approx(90 - came_mw, abs=0.01)
    assert day.balance["unplanned_mw"] == pytest.approx(unplanned_mw, abs=0.01)
    assert day.balance["backup_mw"] == pytest.approx(backup_mw, abs=0.01)


def test_reserve_keeps_a_unit_on_that_the_deterministic_plan_lacks():
    plants = [plant(units={"count": 2, "min_power_mw": 10, "start_cost_mwh": 5, "initially_on": 1})]
    unserved_mw = {
        policy: run(policy, plants, 70, came_mw=10, solar_mw=30, below_mw=20).balance["unserved_mw"][0]
        for policy in POLICIES
    }
    assert unserved_mw == pytest.approx(dict.fromkeys(POLICIES, 0) | {"deterministic": 10})


@pytest.mark.parametrize("policy", POLICIES)
def test_load_beyond_the_plants_is_unserved_and_sun_beyond_the_load_is_curtailed(policy):
    day = run(policy, [plant()], [130, 5], came_mw=[15, 20, 20, 20], solar_mw=15, below_mw=5, above_mw=2)
    assert day.balance["unserved_mw"] == pytest.approx([15, 0, 0, 0], abs=0.01)
    assert day.balance["curtailed_mw"] == pytest.approx([0, 15, 15, 15], abs=0.01)


@pytest.mark.parametrize(("came_mw", "hydro_mw", "unserved_mw"), [(23, 100, 2), (28, 97, 0), (40, 85, 0)])
def test_extra_sun_serves_unserved_load_before_hydro_gives_way(came_mw, hydro_mw, unserved_mw):
    day = run("robust", [plant()], 125, came_mw, solar_mw=20, above_mw=10)
    assert day.balance["hydro_mw"] == pytest.approx(hydro_mw, abs=0.01)
    assert day.balance["unserved_mw"] == pytest.approx(unserved_mw, abs=0.01)
