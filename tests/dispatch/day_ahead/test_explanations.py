"""Days that fall short: the order of priorities holds, and the messages blame what is to blame."""

import datetime as dt

import numpy as np
import pytest

from data.errors import InputError
from data.horizon import Horizon
from dispatch import set_points, solve_dispatch, validate
from dispatch.day_ahead.solve import commitment
from dispatch.results.moments import moments
from dispatch.results.outcome import conclude
from tests.dispatch.cascades import POND, case, plant

FULL_POND = plant(**POND, initial_volume_hm3=0.36)


def outcome_of(*args, **keys):
    cascade, band = case(*args, **keys)
    schedule = solve_dispatch(cascade, band)
    return conclude(cascade, band, schedule, validate(cascade, band, schedule))


def test_a_breach_that_cannot_be_avoided_excuses_no_other():
    # B cannot keep its release in the look-ahead. A's unit must still not run below its minimum.
    dry = plant("B", initial_volume_hm3=0, min_release_m3s=[0] * 4 + [5] * 20)
    outcome = outcome_of([plant(units={"min_power_mw": 30}), dry], 20, dispatch={"look_ahead_h": 2})
    assert outcome.status == "shortfall"
    assert outcome.schedule.unserved_mw == pytest.approx([20] * 4, abs=0.01)


def test_a_limit_that_curtails_sun_is_not_blamed_for_the_reserve():
    # At 00:00 the minimum power curtails 10 MW. At 02:00 the maximum leaves 20 MW for a need of 30.
    sun_mw = np.array([50, 0, 40, 0])
    outcome = outcome_of([plant(min_power_mw=20)], [60, 60, 120, 60], sun_mw, np.array([0, 0, 30, 0]))
    assert outcome.shortfalls == (
        "Up reserve is short of the band's lower edge: 10.00 MW at 02:00.",
        "Reserve is held back by A's maximum power (100 MW) at 02:00.",
    )


def test_water_that_is_short_for_the_load_is_short_for_the_reserve_too():
    outcome = outcome_of([FULL_POND], 60, 20, 10)
    assert {(b.need, b.limit) for b in outcome.schedule.bindings} == {
        ("load", "minimum volume"),
        ("reserve", "minimum volume"),
    }


def test_water_kept_for_the_look_ahead_is_named():
    # The pond's 100 m³/s for an hour would serve 4 × 20 MW, but 2 × 40 are owed to the river afterwards.
    pond = FULL_POND | {"min_release_m3s": [0] * 4 + [40] * 20}
    outcome = outcome_of([pond], 20, dispatch={"look_ahead_h": 2})
    assert outcome.summary()["unserved_mwh"] == pytest.approx(60, abs=0.01)
    assert "Load is held back by A's minimum release in the look-ahead." in outcome.shortfalls


@pytest.mark.parametrize("min_power_mw", [60, 57, 50])
def test_reserve_for_the_load_does_not_answer_the_loss_of_curtailed_sun(min_power_mw):
    outcome = outcome_of([plant(min_power_mw=min_power_mw)], 60, 20, 20, 5, steps=1, load_band_mw=5)
    assert outcome.status == "ok"
    for load_mw in (60, 65):
        points = set_points(outcome.cascade, outcome.band, outcome.schedule, 0, 0, load_mw)
        assert points.power_mw.item() == pytest.approx(load_mw, abs=0.01)


def test_an_outage_is_not_passed_off_as_the_rating():
    outcome = outcome_of([plant(available_mw=[100, 0] + [100] * 22)], 20)
    assert outcome.shortfalls[1] == "Load is held back by A's maximum power (0 MW available) at 01:00."


def test_a_search_that_was_cut_short_says_so_blames_no_limit_and_gives_no_price(monkeypatch):
    # A's unit cannot run as low as the first hour's load, which the relaxation does not see.
    monkeypatch.setattr(commitment, "FAIR_GAP", 0)
    monkeypatch.setattr(commitment, "PENALTY_GAP", 0)
    plants = [
        plant(units={"min_power_mw": 30}),
        plant("B", head_curve=[[0, 90], [100, 110]], max_power_mw=40),
    ]
    outcome = outcome_of(plants, [25, 165, 50], 5, 2, dispatch={"time_limit_s": 1e-6})
    assert outcome.schedule.unserved_mw == pytest.approx([0, 20, 0, 0], abs=0.01)
    assert any("time_limit_s" in warning for warning in outcome.warnings)
    assert not outcome.schedule.bindings
    assert outcome.summary()["price_of_robustness_pct"] is None


@pytest.mark.parametrize(
    ("minutes", "days", "steps", "phrase"),
    [
        (60, 1, [2, 3], "02:00+0200 and 02:00+0100"),
        (15, 1, [0, 1, 2, 3, 4, 7], "00:00 to 01:00 and 01:45"),
        (60, 2, [4, 5, 26, 27, 28, 29], "2026-10-25 03:00, 04:00 and 2026-10-26 01:00 to 04:00"),
    ],
)
def test_times_are_short_and_unambiguous(minutes, days, steps, phrase):
    assert moments(Horizon.of_days(dt.date(2026, 10, 25), "Europe/Zurich", minutes, days), steps) == phrase


def test_a_week_of_peaks_is_one_shortfall():
    outcome = outcome_of([plant()], [10] * 19 + [110, 10], steps=168)
    assert len(outcome.shortfalls) == 2
    assert outcome.shortfalls[0].startswith(
        "Load is unserved: 10.00 MW at 2026-07-15 19:00, 2026-07-16 19:00"
    )


def test_a_waterway_that_takes_a_surplus_past_the_spillway_is_named():
    ways = [{"name": "Fish pass", "from": "A", "min_flow_m3s": 2}]
    outcome = outcome_of([FULL_POND | {"inflow_m3s": 60}], 10, waterway=ways)
    # 48 m³/s too much for four hours.
    assert any(warning.startswith("Fish pass carries 0.691 hm³ more") for warning in outcome.warnings)


def test_an_inflow_band_that_nothing_can_follow_is_refused():
    intake = {"name": "Intake", "inflow_m3s": 20, "inflow_band_m3s": 2}
    station = {"name": "S", "from": "Intake", "mw_per_m3s": 1, "max_power_mw": 50}
    with pytest.raises(InputError, match="no waterway can follow its inflow"):
        case([], 20, reservoir=[intake], station=[station])


def test_of_a_fixed_flow_only_the_minimum_is_blamed():
    fish_pass = {"name": "Fish pass", "from": "A", "min_flow_m3s": 3, "max_flow_m3s": 3}
    bindings = outcome_of([FULL_POND], 60, waterway=[fish_pass]).schedule.bindings
    assert {b.limit for b in bindings if b.plant == "Fish pass"} == {"minimum flow"}


def test_an_inflow_band_that_is_wider_than_the_pond_is_named():
    # Four hours of 20 m³/s either way are 0.288 hm³ each, and the pond holds 0.36.
    outcome = outcome_of([FULL_POND | {"inflow_m3s": 30, "inflow_band_m3s": 20}], 30)
    assert any(warning.startswith("inflow_band_m3s can move A by 0.288 hm³") for warning in outcome.warnings)
