"""Files that release 39c4085 wrote still open, and today's files keep its columns and keys."""

import datetime as dt
import json
import tomllib

import pytest

from data.project import load_project
from data.store import RunStore
from dispatch import read_run, set_points
from dispatch.seasonal import plan_year
from tests.released.programs import DAY, NEXT_DAY, POLICIES, layout, recorded, run_day, succeed, write_output

STORE, OUTPUTS = recorded("store"), recorded("outputs")


def assert_holds(today, released, tolerance=0):
    """Every released key is there with its value. Today's may have more keys."""
    if isinstance(released, dict):
        for key, value in released.items():
            assert_holds(today[key], value, tolerance)
    elif isinstance(released, list):
        for new, old in zip(today, released, strict=True):
            assert_holds(new, old, tolerance)
    elif isinstance(released, float):
        assert today == pytest.approx(released, abs=tolerance)
    else:
        assert today == released


def missing(released, folder):
    today = layout(folder)
    lost = [f"{name}: {key}" for name in today for key in released.get(name, ()) if key not in today[name]]
    return lost + [name for name in released if name not in today]


def test_a_project_file_with_every_plant_key_keeps_its_values(files):
    written = tomllib.loads((files / "river/sunweir.toml").read_text())["plant"]
    released = {key.split()[1].partition("=")[0] for key in recorded("python")["data.project:Plant"]["keys"]}
    assert {key for plant in written for key in plant} == released

    plants = load_project(files / "river").plants
    gauge = written[0].pop("measured_volume_hm3")
    assert plants[0].measured_volume_hm3.path.samefile(files / "river" / gauge["path"])
    assert_holds([plant.model_dump() for plant in plants], written)


def test_a_stored_manifest_opens_whole(files):
    store = RunStore.of(load_project(files / "river"))
    run = store.current(dt.date.fromisoformat(DAY))
    assert (run.name, run.is_valid, store.faults()) == (f"{DAY}/1", True, [])
    assert run.damaged_files() == ["report.html"]  # left out for its size
    assert_holds(run.manifest.model_dump(mode="json"), json.loads((run.folder / "manifest.json").read_text()))
    assert DAY in succeed("runs", "list", files / "river")


def test_a_stored_run_gives_the_same_set_points(files):
    folder = files / "river/runs" / DAY / "1"
    points = set_points(*read_run(load_project(files / "river"), folder), step=12, solar_mw=7)
    for name, value in STORE["set_points"].items():
        assert getattr(points, name) == pytest.approx(value, abs=1e-4), name
    printed = succeed("setpoints", files / "river", folder, "--time", "12:00", "--solar-mw", 7)
    assert all(name in printed for name in ("Upper", "Middle", "Lower"))


@pytest.mark.slow
def test_the_next_day_starts_from_the_stored_run(files):
    run_day(files / "river", NEXT_DAY, files / "prefect")
    run = RunStore.of(load_project(files / "river")).current(dt.date.fromisoformat(NEXT_DAY))
    start = {key: value for key, value in STORE["next_start"].items() if key != "note"}
    assert start["previous_run"] == f"{DAY}/1"
    assert_holds(run.manifest.start.model_dump(mode="json"), start, tolerance=1e-6)
    assert missing(STORE["files"], run.folder) == []


@pytest.mark.parametrize("method", POLICIES)
def test_a_saved_policy_earns_what_it_earned(files, method):
    plan = plan_year(load_project(files / "alps"), policy=files / f"alps/{method}.npz")
    assert (plan.method, plan.training_years) == (method, (2021, 2022))
    assert plan.validation.revenue_eur.mean() == pytest.approx(
        recorded("policy_revenue_eur")[method], rel=1e-4
    )


def test_saved_water_values_price_a_revenue_dispatch(files):
    out = write_output("revenue", files)
    summary, released = json.loads((out / "summary.json").read_text()), recorded("revenue_day")
    assert summary["revenue_eur"] == pytest.approx(released["revenue_eur"], rel=1e-3)
    assert summary["water_value_eur_hm3"] == pytest.approx(released["water_value_eur_hm3"], rel=1e-3)


@pytest.mark.parametrize("job", OUTPUTS)
def test_output_files_keep_their_columns_and_keys(files, job):
    assert missing(OUTPUTS[job], write_output(job, files)) == []
