"""The whole daily flow under faults, against a real Prefect server. After each, the next run succeeds."""

import datetime as dt
import json
import os
import shutil
import signal
import threading
import time
from functools import partial
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from unittest import mock

import httpx
import pandas as pd
import pytest

from data.store import RunStore
from flows.runtime.server.temporary import temporary_server
from tests.flows import flow_process as faults
from tests.flows.daily.test_flow import CASCADE, LATE, TRAINING, UPSTREAM
from tests.flows.flow_process import exit_code, start
from tests.flows.forecast_project import write_forecast_project

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("prefect")]
DAY = dt.date(2013, 7, 15)


@pytest.fixture(scope="module")
def api(environment, tmp_path_factory):
    home = tmp_path_factory.mktemp("faults")
    quiet = {"PREFECT_HOME": str(home), "PREFECT_SERVER_ANALYTICS_ENABLED": "false", "DO_NOT_TRACK": "1"}
    with (
        mock.patch.dict(os.environ, environment | quiet, clear=True),
        temporary_server(home, lambda: None) as url,
        httpx.Client(base_url=url, trust_env=False, timeout=60) as client,
    ):
        yield client


@pytest.fixture
def settings(api, tmp_path):
    return {"PREFECT_API_URL": str(api.base_url), "PREFECT_LOCAL_STORAGE_PATH": tmp_path / "cache"}


@pytest.fixture
def run(settings, example):
    return lambda *arguments, fault=None: exit_code(start(settings, example, *arguments, fault=fault))


@pytest.fixture
def store(example):
    return RunStore(example / "runs")


@pytest.fixture
def inbox(api, example):
    """What a webhook block, named in the project, delivers to a listener of our own."""
    from prefect.blocks.notifications import CustomWebhookNotificationBlock
    from prefect.settings import temporary_settings

    bodies = []

    class Listener(BaseHTTPRequestHandler):
        def do_POST(self):
            bodies.append(json.loads(self.rfile.read(int(self.headers["Content-Length"])))["text"])
            self.send_response(204)
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Listener) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}"
        with temporary_settings({"PREFECT_API_URL": str(api.base_url)}):
            block = CustomWebhookNotificationBlock(name="desk", url=url, json_data={"text": "{{body}}"})
            block.save("desk", overwrite=True)
        edit(example, "[forecast]", '[runs]\nnotify = "custom-webhook/desk"\n[forecast]')
        yield bodies
        server.shutdown()


def edit(example, old, new):
    file = example / "sunweir.toml"
    file.write_text(file.read_text("utf-8").replace(old, new, 1), "utf-8")


def whole_runs(store):
    assert store.faults() == []
    assert not [run.name for run in store.runs() if run.damaged_files()]
    return [run.name for run in store.runs()]


def last_tasks(api):
    (last,) = api.post("/flow_runs/filter", json={"sort": "START_TIME_DESC", "limit": 1}).json()
    for _ in range(100):  # the server records task states a moment later
        found = api.post("/task_runs/filter", json={"flow_runs": {"id": {"any_": [last["id"]]}}}).json()
        ended = {task["name"].rpartition("-")[0]: task for task in found if task["end_time"]}
        if "publish" in ended or any(task["state_name"] == "Failed" for task in ended.values()):
            break
        time.sleep(0.2)
    return ended


def event(api, name):
    for _ in range(100):
        if found := api.post("/events/filter", json={"filter": {"event": {"name": [name]}}}).json()["events"]:
            return found[0]["payload"]
        time.sleep(0.2)
    pytest.fail(f"no event {name}")


def test_a_kill_at_each_stage_publishes_nothing(run, store):
    stages = [partial(faults.kill_after, task) for task in UPSTREAM if task != "publish"]
    for fault in (*stages, faults.kill_while_publishing):
        assert run(fault=fault) == -signal.SIGKILL, fault
        assert whole_runs(store) == []
    assert run() == 0
    assert whole_runs(store) == ["2013-07-15/1"]


def test_two_runs_of_one_day_at_once_both_land(settings, example, store):
    assert [exit_code(process) for process in [start(settings, example), start(settings, example)]] == [0, 0]
    assert whole_runs(store) == ["2013-07-15/1", "2013-07-15/2"]
    assert len({run.manifest.files["schedule.csv"] for run in store.runs()}) == 1


def test_a_full_disk_fails_the_run_and_tells_people(api, run, store, inbox):
    assert run(fault=faults.fill_disk) == 1
    assert "could not be stored" in event(api, "sunweir.run.failed")["messages"][0]
    assert inbox[0].startswith("Seven Forks, 2013-07-15: the run failed")
    assert run() == 0
    assert whole_runs(store) == ["2013-07-15/1"]
    assert len(inbox) == 1


def test_a_corrupt_cache_trains_again(api, run, store, tmp_path):
    assert run() == 0
    cut, *others = sorted((tmp_path / "cache").iterdir())
    cut.write_bytes(cut.read_bytes()[:100])
    for path in others:  # still JSON, and still base64
        record = json.loads(path.read_text())
        text = record["result"]
        middle = text.index("\n", len(text) // 2) + 1
        record["result"] = text[:middle] + ("B" if text[middle] == "A" else "A") + text[middle + 1 :]
        path.write_text(json.dumps(record))
    for state in ("Completed", "Cached"):
        assert run() == 0
        assert {last_tasks(api)[name]["state_name"] for name in TRAINING} == {state}
    assert len({run.manifest.files["forecast.csv"] for run in store.runs()}) == 1


def test_a_broken_forecast_falls_back_to_climatology(api, run, store, inbox, sunweir, example):
    assert run(fault=faults.break_forecast) == 0
    current = store.current(DAY)
    assert (current.manifest.degraded, current.manifest.method) == (True, "climatology")
    assert "FloatingPointError" in (current.folder / "report.html").read_text("utf-8")
    assert event(api, "sunweir.run.degraded")["day"] == "2013-07-15"
    assert "the run is degraded" in inbox[0]
    assert "the band is the season's climatology" in inbox[0]
    assert sunweir("runs", "reproduce", example).code == 0


def test_a_shortfall_is_an_event_and_a_missing_block_loses_nothing(api, run, store, example):
    edit(example, "560.0", "900.0")
    edit(example, "[forecast]", '[runs]\nnotify = "slack-webhook/nobody"\n[forecast]')
    assert run() == 3
    assert store.current(DAY).manifest.status == "shortfall"
    (last,) = api.post("/flow_runs/filter", json={"sort": "START_TIME_DESC", "limit": 1}).json()
    assert (last["name"], last["state_name"]) == ("Seven Forks 2013-07-15", "Shortfall")
    assert "19:00" in event(api, "sunweir.run.shortfall")["messages"][0]


def test_an_invalid_schedule_is_an_event_with_its_reason_and_never_current(api, run, store, inbox):
    assert (run(), run(fault=faults.overstate_power)) == (0, 3)
    assert [stored.manifest.status for stored in store.runs()] == ["ok", "invalid"]
    assert store.current(DAY).name == "2013-07-15/1"
    payload = event(api, "sunweir.run.invalid")
    assert payload["day"] == "2013-07-15"
    assert "MW" in " ".join(payload["messages"])
    assert inbox[0].startswith("Seven Forks, 2013-07-15: the schedule failed validation")


def test_a_transient_read_error_is_retried_and_bad_input_is_not(api, run, example):
    assert run(fault=faults.drop_first_read) == 0
    assert last_tasks(api)["read project"]["run_count"] == 2
    (example / "solar.csv.gz").write_text("no history")
    shutil.rmtree(example / "runs")  # or its copy would stand in
    assert run() == 2
    assert last_tasks(api)[LATE]["run_count"] == 1


def test_a_late_scheduled_run_plans_the_day_after_its_local_time(settings, example, store):
    evening_in_denver = dt.datetime(2013, 8, 2, 3, tzinfo=dt.UTC)
    assert exit_code(faults.start_by_schedule(settings, example, evening_in_denver)) == 0
    assert whole_runs(store) == ["2013-08-02/1"]


def test_a_run_of_two_days_hands_over_at_its_first_midnight(run, store, example, sunweir, tmp_path):
    edit(example, "[forecast]", "[dispatch]\ndays = 2\n[forecast]")
    assert (run(), run("--date", "2013-07-16")) == (0, 0)
    first, second = store.runs()
    schedule = pd.read_csv(first.folder / "schedule.csv")
    assert schedule.time.nunique() == 48
    at_midnight_hm3 = schedule[schedule.time.str.startswith("2013-07-15T23")].volume_hm3.tolist()
    assert [state.volume_hm3 for state in second.manifest.start.plants.values()] == pytest.approx(
        at_midnight_hm3
    )
    assert str(example) not in (second.folder / "manifest.json").read_text("utf-8")

    before = sorted(store.folder.rglob("*"))
    assert run("--date", "2013-07-16", "--out", tmp_path / "out") == 0
    assert sorted(store.folder.rglob("*")) == before
    assert (tmp_path / "out/schedule.csv").read_bytes() == (second.folder / "schedule.csv").read_bytes()

    edit(example, "560.0", "500.0")
    Path(example, "solar.csv.gz").unlink()
    assert sunweir("runs", "reproduce", example).code == 0


def test_load_and_inflow_are_cached_tasks_that_fall_back_and_reproduce(api, settings, sunweir, tmp_path):
    folder = write_forecast_project(tmp_path / "Upper")
    store, keys = RunStore(folder / "runs"), ("load_mw", "Upper.inflow_m3s")
    assert exit_code(start(settings, folder, fault=faults.break_series)) == 0
    manifest = store.current(DAY).manifest
    assert (manifest.degraded, manifest.degraded_series) == (True, keys)
    assert sunweir("runs", "reproduce", folder, DAY).code == 0

    assert [exit_code(start(settings, folder)) for _ in range(2)] == [0, 0]
    stored = store.current(DAY)
    assert not stored.manifest.degraded
    assert sunweir("runs", "reproduce", folder, DAY).code == 0
    assert pd.read_csv(stored.folder / "series_forecast.csv")["series"].tolist() == [
        k for k in keys for _ in range(24)
    ]
    assert "Inflow forecast, Upper" in (stored.folder / "report.html").read_text(encoding="utf-8")

    of_run = {"flow_runs": {"id": {"any_": [stored.manifest.flow_run_id]}}}
    tasks = {task["id"]: task for task in api.post("/task_runs/filter", json=of_run).json()}
    assert [task["state_name"] for task in tasks.values() if task["name"].startswith("train ")] == [
        "Cached"
    ] * 2
    cascade = next(task for task in tasks.values() if task["name"].startswith(CASCADE))
    assert {tasks[edge["id"]]["name"] for edge in cascade["task_inputs"]["series"]} == {
        f"forecast {key}" for key in keys
    }
