"""Pumps, losses, operating limits and other uncertainty, each against a hand calculation."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from data.project import DispatchSettings
from dispatch.simulator.simulator import end_state, replay_discharge, replay_power
from dispatch.validation.paths import sample_paths
from dispatch.validation.verdict import validate
from tests.dispatch.by_hand import cascade_of, changed, plant, pumping_day, steady_day


def breaches(*day):
    return pytest.approx({b.limit: b.amount for b in validate(*day, random_paths=20).breaches})


@pytest.mark.parametrize(
    ("flow_m3s", "head_m", "efficiency"), [(100, 97.5, 0.8), (20, 99.26, 0.24), (300, 93.5, 0.9)]
)
def test_losses_and_efficiency_follow_the_discharge(flow_m3s, head_m, efficiency):
    lossy = plant(
        head_curve=((0, 100), (10, 100)),
        efficiency=0.9,
        efficiency_curve=((0, 0.1), (100, 0.8), (200, 0.9)),
        tailwater_curve=((0, 0), (400, 4)),
        head_loss_m=4,
    )
    cascade, spill_m3s = cascade_of(lossy, steps=1), np.array([[50.0]])
    power_mw = np.array([[9.81e-3 * efficiency * head_m * flow_m3s]])
    replay = replay_discharge(cascade, np.array([[flow_m3s]]), spill_m3s)
    assert (replay.head_m.item(), replay.power_mw.item()) == pytest.approx((head_m, power_mw.item()))
    assert replay_power(cascade, power_mw, spill_m3s).discharge_m3s.item() == pytest.approx(flow_m3s)


@pytest.mark.parametrize(
    ("key", "kept", "broken", "expected"),
    [  # Across the band, the plant moves between 45 and 60 MW.
        ("available_mw", 60, 57, {"maximum power": 3}),
        ("ramp_mw_per_h", 15, 11, {"power ramp": 4}),
        ("ramp_m3s_per_h", 15, 13, {"flow ramp": 2}),
        ("min_release_m3s", 45, 47, {"minimum release": 2}),
        ("end_volume_hm3", 4.856, 4.9, {"end volume": 0.044}),
        ("forbidden_zones_mw", ((20, 45),), ((20, 48),), {"permitted zones": 3}),
    ],
)
def test_a_limit_holds_to_its_edge(key, kept, broken, expected):
    assert validate(*steady_day(**{key: kept})).passed
    assert breaches(*steady_day(**{key: broken})) == expected


def test_the_first_ramp_is_from_the_start():
    assert breaches(*steady_day(ramp_mw_per_h=15, initial_power_mw=40)) == {"power ramp": 5}


def test_the_spillway_passes_what_its_level_allows():
    cascade, band, schedule = steady_day(spillway_curve=((0, 0), (10, 100)))
    # At worst the mean volume of the last step is 5 − 3.5 × 0.036 hm³.
    day = changed(cascade, inflow_m3s=100), band, changed(schedule, spill_m3s=50)
    assert breaches(*day) == {"spillway capacity": 1.26}


@pytest.mark.parametrize(
    ("on", "expected"),
    [
        (3, {}),
        (2, {"units' maximum power": 10}),
        (4, {"units' minimum power": 3}),
        (2.6, {"number of units": 0.4}),
    ],
)
def test_units_bound_the_power(on, expected):
    cascade, band, schedule = steady_day(units={"count": 4, "min_power_mw": 12})
    assert breaches(cascade, band, replace(schedule, units_on=np.full((1, 4), on))) == expected


@pytest.mark.parametrize(
    ("keys", "expected"),
    [({}, {"minimum power": 30}), ({"available_mw": 0}, {}), ({"units": {"count": 1}}, {})],
)
def test_the_minimum_lapses_only_for_a_plant_that_may_stop(keys, expected):
    cascade, band, schedule = steady_day(min_power_mw=30, **keys)
    idle = changed(schedule, power_mw=0, discharge_m3s=0, reserve_up_mw=0, reserve_down_mw=0, spill_m3s=50)
    assert breaches(cascade, band, idle) == expected


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({}, {}),
        ({"min_flow_m3s": 5}, {"minimum pump flow": 1}),
        ({"max_flow_m3s": 10}, {"maximum pump flow": 2}),
        ({"available_mw": 12}, {"maximum pump power": 3}),
        ({"lower_hm3": 0}, {"minimum volume": 4 * 4 * 0.0036}),
    ],
)
def test_a_pump_follows_the_sun_within_its_limits(keys, expected):
    assert breaches(*pumping_day(**keys)) == expected
    assert validate(*pumping_day(**keys)).passed == (not expected)


def test_a_tampered_pump_fails():
    cascade, band, schedule = pumping_day()
    assert validate(
        cascade, band, changed(schedule, pump_m3s=[[8.4], [0]])
    ).max_power_error_mw == pytest.approx(0.5)
    both = changed(schedule, reserve_up_mw=[[5], [0]], pump_reserve_up_mw=0)
    assert breaches(cascade, band, both) == {"one mode at a time": 5}


def test_a_pump_gets_only_the_water_that_is_below():
    cascade, _, _ = pumping_day(lower_hm3=0.0216)
    replay = replay_power(cascade, np.zeros((2, 4)), np.zeros((2, 4)), np.array([[15.0], [0]]))
    assert_allclose(replay.pump_m3s[0, 0], [12, 10, 8, 8])
    assert_allclose(replay.pump_mw[0, 0], [15, 12.5, 10, 10])
    assert_allclose(replay.volume_hm3[0, :, -1], [5 + 38 * 0.0036, 0], atol=1e-9)


def test_the_reserve_must_cover_the_load_too():
    cascade, band, schedule = steady_day()
    cascade = changed(cascade, load_band_mw=3)
    assert validate(cascade, band, schedule).max_power_error_mw == pytest.approx(3)
    assert validate(cascade, band, changed(schedule, reserve_up_mw=13, reserve_down_mw=8)).passed


def test_low_inflow_meets_low_sun():
    day = steady_day(inflow_band_m3s=5, min_volume_hm3=4.856)
    assert breaches(*day) == {"minimum volume": 4 * 5 * 0.0036}


def test_a_budget_limits_the_steps_that_deviate():
    cascade, band, schedule = steady_day(min_volume_hm3=5 - 2 * 0.036)
    band = replace(band, scenarios_mw=np.full((1, 4), 10.0))
    two, three = (replace(cascade, settings=DispatchSettings(budget_steps=steps)) for steps in (2, 3))
    assert (sample_paths(two, band, 50, 0).solar_mw != 20).sum(axis=1).max() == 2
    assert breaches(three, band, schedule) == {"minimum volume": 0.036}
    validation = validate(two, band, schedule)
    assert validation.passed
    assert validation.scenarios.worst_breach.amount == pytest.approx(0.072)


def test_the_end_state_keeps_all_water_in_transit():
    cascade, _, _ = pumping_day()
    cascade = replace(
        cascade, start=replace(cascade.start, in_transit_m3s=np.array([[0.0] * 7, [0, 0, 0, 0, 1, 2, 3]]))
    )
    replay = replay_discharge(cascade, np.zeros((2, 4)), np.array([[0, 0, 10, 20.0], [0] * 4]))
    assert_allclose(end_state(cascade, replay).in_transit_m3s, [[0, 0, 0], [11, 22, 3]])
