"""The path for large rivers, forced on small ones, where the simplex method gives the answer."""

import numpy as np
import pytest

from dispatch import solve_dispatch, validate
from dispatch.day_ahead.objective import RANKS
from dispatch.day_ahead.schedule import SLACKS
from dispatch.day_ahead.solve import large
from tests.dispatch.cascades import case, plant, random_case


@pytest.fixture
def both_ways(monkeypatch):
    def solve(cascade, band):
        small = solve_dispatch(cascade, band)
        monkeypatch.setattr(large, "LARGE_ROWS", 0)
        monkeypatch.setattr(large, "CONFINED_ROWS", 0)
        found = solve_dispatch(cascade, band)
        assert found.converged
        assert validate(cascade, band, found, random_paths=50).passed
        return small, found

    return solve


def shortage(schedule):
    """By rank, since one schedule may accept a lesser shortage to avoid a graver one."""
    return sum(RANKS[name] * getattr(schedule, name).sum() for name in SLACKS)


def lakes(count):
    return [
        plant(f"Lake {n}", efficiency=0.9 - 0.001 * n, head_curve=[[0, 90], [100, 110]]) for n in range(count)
    ]


@pytest.mark.parametrize("seed", range(1, 9))
def test_a_random_cascade_gets_as_good_a_schedule_and_a_true_bound(seed, both_ways):
    small, found = both_ways(*random_case(seed))
    assert shortage(found) <= 1.001 * shortage(small) + 0.01
    assert found.objective.value >= small.objective.value * (1 - 1e-4)
    assert found.objective.bound >= small.objective.value * (1 - 1e-6)


def test_a_few_stations_carry_a_small_reserve_and_water_keeps_its_value(both_ways):
    small, found = both_ways(*case(lakes(8), 300, solar_mw=20, below_mw=2, above_mw=2, steps=6))
    assert found.reserve_up_mw.sum(axis=0) == pytest.approx(np.full(6, 2), abs=1e-4)
    assert found.reserve_down_mw.sum(axis=0) == pytest.approx(np.full(6, 2), abs=1e-4)
    assert (found.reserve_up_mw + found.reserve_down_mw).any(axis=1).sum() <= 3
    assert found.objective.value == pytest.approx(small.objective.value, rel=1e-6)
    assert found.water_value_m_per_hm3 == pytest.approx(small.water_value_m_per_hm3, rel=1e-2)


def test_all_stations_are_asked_if_the_chosen_ones_cannot_hold_the_reserve(both_ways, monkeypatch):
    monkeypatch.setattr(large, "choose_carriers", lambda *_: np.arange(8) == 0)
    _, found = both_ways(*case(lakes(8), 500, solar_mw=200, below_mw=150, above_mw=150, steps=6))
    assert found.reserve_up_mw.sum(axis=0) == pytest.approx(np.full(6, 150), abs=1e-3)
    assert not found.uncovered_up_mw.any()
