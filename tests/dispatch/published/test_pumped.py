"""The pumped paper's MILPs. At a level head their planes are exact, so cases can be worked by hand."""

import itertools

import numpy as np
import pytest

from data.errors import InputError
from data.project import Plant
from dispatch import solve_dispatch, validate
from dispatch.published.pumped.machines import HeadLine, PowerPlane
from dispatch.simulator.simulator import replay_discharge
from tests.dispatch.cascades import POND, UNIT_HEAD_M, case, plant

NOMINAL, ROBUST = "linear-pumped", "linear-pumped-robust"
PUMP = {"efficiency": 0.8, "max_flow_m3s": 80, "max_power_mw": 100}
SLOPED = {"head_curve": [[0, 90], [10, 110]], "initial_volume_hm3": 9}


def pair(upper=(), lower=()):
    """B is out of service, unless it is told otherwise."""
    return [plant("A", downstream="B", pump=PUMP) | dict(upper), plant("B", available_mw=0) | dict(lower)]


def solved(model, *args, **keys):
    cascade, band = case(*args, **keys)
    schedule = solve_dispatch(cascade, band, model)
    return schedule, validate(cascade, band, schedule)


def test_the_plane_is_the_least_squares_fit():
    keys = {"efficiency": 0.89, "min_discharge_m3s": 10, "max_discharge_m3s": 265.68}
    fit = PowerPlane.of_turbines(Plant(**plant(head_curve=[[0, 31], [100, 40]], **keys)))
    head, flow = (axis.ravel() for axis in np.meshgrid(np.linspace(31, 40, 30), np.linspace(10, 265.68, 30)))
    expected = np.linalg.lstsq(np.c_[np.ones(900), head, flow], 0.89 * 9.81e-3 * head * flow)[0]
    assert [fit.alpha_mw, fit.beta_mw_per_m, fit.gamma_mw_per_m3s] == pytest.approx(expected)


def test_the_line_of_a_bent_curve():
    # By integration, the line through min(x, 1/2) on [0, 1] is 1/8 + x/2.
    line = HeadLine.of(Plant(**plant(head_curve=[[0, 10], [50, 60], [100, 60]])))
    assert [line.head_m(0), line.head_m(100)] == pytest.approx([22.5, 72.5], abs=1e-3)


@pytest.mark.parametrize("step_minutes", [15, 60])
def test_surplus_sun_lifts_water_from_below_with_losses(step_minutes):
    schedule, validation = solved(NOMINAL, pair(), 10, [60, 0], steps=2, step_minutes=step_minutes)
    assert schedule.pump_m3s[0] == pytest.approx([40, 0])
    assert schedule.discharge_m3s[0] == pytest.approx([0, 10])
    moved_hm3 = 0.0036 * step_minutes / 60 * np.array([40, 30])
    assert schedule.volume_hm3 == pytest.approx(np.array([50 + moved_hm3, 50 - moved_hm3]))
    assert validation.passed


def test_a_stopped_machine_has_no_power_and_leaves_the_head_free():
    schedule, validation = solved(NOMINAL, pair(SLOPED), 10, 60, steps=1)
    assert schedule.power_mw.max() == pytest.approx(0)
    # 50 MW = k (100 w + 40 (h − 100)), with h = 108 + 2 × 0.0036 w.
    flow_m3s = (50 * 0.8 / 9.81e-3 - 320) / (100 + 40 * 0.0072)
    assert schedule.pump_m3s[0, 0] == pytest.approx(flow_m3s)
    assert schedule.head_sum_m == pytest.approx(108 + 0.0072 * flow_m3s + UNIT_HEAD_M)
    true_mw = 9.81e-3 / 0.8 * flow_m3s * (108 + 0.0036 * flow_m3s)
    assert validation.max_power_error_mw == pytest.approx(abs(true_mw - 50))
    assert not validation.passed


def test_surplus_is_not_burnt_by_pumping_and_generating_at_once():
    schedule, _ = solved(NOMINAL, pair({"initial_volume_hm3": 100}), 0, 20, steps=1)
    assert min(schedule.pump_mw[0, 0], schedule.power_mw[0, 0]) == pytest.approx(0)


def test_an_outage_stops_a_plant_whose_plane_is_above_zero():
    schedule, _ = solved(NOMINAL, [plant("A", available_mw=0, **SLOPED), plant("B")], 130)
    assert schedule.power_mw[:, 0] == pytest.approx([0, 100])
    assert schedule.unserved_mw == pytest.approx(30)


def test_the_nominal_model_declares_the_band_uncovered():
    schedule, validation = solved(NOMINAL, [plant()], 80, 30, below_mw=10, above_mw=5)
    assert [schedule.uncovered_up_mw[0], schedule.uncovered_down_mw[0]] == pytest.approx([10, 5])
    assert schedule.price_of_robustness_pct == 0
    assert validation.passed


def test_a_pump_answers_the_error():
    schedule, validation = solved(ROBUST, pair(), 10, 60, below_mw=20, above_mw=10, load_band_mw=2)
    assert schedule.pump_reserve_up_mw[0] == pytest.approx(22)
    assert schedule.pump_reserve_down_mw[0] == pytest.approx(12)
    assert validation.passed


def test_sun_that_no_machine_has_room_for_is_left_to_be_curtailed():
    # The pump has room for 10 of the 40 MW above the forecast.
    schedule, validation = solved(ROBUST, pair(), 0, 90, below_mw=0, above_mw=40, steps=1)
    assert schedule.curtailed_mw + schedule.uncovered_down_mw == pytest.approx(30)
    assert schedule.pump_mw[0] + schedule.pump_reserve_down_mw[0] == pytest.approx(100)
    assert validation.passed


@pytest.mark.parametrize(
    "keys", [{"initial_volume_hm3": 0.18}, {"initial_volume_hm3": 0.36, "end_volume_hm3": 0.18}]
)
def test_reserve_needs_water_on_every_path(keys):
    # 50 MWh may be used: 20 for the forecast, and 30 of the 40 that the band may ask for.
    schedule, validation = solved(ROBUST, [plant(**POND, **keys)], 40, 30, below_mw=20, steps=2)
    assert schedule.unserved_mw == pytest.approx(0)
    assert schedule.uncovered_up_mw.sum() == pytest.approx(10)
    assert validation.passed


@pytest.mark.parametrize("seed", range(6))
def test_every_corner_of_the_band_keeps_the_volumes(seed):
    rng, steps = np.random.default_rng(seed), 5
    upper = POND | {"initial_volume_hm3": 0.25, "delay_h": [0, 1, 1.5][seed % 3], "past_release_m3s": 0}
    plants = pair(upper, POND | {"initial_volume_hm3": 0.15, "available_mw": 40})
    cascade, band = case(plants, 50, rng.uniform(20, 75, steps), 18, 12, steps=steps)
    schedule = solve_dispatch(cascade, band, ROBUST)
    assert (schedule.reserve_up_mw + schedule.pump_reserve_up_mw).sum() > 18
    for corner in map(np.array, itertools.product([True, False], repeat=steps)):
        more_m3s = np.where(corner, schedule.reserve_up_mw, -schedule.reserve_down_mw)
        lifted_m3s = 0.8 * np.where(corner, -schedule.pump_reserve_up_mw, schedule.pump_reserve_down_mw)
        flows = schedule.discharge_m3s + more_m3s, schedule.spill_m3s, schedule.pump_m3s + lifted_m3s
        replay = replay_discharge(cascade, *flows)
        assert max(replay.missing_m3s.max(), replay.overflow_m3s.max()) < 1e-4


@pytest.mark.parametrize("model", [NOMINAL, ROBUST])
def test_what_the_paper_lacks_is_named(model):
    schedule, _ = solved(model, pair({"ramp_mw_per_h": 5}), 10)
    assert schedule.notes == (
        f'The model "{model}" ignores what its paper has no term for: ramp_mw_per_h of A.',
    )


@pytest.mark.parametrize("model", [NOMINAL, ROBUST])
def test_a_day_without_a_solution_gets_a_message(model):
    with pytest.raises(InputError, match="has no solution"):
        solved(model, [plant(min_discharge_m3s=10, initial_volume_hm3=0)], 10)


def test_the_export_has_the_modes(tmp_path):
    solve_dispatch(*case(pair(), 10, 60, 5, 5), ROBUST, export=tmp_path / "model.lp")
    assert "pump_on(0_3)" in (tmp_path / "model.lp").read_text().partition("\nbin")[2]
