"""`sunweir runs`, on a store that an earlier release wrote."""

import datetime as dt
import json
import shutil
from pathlib import Path

import pytest

import dispatch
from data.examples import example_folder
from data.project import load_project
from data.store import RunStore
from data.store.inputs import Snapshot
from data.store.kept import restore_project
from dispatch.results.outcome import conclude
from flows.runs.publish import publish_run
from flows.runs.start import cascade_from, find_start
from forecasting import forecast_day

SAMPLE = Path(__file__).parents[1] / "sample_store"
NEXT_DAY = dt.date(2024, 3, 3)


@pytest.fixture
def sample(tmp_path):
    return shutil.copytree(SAMPLE, tmp_path / "sample")


def run_day(folder, day):
    project = load_project(folder)
    start, _ = find_start(project, day, RunStore.of(project))
    cascade, forecast = cascade_from(start, project, day), forecast_day(project, day)
    schedule = dispatch.solve_dispatch(cascade, forecast.band)
    validation = dispatch.validate(cascade, forecast.band, schedule)
    outcome = conclude(cascade, forecast.band, schedule, validation)
    return publish_run(Snapshot.take(project), start, forecast, outcome)


def test_list_marks_each_days_current_run(sunweir):
    rows = [line for line in sunweir("runs", "list", SAMPLE).out.splitlines() if "2024-03" in line]
    assert [row[:14] for row in rows] == ["  2024-03-01/1", "* 2024-03-01/2", "* 2024-03-02/1"]
    assert "shortfall" in rows[0]
    assert rows[2].endswith("previous run")


def test_show_gives_the_latest_run_or_the_one_named(sunweir):
    latest = sunweir("runs", "show", SAMPLE)
    assert latest.code == 0
    assert "starts from the end of run 2024-03-01/2" in latest.out
    assert "Shortfall: " in sunweir("runs", "show", SAMPLE, "2024-03-01/1").out
    assert "Sample, run 2024-03-01/2" in sunweir("runs", "show", SAMPLE, "2024-03-01").out


@pytest.mark.parametrize("name", ["2024-03-09", "2024-03-01/7", "2024-03-01/x", "yesterday"])
def test_a_run_that_is_not_there_is_bad_input(sunweir, name):
    assert sunweir("runs", "show", SAMPLE, name).code == 2


def test_a_run_from_before_the_secure_range_says_why_it_may_differ(sunweir, sample):
    assert "has gained the secure range" in sunweir("runs", "reproduce", sample).out


def test_an_edited_file_is_noticed(sunweir, sample):
    (sample / "runs/2024-03-02/1/schedule.csv").write_text("edited")
    shown = sunweir("runs", "show", sample)
    assert (shown.code, shown.out.splitlines()[-1]) == (1, "Missing or edited: schedule.csv")
    assert sunweir("runs", "reproduce", sample).code == 2


def test_the_sample_gives_back_its_project_and_inputs(tmp_path):
    store = RunStore(SAMPLE / "runs")
    project = restore_project(store, store.runs()[0], tmp_path)
    assert project.load_mw == 110
    assert project.solar[0].history.path.read_bytes() == (SAMPLE / "solar.csv").read_bytes()


def test_a_run_continues_the_sample_and_reproduces_after_edits(sunweir, sample):
    run = run_day(sample, NEXT_DAY)
    last_row = (sample / "runs/2024-03-02/1/schedule.csv").read_text().splitlines()[-1]
    assert run.manifest.start.plants["Upper"].volume_hm3 == pytest.approx(float(last_row.split(",")[7]))
    assert str(sample) not in (run.folder / "manifest.json").read_text()

    file = sample / "sunweir.toml"
    file.write_text(file.read_text().replace("load_mw = 60", "load_mw = 70"))
    with (sample / "solar.csv").open("a") as history:
        history.write("2024-03-02T12:00+03:00,3\n")
    shutil.rmtree(sample / "runs/2024-03-02")
    again = sunweir("runs", "reproduce", sample)
    assert again.code == 0
    assert "sunweir.toml was edited" in again.out
    assert "secure range" not in again.out
    assert "solar.csv (solar.0.history) has grown" in again.out

    manifest = json.loads((run.folder / "manifest.json").read_text())
    manifest["start"]["plants"]["Upper"]["volume_hm3"] += 1
    (run.folder / "manifest.json").write_text(json.dumps(manifest))
    assert sunweir("runs", "reproduce", sample).code == 1


def test_the_bundled_example_stays_out_of_the_store_of_a_project_in_the_working_directory(
    sample, monkeypatch
):
    monkeypatch.chdir(sample)
    assert RunStore.of(load_project(sample)).days()
    assert RunStore.of(load_project(example_folder())).days() == []


def test_the_flows_form_is_typed_and_described():
    from flows.daily import day_ahead

    form = day_ahead.parameters
    assert form.required == ["project_path"]
    assert form.properties["date"]["anyOf"][0] == {"type": "string", "format": "date"}
    assert all(field["description"] for field in form.properties.values())
