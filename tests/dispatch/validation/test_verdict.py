"""A sound schedule passes, and each way of tampering with it is caught and measured."""

import dataclasses

import numpy as np
import pytest
from numpy.testing import assert_allclose

from dispatch.validation.paths import sample_paths
from dispatch.validation.rule import ReserveRule
from dispatch.validation.verdict import validate
from tests.dispatch.by_hand import FLAT_M, changed, steady_day


def test_a_sound_schedule_passes():
    validation = validate(*steady_day())
    assert validation.passed
    assert validation.paths == 1 + 10 + 500
    assert validation.max_power_error_mw < 1e-9
    assert validation.head_sum_m == pytest.approx(4 * FLAT_M)
    assert (validation.breaches, validation.max_breach_pct, validation.spill_hm3) == ((), pytest.approx(0), 0)


def test_the_rule_calls_a_share_of_the_reserve_and_never_more_than_all():
    cascade, band, schedule = steady_day()
    rule = ReserveRule(cascade, band, changed(schedule, reserve_up_mw=4))
    calls = rule.calls(rule.net_error_mw(np.array([[15, 21, 0, 99.0]]), 0))
    assert_allclose(rule.power_mw(calls), [[[52, 49, 54, 45]]])


def test_the_paths_hold_the_corners_and_stay_in_the_band():
    cascade, band, _ = steady_day()
    solar_mw = sample_paths(cascade, band, 100, seed=1).solar_mw
    corners = {"".join("H" if mw == 25 else "L" for mw in path) for path in solar_mw[1:11]}
    assert corners == {"HHHH", "LHHH", "LLHH", "LLLH", "HLHL", "LLLL", "HLLL", "HHLL", "HHHL", "LHLH"}
    uniform, vertices = np.split(solar_mw[11:], 2)
    assert 10 < uniform.min() < 11
    assert 24 < uniform.max() < 25
    assert set(vertices.ravel()) == {10, 25}


@pytest.mark.parametrize(
    ("tampering", "error_mw"),
    [
        ({"power_mw": [50, 50.02, 50, 50]}, 0.02),
        ({"discharge_m3s": [50, 49, 50, 50]}, 1),
        ({"reserve_up_mw": [10, 7, 10, 10]}, 3),
        ({"reserve_up_mw": [10, 12, 10, 10]}, 2),
        ({"reserve_down_mw": [5, 1, 5, 5]}, 4),
        ({"unserved_mw": [0, 6, 0, 0]}, 6),
        ({"curtailed_mw": [0, 2, 0, 0]}, 2),
        ({"curtailed_mw": [0, -2, 0, 0], "unserved_mw": [0, -2, 0, 0]}, 2),
    ],
)
def test_a_tampered_balance_fails_in_its_step(tampering, error_mw):
    cascade, band, schedule = steady_day()
    validation = validate(cascade, band, changed(schedule, **tampering))
    assert not validation.passed
    assert_allclose(validation.power_error_mw, [0, error_mw, 0, 0], atol=1e-9)


@pytest.mark.parametrize(
    ("load_mw", "declared", "error_mw"),
    [
        (76, {"unserved_mw": 6}, 0),
        (70, {"reserve_up_mw": 7, "uncovered_up_mw": 3}, 0),
        (70, {"reserve_down_mw": 1, "uncovered_down_mw": 4}, 0),
        (66, {"curtailed_mw": 4, "reserve_up_mw": 6}, 0),
        (66, {"curtailed_mw": 4, "reserve_up_mw": 10}, 0),
        (66, {"curtailed_mw": 4, "reserve_up_mw": 5}, 1),
        (55, {"curtailed_mw": 15, "reserve_up_mw": 0}, 0),
        (55, {"curtailed_mw": 15, "reserve_up_mw": 10}, 5),  # 60 MW of hydro is 5 too many without any sun
        (50, {"curtailed_mw": 23, "reserve_up_mw": 0}, 3),  # more than there is
    ],
)
def test_only_what_is_declared_is_allowed_for(load_mw, declared, error_mw):
    cascade, band, schedule = steady_day()
    validation = validate(changed(cascade, load_mw=load_mw), band, changed(schedule, **declared))
    assert validation.max_power_error_mw == pytest.approx(error_mw, abs=1e-9)
    assert validation.passed == (error_mw == 0)


@pytest.mark.parametrize(
    ("plant", "limit", "amount", "pct"),
    [
        ({"max_power_mw": 58}, "maximum power", 2, 100 * 2 / 58),
        ({"min_power_mw": 46}, "minimum power", 1, 100 / 54),
        ({"max_discharge_m3s": 55}, "maximum discharge", 5, 100 * 5 / 55),
        ({"min_discharge_m3s": 47}, "minimum discharge", 2, 100 * 2 / 153),
        ({"initial_volume_hm3": 10}, "maximum volume", 4 * 5 * 0.0036, 0.72),
        ({"initial_volume_hm3": 0.044}, "minimum volume", 4 * 10 * 0.0036 - 0.044, 1),
    ],
)
def test_a_limit_that_only_the_band_reaches_is_breached(plant, limit, amount, pct):
    validation = validate(*steady_day(**plant))
    (breach,) = validation.breaches
    assert not validation.passed
    assert (breach.plant, breach.limit) == ("A", limit)
    assert (breach.amount, breach.pct_of_range) == pytest.approx((amount, pct))
    assert validation.max_breach_pct == pytest.approx(pct)


@pytest.mark.parametrize(
    ("tampering", "limit"),
    [
        ({"volume_hm3": [5, 5, 5.02, 5]}, "stated volume"),
        ({"head_m": [FLAT_M, FLAT_M, 103, FLAT_M]}, "stated head"),
        ({"spill_m3s": [0, 0, -1, 0]}, "minimum spill"),
        ({"pump_m3s": [0, 0, 1, 0]}, "pump flow"),
        ({"pump_reserve_up_mw": [0, 0, 1, 0]}, "pump power"),
    ],
)
def test_a_false_statement_is_a_breach(tampering, limit):
    cascade, band, schedule = steady_day()
    validation = validate(cascade, band, changed(schedule, **tampering))
    assert not validation.passed
    assert [(breach.limit, breach.time) for breach in validation.breaches] == [(limit, "02:00")]


def test_an_excess_within_the_tolerance_is_no_power_error():
    validation = validate(*steady_day(max_discharge_m3s=59.95))
    assert validation.passed
    assert validation.max_breach_pct == pytest.approx(100 * 0.05 / 59.95)
    cascade, band, schedule = steady_day()
    assert validate(cascade, changed(band, upper_mw=70.05), changed(schedule, reserve_down_mw=50.05)).passed


def test_power_that_an_empty_reservoir_cannot_make_is_an_error():
    assert validate(*steady_day(initial_volume_hm3=0)).max_power_error_mw == pytest.approx(10)


def test_a_plant_held_at_one_power_is_measured_against_that_power():
    assert validate(*steady_day(min_power_mw=50, max_power_mw=50)).max_breach_pct == pytest.approx(20)


@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_a_value_that_is_not_finite_fails_in_every_field(value):
    cascade, band, schedule = steady_day()
    for name in [name for name, field in vars(schedule).items() if isinstance(field, np.ndarray)]:
        validation = validate(cascade, band, changed(schedule, **{name: value}))
        assert (validation.passed, validation.not_finite) == (False, (name,))
    assert not validate(cascade, band, dataclasses.replace(schedule, head_sum_m=value)).passed


def test_a_gap_in_the_inputs_fails():
    cascade, band, schedule = steady_day()
    for name in ["load_mw", "inflow_m3s", "max_volume_hm3"]:
        assert not validate(changed(cascade, **{name: np.nan}), band, schedule).passed
    assert not validate(cascade, changed(band, upper_mw=np.nan), schedule).passed


def test_batches_change_nothing(monkeypatch):
    day = steady_day(initial_volume_hm3=10)
    whole = validate(*day, random_paths=20)
    monkeypatch.setattr("dispatch.validation.trial.BATCH_CELLS", 12)
    assert validate(*day, random_paths=20).summary() == whole.summary()
