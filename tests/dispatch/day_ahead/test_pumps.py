"""Pumps against hand calculations. This pump takes 1.25 MW for one m³/s."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from data.band import Band
from data.examples import example_folder
from data.project import load_project
from dispatch import dispatch_day, solve_dispatch, validate
from tests.dispatch.cascades import POND, case, plant, solve

PUMP = {"efficiency": 0.8, "max_flow_m3s": 40, "max_power_mw": 100}


def pair(lower=None, **pump):
    return [
        plant("A", downstream="B", delay_h=2, past_release_m3s=0, pump=PUMP | pump),
        plant("B", **lower or {}),
    ]


def test_surplus_sun_lifts_water_from_the_reservoir_below_at_once():
    schedule = solve(pair(), 20, solar_mw=45)
    assert_allclose(schedule.pump_m3s[0], 20, atol=1e-3)
    assert_allclose(schedule.volume_hm3 - 50, 0.072 * np.outer([1, -1], [1, 2, 3, 4]), atol=1e-5)


def test_a_plant_does_not_burn_surplus_by_pumping_and_generating():
    schedule = solve(pair(), 20, solar_mw=100)
    assert_allclose(schedule.power_mw, 0, atol=1e-6)
    assert_allclose(schedule.curtailed_mw, 80 - 50, atol=1e-3)


def test_a_pump_lifts_no_more_than_there_is():
    schedule = solve(pair(POND | {"initial_volume_hm3": 0.18}), 0, solar_mw=50, steps=2)
    assert schedule.pump_m3s.sum() == pytest.approx(50, abs=1e-3)


def test_a_pump_is_off_or_above_its_minimum():
    schedule = solve(pair({"available_mw": 0}, min_flow_m3s=20), [40, 20], solar_mw=50, steps=2)
    assert_allclose(schedule.pump_m3s[0], [0, 24], atol=1e-3)


def test_a_running_pump_gives_reserve_both_ways():
    # It runs at 35 MW, and may move between 12.5 and 50.
    schedule = solve(pair({"available_mw": 0}, min_flow_m3s=10), 15, solar_mw=50, below_mw=20, above_mw=20)
    assert_allclose(schedule.pump_reserve_up_mw[0], 20, atol=1e-3)
    assert_allclose(schedule.pump_reserve_down_mw[0], 15, atol=1e-3)


def test_water_has_a_value_beside_a_pump():
    # One more hm³ raises A by 0.2 m in each step that is left.
    upper, lower = pair()
    schedule = solve([upper | {"head_curve": [[0, 90], [100, 110]]}, lower], 0, solar_mw=0)
    assert_allclose(schedule.water_value_m_per_hm3[0], [0.8, 0.6, 0.4, 0.2], rtol=0.01)


def test_when_time_is_up_the_schedule_is_still_checked_and_has_a_gap():
    cascade, band = case(pair(min_flow_m3s=20), [40, 20], solar_mw=50, dispatch={"time_limit_s": 1e-9})
    schedule = solve_dispatch(cascade, band)
    assert validate(cascade, band, schedule).passed
    assert 0 < schedule.gap_pct <= 100


def test_the_pumped_example_stores_its_noon_surplus():
    project = load_project(example_folder("pumped"))
    horizon = project.horizon(project.day())
    solar_mw = 150 * np.sin(np.pi * np.clip((np.arange(24) - 6) / 13, 0, 1)) ** 2  # synthetic
    outcome = dispatch_day(project, Band(horizon, solar_mw, 0.9 * solar_mw, 1.1 * solar_mw))
    assert outcome.status == "ok"
    assert outcome.schedule.pump_mw[0, 12] >= 0.9 * (solar_mw[12] - 45)
