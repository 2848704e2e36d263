"""Each operating limit against a hand calculation. The simulator must agree with every schedule."""

import datetime as dt

import numpy as np
import pytest
from numpy.testing import assert_allclose

from data.errors import InputError
from dispatch.day_ahead.day import Day
from dispatch.day_ahead.model import DayModel
from tests.dispatch.cascades import POND, UNIT_HEAD_M, case, plant, solve

SLOPED = {"head_curve": [[0, 90], [100, 110]]}
"""A plant that the model would rather not use."""


def close(actual, expected):
    assert_allclose(np.squeeze(actual), expected, atol=5e-3)


def test_an_unused_feature_adds_nothing_to_the_model():
    # A water balance, a power equation, the power balance and the slices of shed load, for four steps.
    assert DayModel(Day.of(*case([plant()], 50))).formulation.rows() == 4 * 4


@pytest.mark.parametrize(
    ("rate", "start"), [("ramp_mw_per_h", "initial_power_mw"), ("ramp_m3s_per_h", "initial_discharge_m3s")]
)
@pytest.mark.parametrize("step_minutes", [15, 60])
def test_a_ramp_is_per_hour_and_starts_from_the_last_output(rate, start, step_minutes):
    schedule = solve([plant(**{rate: 12, start: 10})], 100, step_minutes=step_minutes)
    close(schedule.power_mw, 10 + 12 * step_minutes / 60 * np.arange(1, 5))


def test_a_ramp_spans_the_band_from_one_edge_to_the_other():
    # 10 MW up and then 10 down is a move of 20. With 15 allowed, the reserve down gives way.
    schedule = solve([plant(ramp_mw_per_h=15)], 100, solar_mw=50, below_mw=10, above_mw=10)
    close(schedule.reserve_up_mw, 10)
    close(schedule.reserve_down_mw, 5)


def test_the_minimum_release_holds_with_the_reserve_given_up():
    schedule = solve([plant(min_release_m3s=40)], 80, solar_mw=50, above_mw=10)
    close(schedule.spill_m3s, 40 - (30 - 10))


def test_an_outage_takes_every_step_that_it_touches():
    outage = {
        "start": dt.datetime(2026, 7, 15, 1, 30),
        "end": dt.datetime(2026, 7, 15, 3),
        "available_mw": 20,
    }
    schedule = solve([plant(outages=[outage], available_mw=[60] * 3 + [0] * 21, min_power_mw=5)], 70)
    close(schedule.power_mw, [60, 20, 20, 0])


def test_volume_limits_vary_in_time():
    limits = {"min_volume_hm3": [50 - 0.036] * 24, "max_volume_hm3": [100] * 3 + [50 - 0.036] * 21}
    schedule = solve(
        [plant("A", **SLOPED, **limits), plant("B", max_power_mw=60)], 60, dispatch={"security_cost_pct": 0}
    )
    close(schedule.volume_hm3[0] / 0.0036, np.array([0, 0, 0, -10]) + 50 / 0.0036)


def test_an_end_target_holds_on_every_path():
    # 100 m³/s for an hour may be used. The load takes 40, which leaves 60 for the reserve.
    schedule = solve([plant(end_volume_hm3=50 - 0.36)], 60, solar_mw=50, below_mw=25)
    close(schedule.reserve_up_mw.sum(), 60)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"end_volume_hm3": 60}, "cannot be reached from initial_volume_hm3 = 50"),
        ({"end_volume_hm3": 50, "max_volume_hm3": 45}, "above max_volume_hm3"),
        ({"min_volume_hm3": [0, 0] + [60] * 22, "max_volume_hm3": 55}, "at 02:00 .* 5 hm³ above the maximum"),
        ({"min_release_m3s": -1}, "min_release_m3s of A is negative"),
    ],
)
def test_a_contradiction_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        case([plant(**keys)], 0)


def test_a_small_spillway_starts_early():
    # 50 m³/s too much for four hours, and room for 100: 100 must go, at 30 at most.
    pond = plant(**POND, initial_volume_hm3=0, inflow_m3s=150, spillway_curve=[[0, 30], [0.36, 30]])
    close(solve([pond], 100).spill_m3s, [10, 30, 30, 30])


def test_a_spillway_passes_what_its_level_allows():
    # The pond must spill 100 in two hours, as late as it can. If it spills s first, it has 100 − s
    # after an hour, and a mean of 100 − s/2 in the second, when 0.9 of that can pass: s = 200/11.
    pond = plant(**POND, initial_volume_hm3=0, inflow_m3s=100, spillway_curve=[[0, 0], [0.36, 90]])
    close(solve([pond], 0, steps=2).spill_m3s, [200 / 11, 900 / 11])


def test_efficiency_follows_discharge():
    keys = plant(efficiency_curve=[[0, 0.5], [100, 1]])
    close(solve([keys], 60 * 0.8).discharge_m3s, 60)


def test_tailwater_and_friction_lower_the_head():
    # 50 m³/s and 30 of spill raise the tailwater by 4 m; friction takes a quarter of 8 m.
    keys = plant(tailwater_curve=[[0, 0], [200, 10]], head_loss_m=8, min_release_m3s=80)
    schedule = solve([keys], 9.81e-3 * 50 * (UNIT_HEAD_M - 6))
    close(schedule.discharge_m3s, 50)
    close(schedule.head_m, UNIT_HEAD_M - 6)


def test_a_unit_is_off_or_above_its_minimum():
    units = {"count": 2, "min_power_mw": 30}
    schedule = solve([plant("A", units=units), plant("B", **SLOPED)], [20, 40, 55, 80])
    close(schedule.power_mw[0], [0, 40, 50, 80])
    close(schedule.units_on[0], [0, 1, 1, 2])


@pytest.mark.parametrize(("cost_mwh", "on"), [(0, 1), (1000, 0)])
def test_a_start_must_be_worth_its_cost(cost_mwh, on):
    units = {"min_power_mw": 30, "start_cost_mwh": cost_mwh}
    close(solve([plant("A", units=units), plant("B", **SLOPED)], 40).units_on[0], on)


def test_a_running_unit_needs_no_start():
    units = {"min_power_mw": 30, "start_cost_mwh": 1000, "initially_on": 1}
    close(solve([plant("A", units=units), plant("B", **SLOPED)], 40).power_mw[0], 40)


def test_the_whole_reserve_stays_out_of_a_forbidden_zone():
    schedule = solve([plant(forbidden_zones_mw=[[40, 95]])], 85, solar_mw=50, below_mw=20)
    close(schedule.reserve_up_mw, 5)


def test_a_zone_is_not_grazed_to_serve_more_load():
    close(solve([plant(forbidden_zones_mw=[[40, 60]])], 59.9).power_mw, 40)
