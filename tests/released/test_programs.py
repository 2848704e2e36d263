"""What programs written against release 39c4085 do with its objects, and the objectives that it reached."""

import datetime as dt
from dataclasses import replace

import numpy as np
import pytest

from data.band import Band
from data.horizon import Horizon
from data.project import Plant, Project
from dispatch import read_cascade, solve_dispatch, validate
from tests.released.programs import example_objective, recorded

SHARED = {"efficiency": 0.9, "max_power_mw": 40, "max_discharge_m3s": 50, "initial_volume_hm3": 5}
UPPER = Plant(name="Upper", downstream="Lower", head_curve=[[0, 80], [10, 90]], inflow_m3s=20, **SHARED)
LOWER = Plant(name="Lower", head_curve=[[0, 50], [10, 55]], **SHARED)
OBJECTIVES = recorded("objectives")


@pytest.fixture
def project():
    return Project(timezone="UTC", load_mw=30, plant=[UPPER, LOWER])


@pytest.fixture
def band():
    horizon = Horizon.of_days(dt.date(2024, 6, 20), "UTC", 60)
    return Band(horizon, np.full(24, 5.0), np.full(24, 4.0), np.full(24, 6.0))


@pytest.fixture
def cascade(project, band):
    return read_cascade(project, band.horizon)


def solved(cascade, band):
    schedule = solve_dispatch(cascade, band, price_band=False)
    assert validate(cascade, band, schedule, random_paths=10).passed
    return schedule


def test_a_project_built_in_python_is_scheduled(project, cascade, band):
    assert project.plants == cascade.plants == (UPPER, LOWER)
    assert solved(cascade, band).power_mw.sum(axis=0) == pytest.approx(30 - 5, abs=1e-3)


def test_a_copy_of_a_project_has_its_own_river(project, cascade, band):
    assert cascade.below == (1, None)  # the original is read first, so that a stale cache would show
    alone = project.model_copy(update={"plants": (UPPER.model_copy(update={"downstream": None}),)})
    copied = read_cascade(alone, band.horizon)
    assert (copied.names, copied.below) == (("Upper",), (None,))
    assert solved(copied, band).power_mw == pytest.approx(np.full((1, 24), 25), abs=1e-3)


def test_replaced_plants_are_scheduled_and_validated(cascade, band):
    before = solved(cascade, band)
    worse = replace(cascade, plants=tuple(p.model_copy(update={"efficiency": 0.7}) for p in cascade.plants))
    after = solved(worse, band)
    assert after.power_mw == pytest.approx(0.7 * 9.81e-3 * after.head_m * after.discharge_m3s, abs=0.02)
    assert not validate(worse, band, before).passed


def test_a_replaced_load_is_served(cascade, band):
    schedule = solved(replace(cascade, load_mw=cascade.load_mw + 10), band)
    assert schedule.power_mw.sum(axis=0) == pytest.approx(40 - 5, abs=1e-3)


def test_a_replaced_inflow_fills_the_reservoir(cascade, band):
    schedule = solved(replace(cascade, inflow_m3s=2 * cascade.inflow_m3s), band)
    net_m3s = 40 - schedule.discharge_m3s[0] - schedule.spill_m3s[0]
    assert schedule.volume_hm3[0] == pytest.approx(5 + 0.0036 * net_m3s.cumsum(), abs=1e-4)


def test_a_tampered_schedule_fails_validation(cascade, band):
    schedule = solved(cascade, band)
    assert validate(cascade, band, replace(schedule, notes=("A copy.",))).passed
    assert not validate(cascade, band, replace(schedule, power_mw=1.1 * schedule.power_mw)).passed


@pytest.mark.parametrize("name", OBJECTIVES)
def test_an_example_reaches_the_released_objective(name, tmp_path):
    assert example_objective(name, tmp_path) >= OBJECTIVES[name] * (1 - 1e-4)
