"""`sunweir run` as a user types it, against real Prefect servers on loopback."""

import datetime as dt
import json
import os
import select
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import httpx
import pandas as pd
import psutil
import pytest

from data.project import load_project
from flows.runtime.server.temporary import temporary_server
from forecasting import forecast_day

pytestmark = pytest.mark.xdist_group("prefect")

SUNWEIR = Path(sys.executable).with_name("sunweir")
DAY = "2013-07-15"
TRAINING = {"clearness profiles", "k-Shape", "Markov chain", "error quantiles"}
CASCADE = "read load, inflows, reservoir state"
LATE = "check for late data"
UPSTREAM = {
    "read project": set(),
    LATE: {"read project"},
    "read history": {LATE},
    CASCADE: {LATE},
    "check data": {LATE, "read history"},
    "clearness profiles": {"read history"},
    "k-Shape": {"clearness profiles"},
    "Markov chain": {"k-Shape"},
    "error quantiles": {"read history", "clearness profiles", "k-Shape", "Markov chain"},
    "θ(t) band": {"read history", *TRAINING},
    "robust dispatch": {CASCADE, "θ(t) band"},
    "validate": {CASCADE, "θ(t) band", "robust dispatch"},
    "publish": {LATE, "check data", CASCADE, "θ(t) band", "robust dispatch", "validate"},
}


def run(folder, environment, *arguments):
    """Run to the end, and note every process that the command started."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with psutil.Popen([SUNWEIR, "run", *arguments], cwd=folder, env=environment, **pipes) as process:
        children = set()
        while True:
            try:
                out, err = process.communicate(timeout=0.5)
            except subprocess.TimeoutExpired:
                children.update(process.children(recursive=True))
            else:
                return SimpleNamespace(code=process.returncode, out=out, err=err, children=children)


@contextmanager
def noting_proxy():
    """Settings for a proxy that lets nothing through, and a function that tells whether it was called."""
    with socket.create_server(("127.0.0.1", 0)) as proxy:
        address = f"http://127.0.0.1:{proxy.getsockname()[1]}"
        yield (
            {"HTTP_PROXY": address, "HTTPS_PROXY": address},
            lambda: bool(select.select([proxy], [], [], 0)[0]),
        )


@pytest.fixture(scope="module")
def first(tmp_path_factory, environment):
    """A new user's first run, behind a proxy that notes whether anything called it."""
    folder = tmp_path_factory.mktemp("work")
    (folder / "data").mkdir()
    (folder / "data" / "__init__.py").write_text("raise SystemExit('not Sunweir’s data package')", "utf-8")
    with noting_proxy() as (proxied, called_out):
        ended = run(folder, environment | proxied, "--date", DAY)
        ended.called_out = called_out()
    assert ended.code == 0, ended.out + ended.err
    ended.cwd, ended.files = folder, folder / "runs" / DAY / "1"
    return ended


@pytest.fixture(scope="module")
def api(first, environment):
    """A new server on the first run's database: it knows only what was recorded by that run's end."""
    quiet = {"PREFECT_SERVER_ANALYTICS_ENABLED": "false"}
    with (
        noting_proxy() as (proxied, called_out),
        mock.patch.dict(os.environ, environment | quiet | proxied | {"NO_PROXY": "127.0.0.1"}, clear=True),
        temporary_server(Path(environment["PREFECT_HOME"]), lambda: None) as url,
        httpx.Client(base_url=url, trust_env=False, timeout=60) as client,
    ):
        yield SimpleNamespace(
            url=url,
            called_out=called_out,
            read=lambda kind, **body: client.post(f"/{kind}/filter", json=body).json(),
        )


def task_runs(api, index):
    flow_run = api.read("flow_runs", sort="START_TIME_ASC")[index]
    found = api.read("task_runs", flow_runs={"id": {"any_": [flow_run["id"]]}})
    return {task["name"].rpartition("-")[0]: task for task in found}


def test_the_example_runs_into_the_working_directory(first):
    names = {"forecast.csv", "schedule.csv", "balance.csv", "summary.json", "report.html"}
    names |= {"reservoirs.csv", "waterways.csv", "units.csv", "setpoints.csv", "setpoints.xlsx"}
    assert {path.name for path in first.files.iterdir()} == names | {"manifest.json", "project.toml"}
    assert json.loads((first.files / "summary.json").read_text())["status"] == "ok"
    assert first.out.splitlines()[-1] == f"Report: {first.files / 'report.html'}"


def test_a_run_ends_quietly_and_leaves_no_process(first):
    assert first.err == ""
    assert first.children
    assert not [child for child in first.children if child.is_running()]


def test_a_run_calls_nobody(first):
    assert not first.called_out


def test_the_uis_catalogue_is_the_bundled_one_and_calls_nobody(api):
    answer = httpx.get(f"{api.url}/collections/views/aggregate-worker-metadata", trust_env=False, timeout=60)
    assert "process" in answer.json()["prefect"]
    assert not api.called_out()


def test_no_task_state_is_lost(api):
    states = {name: task["state_name"] for name, task in task_runs(api, 0).items()}
    assert states == dict.fromkeys(UPSTREAM, "Completed")


def test_the_log_tells_of_tasks_and_not_of_hooks(api):
    log = " ".join(line["message"] for line in api.read("logs"))
    assert "Finished in state" in log
    assert "forget_shared_values" not in log


def test_the_graph_has_the_real_dependencies(api):
    tasks = task_runs(api, 0)
    names = {task["id"]: name for name, task in tasks.items()}
    upstream = {
        name: {names[source["id"]] for sources in task["task_inputs"].values() for source in sources}
        for name, task in tasks.items()
    }
    assert upstream == UPSTREAM


@pytest.mark.parametrize(("kind", "column"), [("forecast", "upper_mw"), ("schedule", "power_mw")])
def test_artifacts_show_what_the_files_hold(first, api, kind, column):
    artifact = next(found for found in api.read("artifacts") if found["key"].endswith(kind))
    shown = [row[column] for row in json.loads(artifact["data"])]
    assert shown == pytest.approx(pd.read_csv(first.files / f"{kind}.csv")[column].tolist(), abs=1e-3)


def test_a_copy_of_the_project_reuses_the_models_on_the_users_server(first, api, environment, example):
    ended = run(first.cwd, environment | {"PREFECT_API_URL": api.url}, example, "--date", DAY)
    assert (ended.code, ended.err) == (0, "")
    assert {name for name, task in task_runs(api, 1).items() if task["state_name"] == "Cached"} == TRAINING
    again = example / "runs" / DAY / "1" / "forecast.csv"
    assert again.read_text() == (first.files / "forecast.csv").read_text()


def test_bad_input_inside_the_flow_exits_2_without_a_traceback(api, environment, example):
    ended = run(example, environment | {"PREFECT_API_URL": api.url}, ".", "--date", "2001-01-01")
    assert ended.code == 2
    assert ended.err.startswith("Error: ")
    assert "Traceback" not in ended.err
    assert not (example / "runs").exists()


@pytest.mark.slow
def test_a_server_that_is_down_is_named_without_its_password(environment, tmp_path):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{deaf.getsockname()[1]}/api"
        ended = run(tmp_path, environment | {"PREFECT_API_URL": f"http://me:hunter2@{address}"})
    assert ended.code == 1
    assert f"PREFECT_API_URL is http://{address}" in ended.err
    assert "hunter2" not in ended.err
    assert "Traceback" not in ended.err


@pytest.mark.slow
def test_ctrl_c_between_tasks_exits_130_and_publishes_nothing(api, environment, tmp_path):
    with subprocess.Popen(
        [SUNWEIR, "run", "--verbose"],
        cwd=tmp_path,
        env=environment | {"PREFECT_API_URL": api.url},
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job ignores it
    ) as process:
        next(line for line in process.stderr if "read history" in line)
        process.send_signal(signal.SIGINT)
        process.stderr.read()
    assert process.returncode == 130
    assert not (tmp_path / "runs").exists()


@pytest.mark.slow
@pytest.mark.parametrize("method", ["published", "climatology"])
def test_the_flow_runs_the_projects_method(api, environment, example, method):
    file = example / "sunweir.toml"
    file.write_text(file.read_text("utf-8").replace('"calibrated"', f'"{method}"', 1), "utf-8")
    ended = run(example, environment | {"PREFECT_API_URL": api.url}, ".", "--date", DAY, "--out", "out")
    assert (ended.code, ended.err) == (0, "")
    expected = forecast_day(load_project(example), dt.date.fromisoformat(DAY), method).band.upper_mw
    assert pd.read_csv(example / "out" / "forecast.csv").upper_mw.to_numpy() == pytest.approx(expected)
