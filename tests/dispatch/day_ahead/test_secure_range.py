"""The secure range and the preferences against hand calculations. One m³/s gives one MW here."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from dispatch import solve_dispatch, validate
from dispatch.day_ahead.solve import large
from dispatch.results.outcome import conclude
from tests.dispatch.cascades import POND, UNIT_HEAD_M, case, plant, solve

STEEP = {"head_curve": [[0, UNIT_HEAD_M - 10], [100, UNIT_HEAD_M + 10]]}
"""One m³/s for one hour costs 0.00072 m in each step that is left."""


def outcome_of(cascade, band):
    schedule = solve_dispatch(cascade, band)
    return conclude(cascade, band, schedule, validate(cascade, band, schedule))


def test_spare_room_becomes_backup_down_to_no_solar_output_and_up_to_the_clear_sky():
    cascade, band = case([plant()], 80, solar_mw=30, below_mw=10, above_mw=4)
    schedule = outcome_of(cascade, replace(band, clear_sky_mw=np.full(4, 45.0))).schedule
    held_mw = schedule.reserve_up_mw, schedule.backup_up_mw, schedule.reserve_down_mw, schedule.backup_down_mw
    assert_allclose(np.vstack(held_mw).T, [[10, 20, 4, 11]] * 4, atol=1e-4)
    assert_allclose([schedule.secure_lower_mw, schedule.secure_upper_mw], [[0] * 4, [45] * 4], atol=1e-4)


def test_without_a_clear_sky_the_range_ends_at_the_upper_edge():
    assert_allclose(solve([plant()], 80, solar_mw=30, below_mw=10, above_mw=4).secure_upper_mw, 34)


def test_it_can_be_switched_off():
    schedule = solve([plant()], 80, solar_mw=30, below_mw=10, dispatch={"secure_range": False})
    assert_allclose(schedule.secure_lower_mw, 20)
    assert not schedule.backup_up_mw.any()


def test_a_tight_cascade_holds_what_it_can_and_says_so():
    # It makes 80 MW and holds 10 in reserve, which leaves 10 of its rating for a band that ends at 30.
    outcome = outcome_of(*case([plant()], 120, solar_mw=40, below_mw=10))
    assert outcome.status == "ok"
    assert_allclose(outcome.schedule.secure_lower_mw, 20, atol=1e-3)
    assert any("could not be widened" in warning for warning in outcome.warnings)


def test_where_the_band_is_not_covered_the_range_ends_inside_it():
    schedule = solve([plant()], 140, solar_mw=50, below_mw=25)
    assert_allclose(schedule.secure_lower_mw, 40, atol=1e-3)
    assert not schedule.backup_up_mw.any()


def test_curtailed_solar_output_needs_no_backup():
    schedule = solve([plant(max_power_mw=30)], 30, solar_mw=50, below_mw=10)
    assert_allclose(schedule.secure_lower_mw, 0, atol=1e-4)
    assert_allclose(schedule.reserve_up_mw + schedule.backup_up_mw, 30, atol=1e-3)


def test_scarce_water_backs_the_steps_that_the_scenarios_make_likeliest():
    # The pond's 100 serve 4 × 10 MW of load and 4 × 10 of reserve. The last 20 go to the cloudy third hour.
    cascade, band = case([plant(**POND, initial_volume_hm3=0.36)], 40, solar_mw=30, below_mw=10)
    scenarios_mw = np.array([[30, 30, 0, 30], [25, 28, 0, 30], [30, 30, 30, 22.0]])
    schedule = solve_dispatch(cascade, replace(band, scenarios_mw=scenarios_mw))
    assert_allclose(schedule.secure_lower_mw, [20, 20, 0, 20], atol=1e-3)


@pytest.mark.parametrize(("pct", "backup_mw"), [(0, 0), (0.1, 2.058), (2, 20)])
def test_the_allowance_buys_backup_and_is_never_exceeded(pct, backup_mw):
    # The plant runs flat out, and 120 MW are sold for 100 EUR/MWh, from water that is worth 99 EUR/MWh. With
    # the solar output that earns 2,100 EUR. Each MW of backup forgoes 1 EUR, and 98% of the allowance goes.
    lake = {"name": "Lake", "capacity_hm3": 100, "initial_volume_hm3": 50, "water_value_eur_hm3": 99 / 0.0036}
    station = {"name": "S", "from": "Lake", "mw_per_m3s": 1, "max_power_mw": 100}
    settings = {"objective": "revenue", "security_cost_pct": pct}
    keys = {"reservoir": [lake], "station": [station], "price_eur_mwh": 100, "dispatch": settings}
    schedule = solve([], None, solar_mw=20, steps=1, **keys)
    assert schedule.backup_up_mw.item() == pytest.approx(backup_mw, abs=1e-3)
    assert schedule.security_cost_pct == pytest.approx(100 * backup_mw / 2100, abs=1e-5)
    assert schedule.objective.bound == pytest.approx(2100)


def test_reserve_lies_on_a_running_machine_where_that_is_free():
    schedule = solve([plant("A", **STEEP), plant("B")], 70, solar_mw=20, below_mw=10)
    assert_allclose(schedule.power_mw[0], 0, atol=1e-6)
    assert_allclose(schedule.reserve_up_mw, [[0] * 4, [10] * 4], atol=1e-4)


@pytest.mark.parametrize(("allowed", "running_mw"), [(True, 0), (False, 5.01)])
def test_reserve_at_standstill_can_be_forbidden(allowed, running_mw):
    # B is flat out, so A holds the reserve. To run at 5% costs it less than to make B room for 10 MW.
    settings = {"standstill_reserve": allowed, "security_cost_pct": 0, "secure_range": False}
    schedule = solve([plant("A", **STEEP), plant("B")], 120, solar_mw=20, below_mw=10, dispatch=settings)
    assert_allclose(schedule.power_mw[0], running_mw, atol=0.01)


def test_equal_plants_move_no_more_than_their_sum():
    load_mw = [60, 130, 40, 150, 90, 20]
    power_mw = solve([plant("A"), plant("B"), plant("C")], load_mw, steps=6).power_mw
    assert abs(np.diff(power_mw)).sum() == pytest.approx(abs(np.diff(load_mw)).sum(), abs=1e-3)


@pytest.mark.parametrize(("cost_mwh", "power_mw"), [(0, [0, 100, 0, 100]), (1, [100] * 4)])
def test_a_move_must_be_worth_its_cost(cost_mwh, power_mw):
    # Water is worth 50 EUR/MWh. Stopping for an hour saves 10 EUR for each MW, and one move costs 60.
    lake = {"name": "Lake", "capacity_hm3": 100, "initial_volume_hm3": 50, "water_value_eur_hm3": 50 / 0.0036}
    station = {"name": "S", "from": "Lake", "mw_per_m3s": 1, "max_power_mw": 100}
    settings = {"objective": "revenue", "movement_cost_mwh_per_mw": cost_mwh}
    keys = {"reservoir": [lake], "station": [station], "price_eur_mwh": [40, 80] * 12, "dispatch": settings}
    assert_allclose(solve([], None, **keys).power_mw[0], power_mw, atol=0.01)


def test_a_pond_leaves_its_brim_where_that_is_free():
    # Either plant serves the load at the same cost, so the pond runs until it is 2% below full.
    pond = plant("A", **POND, initial_volume_hm3=0.36, inflow_m3s=20)
    assert solve([pond, plant("B")], 60).volume_hm3[0].max() <= 0.98 * 0.36 + 1e-6


@pytest.mark.parametrize(("inflow_m3s", "volume_hm3"), [(20, 0.9 * 0.36), (80, 0.36)])
def test_a_freeboard_is_kept_unless_that_would_spill(inflow_m3s, volume_hm3):
    pond = plant(
        "A", head_curve=[[0, 90], [0.36, UNIT_HEAD_M]], initial_volume_hm3=0.36, inflow_m3s=inflow_m3s
    )
    schedule = solve([pond, plant("B")], 60, dispatch={"freeboard_pct": 10})
    assert_allclose(schedule.volume_hm3[0], volume_hm3, atol=1e-4)


def test_a_large_river_holds_backup_too(monkeypatch):
    monkeypatch.setattr(large, "LARGE_ROWS", 0)
    schedule = solve([plant("A", **STEEP), plant("B")], 80, solar_mw=30, below_mw=10)
    assert_allclose(schedule.secure_lower_mw, 0, atol=1e-3)
    assert_allclose(schedule.reserve_up_mw.sum(axis=0), 10, atol=1e-3)
    assert_allclose(schedule.backup_up_mw.sum(axis=0), 20, atol=1e-3)
