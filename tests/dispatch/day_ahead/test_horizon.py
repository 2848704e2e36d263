"""Bands on load and inflow, the ends of the horizon, explanations and other solvers."""

import datetime as dt
from dataclasses import replace

import highspy
import numpy as np
import pytest
from numpy.testing import assert_allclose

from data.band import Band
from data.errors import InputError
from data.horizon import Horizon
from data.project import Project
from dispatch import dispatch_day, solve_dispatch, validate
from dispatch.system.schedule import Binding
from tests.dispatch.cascades import POND, case, plant, random_case, solve

FULL_POND = plant(**POND, initial_volume_hm3=0.36)


def test_a_band_on_load_adds_to_that_on_the_sun():
    schedule = solve([plant()], 80, solar_mw=30, below_mw=10, above_mw=4, load_band_mw=5)
    assert_allclose(
        [schedule.reserve_up_mw, schedule.reserve_down_mw], np.full((2, 1, 4), [[[15]], [[9]]]), atol=1e-4
    )


def test_a_band_on_inflow_keeps_water_back():
    # Of 50 stored and 4 × 20 flowing in, 4 × 5 may not come.
    schedule = solve([FULL_POND | {"initial_volume_hm3": 0.18, "inflow_m3s": 20, "inflow_band_m3s": 5}], 60)
    assert schedule.power_mw.sum() == pytest.approx(110, abs=1e-3)


@pytest.mark.parametrize(("budget", "held_mw"), [(None, 60), (3, 80), (2, 100)])
def test_a_budget_spares_water(budget, held_mw):
    # 60 are left after the load. That is 15 in four steps, 20 in any three, or the whole 25 in any two.
    schedule = solve([FULL_POND], 60, solar_mw=50, below_mw=25, dispatch={"budget_steps": budget})
    assert schedule.reserve_up_mw.sum() == pytest.approx(held_mw, abs=1e-3)


@pytest.mark.parametrize(("look_ahead_h", "used_mw"), [(0, 50), (2, 0)])
def test_a_look_ahead_saves_water_for_the_next_peak(look_ahead_h, used_mw):
    lake = plant("B", head_curve=[[0, 90], [100, 110]], max_power_mw=50)
    schedule = solve([FULL_POND, lake], [50, 50, 100], steps=2, dispatch={"look_ahead_h": look_ahead_h})
    assert_allclose(schedule.power_mw[0], [used_mw] * 2, atol=0.01)


def test_a_look_ahead_past_the_end_of_a_file_says_what_it_assumed(tmp_path):
    rows = "".join(f"2026-07-15T{hour:02}:00,40\n" for hour in range(24))
    (tmp_path / "load.csv").write_text(f"time,load_mw\n{rows}")
    cascade, _ = case([plant()], {"path": tmp_path / "load.csv"}, steps=24, dispatch={"look_ahead_h": 6})
    assert cascade.with_look_ahead.load_mw.tolist() == [40] * 30
    assert "repeats the last day of load_mw" in cascade.notes[0]


@pytest.mark.parametrize(("credit", "upper_mw"), [(False, 0), (True, 50)])
def test_water_in_transit_is_credited(credit, upper_mw):
    # A's water is worth more in the steep reservoir below, but arrives after the horizon.
    upper = plant("A", head_curve=[[0, 99], [100, 101]], downstream="B", delay_h=3, past_release_m3s=0)
    plants = [upper, plant("B", head_curve=[[0, 50], [100, 150]]), plant("C")]
    schedule = solve(plants, 50, steps=1, dispatch={"credit_transit": credit})
    assert schedule.power_mw[0, 0] == pytest.approx(upper_mw, abs=0.01)


@pytest.mark.parametrize(
    ("first", "days", "minutes", "steps"), [((3, 29), 1, 30, 46), ((10, 22), 7, 60, 169)]
)
def test_a_horizon_crosses_a_clock_change(first, days, minutes, steps):
    project = Project(timezone="Europe/Zurich", step_minutes=minutes, load_mw=10, plant=[plant()])
    horizon = Horizon.of_days(dt.date(2026, *first), project.timezone, minutes, days)
    outcome = dispatch_day(project, Band(horizon, *np.zeros((3, steps))))
    assert outcome.schedule.volume_hm3[0, -1] == pytest.approx(50 - 10 * 0.0036 * steps * minutes / 60)


@pytest.mark.parametrize("seed", range(6))
def test_windows_keep_every_guarantee(seed):
    cascade, band = random_case(seed, plants=3, steps=48)
    cascade = replace(cascade, settings=cascade.settings.model_copy(update={"window_h": 8}))
    schedule = solve_dispatch(cascade, band, price_band=False)
    assert schedule.converged
    assert validate(cascade, band, schedule).passed


def test_unserved_load_names_the_limits_in_its_way():
    plants = [plant("A", max_power_mw=30), plant("B", max_discharge_m3s=40)]
    assert set(solve(plants, [50, 90, 50]).bindings) == {
        Binding("load", "maximum power", "A", (1,)),
        Binding("load", "maximum discharge", "B", (1,)),
    }


def test_short_reserve_names_the_empty_reservoir():
    assert solve([FULL_POND], 60, solar_mw=50, below_mw=25).bindings == (
        Binding("reserve", "minimum volume", "A", (3,)),
    )


def test_limits_in_conflict_name_each_other():
    cascade, band = case([FULL_POND | {"min_release_m3s": 30}], 0)
    schedule = solve_dispatch(cascade, band)
    assert {(b.need, b.limit) for b in schedule.bindings} == {
        ("other limits", "minimum release"),
        ("other limits", "minimum volume"),
    }
    assert not validate(cascade, band, schedule).passed


def test_a_water_value_is_the_gain_from_more_water():
    def day(extra_m3s):
        upper = plant(
            "A", downstream="B", head_curve=[[0, 90], [100, 110]], inflow_m3s=[0, extra_m3s] + [0] * 22
        )
        return solve([upper, plant("B", head_curve=[[0, 60], [100, 90]], max_power_mw=10)], 60)

    gain_m_per_hm3 = (day(10).head_sum_m - day(0).head_sum_m) / 0.036
    assert day(0).water_value_m_per_hm3[0, 1] == pytest.approx(gain_m_per_hm3, rel=1e-3)


@pytest.mark.parametrize("keys", [{}, {"units": {"min_power_mw": 30}}])
def test_a_solver_named_through_pyomo_gives_the_same_schedule(keys):
    plants = [plant("A", **keys), plant("B", head_curve=[[0, 90], [100, 110]])]
    own, named = (solve(plants, [20, 120], 10, 5, dispatch={"solver": name}) for name in (None, "highs"))
    assert_allclose(named.power_mw, own.power_mw, atol=0.01)
    assert_allclose(named.water_value_m_per_hm3, own.water_value_m_per_hm3, atol=1e-3)


def test_an_unknown_solver_is_refused():
    with pytest.raises(InputError, match='no solver "gurobbi"'):
        solve([plant()], 10, dispatch={"solver": "gurobbi"})


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_an_exported_model_solves_to_the_schedule(tmp_path, suffix):
    solve_dispatch(
        *case([plant(units={"min_power_mw": 5})], [10, 20], 4, 2), export=tmp_path / f"day{suffix}"
    )
    highs = highspy.Highs()
    highs.readModel(str(tmp_path / f"day{suffix}"))
    highs.run()
    values = dict(zip(highs.getLp().col_names_, highs.getSolution().col_value, strict=True))
    assert [values["discharge_m3s(0_0)"], values["discharge_m3s(0_1)"]] == pytest.approx([6, 16])
