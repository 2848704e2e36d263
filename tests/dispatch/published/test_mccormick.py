"""The McCormick models, against hand calculations and a literal transcription of the paper."""

from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest

from data.errors import InputError
from dispatch import solve_dispatch, validate
from dispatch.published.mccormick.solve import kept_errors_mw
from dispatch.published.mccormick.uncertainty import Errors
from dispatch.results.outcome import conclude
from dispatch.simulator.simulator import replay_discharge
from dispatch.system.market import Market
from tests.dispatch.cascades import UNIT_HEAD_M, case, plant, random_case

MODELS = ("mccormick", "mccormick-robust", "stochastic")
SLOPED = {"head_curve": [[0, UNIT_HEAD_M], [100, 2 * UNIT_HEAD_M]]}
"""With h in unit heads, near 1.5: max(q, 100 h + 2 q − 200) ≤ P ≤ min(2 q, 100 h + q − 100)."""


def outcome(model, cascade, band):
    schedule = solve_dispatch(cascade, band, model)
    return conclude(cascade, band, schedule, validate(cascade, band, schedule, random_paths=5))


@pytest.mark.parametrize("model", MODELS)
def test_the_envelope_promises_the_top_head_and_the_replay_says_so(model):
    result = outcome(model, *case([plant(**SLOPED)], 60, steps=1))
    assert result.schedule.discharge_m3s.item() == pytest.approx(30)
    assert result.schedule.head_sum_m == pytest.approx(UNIT_HEAD_M * (1.5 - 0.108 / 100))
    assert result.schedule.price_of_robustness_pct == 0
    assert result.validation.max_power_error_mw == pytest.approx(60 - 30 * (1.5 - 0.054 / 100))
    assert result.status == "invalid"
    assert "misses the schedule or the load: 15.02 MW at 00:00" in result.shortfalls[0]


def test_at_constant_head_the_envelope_is_exact():
    assert (
        outcome("mccormick", *case([plant("A", downstream="B", delay_h=1.5), plant("B")], 150)).status == "ok"
    )


def test_reserve_is_paid_for_with_discharge():
    schedule = solve_dispatch(*case([plant(**SLOPED)], 80, 20, 10, 4, steps=1), "mccormick-robust")
    assert schedule.discharge_m3s.item() == pytest.approx((60 + 10) / 2)
    assert (schedule.reserve_up_mw.item(), schedule.reserve_down_mw.item()) == pytest.approx((10, 4))
    assert schedule.price_of_robustness_pct == pytest.approx(100 * 0.0036 * 5 / (150 - 0.108))


def test_the_deterministic_model_declares_the_band_uncovered():
    result = outcome("mccormick", *case([plant()], 80, 20, 10, 4, steps=1))
    assert (result.schedule.uncovered_up_mw.item(), result.schedule.uncovered_down_mw.item()) == (10, 4)
    assert result.status == "shortfall"


def test_a_band_on_the_load_widens_the_reserve():
    cascade, band = case([plant(**SLOPED)], 80, 20, 5, 4, steps=1, load_band_mw=3)
    schedule = solve_dispatch(cascade, band, "mccormick-robust")
    assert (schedule.reserve_up_mw.item(), schedule.reserve_down_mw.item()) == pytest.approx((8, 7))


def test_discharge_leaves_room_for_the_inflows_error():
    plants = [plant(**SLOPED, inflow_m3s=20, inflow_band_m3s=4)]
    schedule = solve_dispatch(*case(plants, 80, 20, 10, 10, steps=1), "mccormick-robust")
    assert (schedule.discharge_m3s.item(), schedule.spill_m3s.item()) == pytest.approx((35 + 4, 0))


def test_without_room_in_the_envelope_a_standing_spill_takes_the_inflows_error_down_the_river():
    plants = [plant("A", downstream="B", delay_h=1.5, inflow_band_m3s=4), plant("B", inflow_band_m3s=1)]
    schedule = solve_dispatch(*case(plants, 60), "mccormick-robust")
    assert schedule.spill_m3s == pytest.approx(np.array([[4, 4, 4, 4], [1, 3, 5, 5]]))


def transcribed_head_sum_m(cascade, net_loads_mw, affine):
    """(31) with every scenario, or (22) with factors of either sign, for `SLOPED` plants side by side."""
    m, plants, steps = pyo.ConcreteModel(), *map(range, cascade.shape)
    m.q, m.spill = pyo.Var(plants, steps, bounds=(0, 100)), pyo.Var(plants, steps, bounds=(0, None))
    m.power = pyo.Var(plants, steps, range(len(net_loads_mw)), bounds=(0, 100))
    m.a, m.rows, heads = pyo.Var(plants, steps, bounds=(-1, 1)), pyo.ConstraintList(), 0
    for t in steps:
        for w, net_mw in enumerate(net_loads_mw[:, t]):
            m.rows.add(sum(m.power[i, t, w] for i in plants) == net_mw)
        for i in plants:
            released_hm3 = 0.0036 * sum(m.q[i, s] + m.spill[i, s] for s in range(t + 1))
            h, q, eta = 1 + (cascade.initial_volume_hm3[i] - released_hm3) / 100, m.q[i, t], (1, 0.8)[i]
            heads += UNIT_HEAD_M * h
            for w, net_mw in enumerate(net_loads_mw[:, t]):
                power = m.power[i, t, w]
                for margin in (power / eta - q, power / eta - (100 * h + 2 * q - 200)):
                    m.rows.add(margin >= 0)
                for margin in (2 * q - power / eta, 100 * h + q - 100 - power / eta):
                    m.rows.add(margin >= 0)
                if affine and w:
                    m.rows.add(power == m.power[i, t, 0] + m.a[i, t] * (net_mw - net_loads_mw[0, t]))
    m.aim = pyo.Objective(expr=heads - 1e3 * sum(m.spill.values()), sense=pyo.maximize)
    pyo.SolverFactory("highs").solve(m)
    return pyo.value(heads)


@pytest.mark.parametrize("model", MODELS[1:])
def test_the_compact_programs_equal_the_papers(model):
    plants = [plant("A", **SLOPED, initial_volume_hm3=20), plant("B", **SLOPED, efficiency=0.8)]
    cascade, band = case(plants, [120, 170], 40, [28, 12], [20, 30], steps=2)
    errors = Errors.of_bands(cascade, band)
    errors_mw = kept_errors_mw(errors) if model == "stochastic" else [[0, 0], errors.up_mw, -errors.down_mw]
    assert len(errors_mw) == (200 if model == "stochastic" else 3)
    expected_m = transcribed_head_sum_m(cascade, cascade.load_mw - 40 + errors_mw, model != "stochastic")
    schedule = solve_dispatch(cascade, band, model)
    assert schedule.head_sum_m == pytest.approx(expected_m, abs=1e-6)
    assert schedule.head_sum_m < schedule.head_sum_without_band_m - 0.01


@pytest.mark.parametrize("model", MODELS)
def test_a_short_day_ends_in_a_schedule(model):
    outage = {"start": "2026-07-15T02:00:00", "end": "2026-07-15T03:00:00"}
    plants = [plant(min_power_mw=10, min_discharge_m3s=10, outages=[outage])]
    result = outcome(model, *case(plants, [130, 30, 50], [0, 45, 0], steps=3))
    assert result.schedule.unserved_mw == pytest.approx([30, 0, 50], abs=1e-4)
    assert result.schedule.curtailed_mw == pytest.approx([0, 25, 0], abs=1e-4)
    assert result.status == "shortfall"


def test_a_band_wider_than_the_envelope_is_held_in_part():
    result = outcome("mccormick-robust", *case([plant(**SLOPED)], 100, 40, 30, 30, steps=1))
    # At q = 40: the floor is 40 = 60 − 20, and the ceiling 80 = 60 + 20.
    assert result.schedule.uncovered_up_mw.item() == pytest.approx(10, abs=1e-4)
    assert result.schedule.unserved_mw.item() == pytest.approx(0, abs=1e-4)
    assert any("between the planes" in warning for warning in result.warnings)


@pytest.mark.parametrize("model", MODELS)
def test_a_day_without_a_solution_gets_a_message(model):
    with pytest.raises(InputError, match=f'"{model}" has no solution'):
        solve_dispatch(*case([plant(initial_volume_hm3=0.1, inflow_m3s=-50)], 10), model)


def test_the_end_volume_is_kept():
    schedule = solve_dispatch(*case([plant(end_volume_hm3=50 - 0.36)], 50), "mccormick")
    assert schedule.unserved_mw.sum() == pytest.approx(100, abs=1e-3)


@pytest.mark.parametrize("model", MODELS)
def test_features_without_a_term_are_named_or_refused(model):
    convex = [[0, 100], [50, 101], [100, 120]]
    plants = [plant(ramp_mw_per_h=5, inflow_band_m3s=1, head_curve=convex)]
    cascade, band = case(plants, 50, dispatch={"look_ahead_h": 2})
    notes = " ".join(solve_dispatch(cascade, band, model).notes)
    assert all(words in notes for words in ("ramp_mw_per_h of A", "look_ahead_h", "not concave"))
    assert ("inflow_band_m3s of A" in notes) == (model != "mccormick-robust")
    with pytest.raises(InputError, match="cannot sell"):
        solve_dispatch(replace(cascade, market=Market(np.ones(4), ())), band, model)


def test_export(tmp_path):
    solve_dispatch(*case([plant(**SLOPED)], 80, 20, 5, 5), "mccormick-robust", export=tmp_path / "a" / "m.lp")
    assert "participation(0_3)" in (tmp_path / "a" / "m.lp").read_text()


@pytest.mark.parametrize("seed", [*range(12), 68])
def test_random_cascades_balance_power_and_water(seed):
    cascade, band = random_case(seed, features=seed % 2 == 1)
    schedule = solve_dispatch(cascade, band, MODELS[(seed + 2) % 3])
    supply_mw = schedule.power_mw.sum(axis=0) + band.solar_mw - schedule.curtailed_mw
    assert supply_mw + schedule.unserved_mw == pytest.approx(cascade.load_mw, abs=1e-4)
    replay = replay_discharge(cascade, schedule.discharge_m3s, schedule.spill_m3s)
    assert replay.volume_hm3[0] == pytest.approx(schedule.volume_hm3, abs=1e-5)
    assert (schedule.power_mw + schedule.reserve_up_mw <= cascade.available_mw + 1e-5).all()
