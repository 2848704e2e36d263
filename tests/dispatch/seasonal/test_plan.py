"""Whole plans and their files."""

import json
from itertools import count

import numpy as np
import pandas as pd
import pytest

from data.errors import InputError
from data.examples import example_folder
from data.project import load_project
from dispatch.seasonal import plan_year, write_plan
from dispatch.seasonal.files import plan_summary, water_values_table
from dispatch.seasonal.rules.training import LOOK_BACKS
from dispatch.seasonal.sdp import bellman
from tests.dispatch.seasonal.small import daily_example

pytestmark = pytest.mark.xdist_group("numba")


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    return load_project(daily_example(tmp_path_factory.mktemp("project")))


@pytest.fixture(scope="module", params=["sdp", "affine"])
def folder(request, project, tmp_path_factory):
    folder = tmp_path_factory.mktemp("plan")
    write_plan(plan_year(project, request.param), folder)
    return folder


def summary(folder):
    return json.loads((folder / "summary.json").read_text())


def test_the_summary_can_be_redone_from_the_trajectories(folder):
    rows, said = pd.read_csv(folder / "trajectories.csv"), summary(folder)
    assert len(rows) == 2 * 365 * 2
    assert not rows["time"].str.contains("02-29").any()
    sales_eur = 24 * (rows["power_mw"] * rows["price_eur_mwh"]).sum() / 2
    short_hm3 = (
        [70, 0.05] - rows.groupby(["year", "plant"], sort=False)["volume_hm3"].last().to_numpy().reshape(2, 2)
    ).clip(0)
    mwh_per_hm3 = 0.9 * 9.81e-3 * np.array([433 + 980, 980]) / 0.0036
    charge_eur = 2 * rows["price_eur_mwh"].mean() * short_hm3.mean(axis=0) @ mwh_per_hm3
    assert said["validation_revenue_eur"] == pytest.approx(sales_eur - charge_eur)
    assert said["validation_revenue_eur"] < said["foresight_revenue_eur"]
    assert "synthetic" in said["description"]


def test_the_trajectories_create_no_water(folder, project):
    rows = pd.read_csv(folder / "trajectories.csv").query("year == 2015")
    inflow = pd.read_csv(project.plants[0].inflow_m3s.path, index_col=0).loc["2015":"2015-12-31"]
    left_m3s = rows.query("plant == 'Stalden'")[["discharge_m3s", "spill_m3s"]].to_numpy().sum()
    hours = pd.Series(24, inflow.index)
    hours[["2015-03-29", "2015-10-25"]] = 23, 25
    kept_hm3 = 0.0036 * (hours @ inflow["inflow_m3s"] - 24 * left_m3s)
    assert rows["volume_hm3"].iloc[-2:].sum() == pytest.approx(70.05 + kept_hm3, abs=1e-4)


def test_a_saved_policy_does_what_it_did(folder, project):
    again = plan_summary(plan_year(project, policy=folder / "policy.npz"))
    assert again["training_revenue_eur"] is None
    for key in ("method", "validation_revenue_eur", "violations", "validation_years"):
        assert again[key] == summary(folder)[key]


def test_a_policy_on_its_own_years_or_other_prices_gets_a_warning(folder, project):
    other = project.model_copy(update={"price_eur_mwh": 50.0})
    years = {"training_years": (2001, 2001), "validation_years": (2014, 2014)}
    notes = " ".join(plan_year(other, policy=folder / "policy.npz", **years).notes)
    assert "other prices" in notes
    assert "may not be unseen" in notes


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"step_hours": 12}, "other step_hours"),
        ({"method": "drh"}, "not by drh"),
        ({"risk": "averse"}, "--risk"),
    ],
)
def test_a_policy_that_does_not_fit_is_refused(folder, project, keys, message):
    with pytest.raises(InputError, match=message):
        plan_year(project, policy=folder / "policy.npz", **keys)


def test_a_file_that_is_no_policy_is_refused(folder, project, tmp_path):
    whole = (folder / "policy.npz").read_bytes()
    (tmp_path / "cut").write_bytes(whole[: len(whole) // 2])
    (tmp_path / "empty").touch()
    np.save(tmp_path / "array.npy", [1])
    np.savez(tmp_path / "pickled.npz", about=np.array({}, dtype=object))
    for path in (*tmp_path.iterdir(), tmp_path, tmp_path / "absent", folder / "summary.json"):
        with pytest.raises(InputError, match=r"give the policy\.npz"):
            plan_year(project, policy=path)


def test_the_sweep_shows_overfitting_and_is_blind_to_the_validation_years(project):
    one, other = (
        plan_year(project, "affine", look_back="auto", validation_years=(year, year)) for year in (2015, 2019)
    )
    assert one.sweep == other.sweep
    assert tuple(trial.look_back for trial in one.sweep) == LOOK_BACKS
    gaps_eur = [trial.fitted_revenue_eur - trial.held_out_revenue_eur for trial in one.sweep]
    assert gaps_eur[-1] > gaps_eur[0]
    held_out_eur = {trial.look_back: trial.held_out_revenue_eur for trial in one.sweep}
    assert held_out_eur[plan_summary(one)["look_back"]] == max(held_out_eur.values())


@pytest.fixture
def ticking(monkeypatch):
    """A clock on which each look takes a second."""
    monkeypatch.setattr("dispatch.seasonal.policy.monotonic", count().__next__)


@pytest.mark.parametrize("method", ["affine", "drh"])
def test_the_time_limit_ends_the_training(project, ticking, method):
    stages = []
    plan = plan_year(project, method, time_limit_s=5, progress=lambda stage, done: stages.append(stage))
    assert 5 <= stages.index("Simulating") <= 8
    assert any("cut the training short" in note for note in plan.notes)


def test_the_sweep_leaves_time_for_the_rule_that_it_chose(project, ticking):
    notes = " ".join(plan_year(project, "affine", look_back="auto", time_limit_s=160).notes)
    assert "ended the sweep" in notes
    assert "cut the training short" not in notes


def test_sdp_gives_no_policy_when_the_time_is_up(project, ticking):
    with pytest.raises(InputError, match="raise time_limit_s"):
        plan_year(project, time_limit_s=2)


def test_water_values_are_dated_at_midnight_in_the_south_too(project):
    south = project.model_copy(update={"timezone": "Australia/Sydney", "price_eur_mwh": 50.0})
    times = water_values_table(plan_year(south, "deterministic"))["time"].unique()
    assert list(times) == [f"{day:%Y-%m-%d}T00:00:00+11:00" for day in pd.date_range("2015", "2015-12-31")]


def test_five_plants_with_delays_get_an_affine_rule():
    project = load_project(example_folder("seven-forks")).model_copy(update={"price_eur_mwh": 50.0})
    years = {"training_years": (2011, 2013), "validation_years": (2014, 2014)}
    plan = plan_year(project, step_hours=24, look_back=1, **years)
    assert plan.method == "affine"
    assert plan.training.violation_count == 0
    assert plan.training.shortfall_hm3.max() < 0.5  # only spill from above can refill Kamburu
    assert 0.8 < plan.validation.revenue_eur[0] / plan.foresight.revenue_eur[0] < 1


def test_foresight_stays_ahead_where_a_pumped_plant_must_release(project):
    upper, lower = project.plants
    plan = plan_year(
        project.model_copy(update={"plants": (upper.model_copy(update={"min_release_m3s": 1.5}), lower)})
    )
    assert plan.foresight.violation_count == 0
    assert (plan.validation.revenue_eur < plan.foresight.revenue_eur).all()


def test_numba_does_without_a_cache_where_it_has_no_place_for_one(monkeypatch):
    monkeypatch.setattr("numba.core.caching._CacheLocator.ensure_cache_path", _read_only)
    assert bellman.compiled(lambda: 42)() == 42


def _read_only(locator):
    raise PermissionError
