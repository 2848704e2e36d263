"""The exact model against hand calculations. Most plants here give one MW for one m³/s."""

from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose

from data.errors import InputError
from dispatch import solve_dispatch, validate
from dispatch.day_ahead.solve import successive
from tests.dispatch.cascades import POND, case, plant, random_case, solve


def test_power_is_made_at_the_head_of_the_mean_volume():
    # 50 m³/s for an hour takes 1 hm³ to 0.82. At the mean, 0.91, the head is 50 + 9.1 m.
    curve = [[0, 50], [1, 60]]
    load_mw = 0.9 * 9.81e-3 * 59.1 * 50
    schedule = solve([plant(efficiency=0.9, head_curve=curve, initial_volume_hm3=1)], load_mw, steps=1)
    assert_allclose(schedule.discharge_m3s, [[50]], atol=5e-3)
    assert_allclose(schedule.head_m, [[59.1]], atol=1e-3)
    assert schedule.head_sum_m == pytest.approx(58.2, abs=1e-3)


def test_the_lake_that_loses_least_head_serves_the_load():
    steep, flat = [[0, 90], [100, 110]], [[0, 99], [100, 101]]
    schedule = solve([plant("A", head_curve=steep), plant("B", head_curve=flat)], 60)
    assert_allclose(schedule.power_mw, [[0] * 4, [60] * 4], atol=0.01)


def test_a_convex_curve_is_priced_at_its_own_slope():
    # At 50 hm³ A loses 0.3 m for each hm³ and B 0.1 m; A's first segment is flatter than B.
    convex, straight = [[0, 96], [40, 97], [100, 115]], [[0, 95], [100, 105]]
    schedule = solve([plant("A", head_curve=convex), plant("B", head_curve=straight)], 60)
    assert_allclose(schedule.power_mw[0], 0, atol=0.01)


def test_a_delay_is_split_between_steps_and_follows_the_past_release():
    upper = plant("A", downstream="B", delay_h=1.25, past_release_m3s=40, min_power_mw=80, max_power_mw=80)
    schedule = solve([upper, plant("B")], 80)
    arrivals_m3s = np.diff(schedule.volume_hm3[1], prepend=50) / 0.0036
    assert_allclose(arrivals_m3s, [40, 0.25 * 40 + 0.75 * 80, 80, 80], atol=1e-3)


def test_a_reservoir_fills_before_it_spills():
    # 70 m³/s too much, and room for 100 for an hour.
    schedule = solve([plant(**POND, initial_volume_hm3=0, inflow_m3s=170)], 100)
    assert_allclose(schedule.spill_m3s, [[0, 40, 70, 70]], atol=1e-4)


@pytest.mark.parametrize("curve", [[[0, 31], [10, 40]], [[0, 50], [1, 60]]])
def test_a_flooded_pond_is_not_emptied_to_turbine_more_water(curve):
    pond = plant(head_curve=curve, initial_volume_hm3=curve[-1][0], inflow_m3s=400, max_discharge_m3s=265)
    assert_allclose(solve([pond], 55, steps=24).volume_hm3, curve[-1][0])


def test_load_beyond_the_water_is_unserved():
    schedule = solve([plant(**POND, initial_volume_hm3=0.36)], 60)
    assert schedule.unserved_mw.sum() == pytest.approx(4 * 60 - 100, abs=1e-3)


@pytest.mark.parametrize(("max_power_mw", "reserve_mw"), [(100, 30), (22, 22)])
def test_surplus_sun_is_curtailed_and_its_loss_needs_no_reserve(max_power_mw, reserve_mw):
    # 30 MW of sun are used. At the lower edge 10 are left, so 20 MW of reserve are enough.
    schedule = solve([plant(max_power_mw=max_power_mw)], 30, solar_mw=50, below_mw=40)
    assert_allclose(schedule.curtailed_mw, 20, atol=1e-4)
    assert_allclose(schedule.reserve_up_mw, reserve_mw, atol=1e-4)
    assert_allclose(schedule.uncovered_up_mw, 0, atol=1e-4)


def test_load_comes_before_reserve():
    schedule = solve([plant()], 140, solar_mw=50, below_mw=25)
    assert_allclose(schedule.unserved_mw, 0, atol=1e-4)
    assert_allclose(schedule.uncovered_up_mw, 15, atol=1e-4)


def test_discharge_limits_the_reserve():
    schedule = solve([plant(max_discharge_m3s=70)], 110, solar_mw=50, below_mw=25)
    assert_allclose(schedule.reserve_up_mw, 10, atol=1e-4)


@pytest.mark.parametrize("floor", ["min_power_mw", "min_discharge_m3s"])
def test_a_minimum_limits_the_reserve_down(floor):
    schedule = solve([plant(**{floor: 20})], 80, solar_mw=50, above_mw=25)
    assert_allclose(schedule.reserve_down_mw, 10, atol=1e-4)
    assert_allclose(schedule.uncovered_down_mw, 15, atol=1e-4)


def test_reserve_needs_water_behind_it():
    # The load takes 40 of the pond's 100, which leaves 60 for a need of 4 × 25.
    schedule = solve([plant(**POND, initial_volume_hm3=0.36)], 60, solar_mw=50, below_mw=25)
    assert schedule.reserve_up_mw.sum() == pytest.approx(60, abs=1e-3)


def test_an_empty_pond_passes_on_the_reserve_of_the_plant_above():
    upper = plant("A", downstream="B", max_power_mw=50)
    schedule = solve([upper, plant("B", **POND, initial_volume_hm3=0)], 110, solar_mw=50, below_mw=40)
    assert_allclose(schedule.uncovered_up_mw, 0, atol=1e-4)


def test_reserve_is_sized_at_the_lowest_head_of_the_band():
    # Flat out, 100 m³/s takes the mean volume from 1 to 0.82 hm³, where the head is 91 m.
    lake = plant(head_curve=[[0, 50], [1, 100]], initial_volume_hm3=1)
    schedule = solve([lake], 100, solar_mw=100, below_mw=100, steps=1)
    assert schedule.reserve_up_mw[0, 0] == pytest.approx(9.81e-3 * 91 * 100, abs=0.02)


def test_the_price_of_robustness_is_the_head_lost():
    # A full lake spills 20 m³/s early, to have room for what it would not turbine in full sun.
    lake = plant(head_curve=[[0, 100], [100, 101]], initial_volume_hm3=100, inflow_m3s=200)
    schedule = solve([lake], 100, solar_mw=50, above_mw=20 * 9.81e-3 * 101, steps=1)
    lost_m = 20 * 0.0036 / 100
    assert schedule.price_of_robustness_pct == pytest.approx(100 * lost_m / 101, rel=1e-3)


def test_an_impossible_minimum_gives_a_schedule_and_names_the_breach():
    cascade, band = case([plant(min_power_mw=50)], 30)
    schedule = solve_dispatch(cascade, band)
    assert_allclose(schedule.power_mw, 30, atol=1e-4)
    assert not validate(cascade, band, schedule).passed


def test_an_inflow_that_takes_more_than_there_is_is_refused():
    with pytest.raises(InputError, match="inflow_m3s of A is negative"):
        solve([plant(**POND, initial_volume_hm3=0.1, inflow_m3s=-50)], 0)


def test_without_convergence_power_still_follows_from_the_flows(monkeypatch):
    monkeypatch.setattr(successive, "MAX_SOLVES", 1)
    schedule = solve_dispatch(*case([plant(head_curve=[[0, 50], [1, 100]], initial_volume_hm3=1)], 40))
    volumes = np.r_[1, 1 - 0.0036 * schedule.discharge_m3s[0].cumsum()]
    head_m = 50 + 25 * (volumes[1:] + volumes[:-1])
    assert not schedule.converged
    assert_allclose(schedule.power_mw[0], 9.81e-3 * head_m * schedule.discharge_m3s[0])


LONG_SEARCHES = {(True, seed) for seed in (2, 3, 5, 19, 20, 26, 28)}


@pytest.mark.parametrize(
    ("features", "seed"),
    [
        pytest.param(*drawn, marks=[pytest.mark.slow] if drawn in LONG_SEARCHES else [])
        for drawn in product((False, True), range(30))
    ],
)
def test_random_cascades_balance_keep_their_limits_and_conserve_water(features, seed):
    cascade, band = random_case(seed, steps=8 if features else None, features=features)
    schedule = solve_dispatch(cascade, band, price_band=False)
    validation = validate(cascade, band, schedule)
    assert schedule.converged
    assert validation.max_power_error_mw <= 0.01
    assert validation.max_breach_pct <= 0.1

    released = schedule.discharge_m3s + schedule.spill_m3s
    steps_left = np.arange(len(cascade.horizon), 0, -1)
    gone = sum(
        flows.sum() if below is None else flows @ (1 - np.clip(steps_left - delay, 0, 1))
        for flows, below, delay in zip(released, cascade.below, cascade.delay_steps, strict=True)
    )
    stored_hm3 = schedule.volume_hm3[:, -1].sum() - cascade.initial_volume_hm3.sum()
    entered = cascade.inflow_m3s.sum() + cascade.in_transit_m3s.sum()
    assert stored_hm3 == pytest.approx(cascade.horizon.hm3_per_m3s * (entered - gone), abs=1e-5)
