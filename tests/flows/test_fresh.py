"""Commands and the daily flow on a project whose series are remote."""

import json
import os
import re
from unittest import mock

import httpx
import pandas as pd
import pytest

from data.examples import example_folder
from flows.runtime.server.temporary import temporary_server
from tests.dispatch.seasonal.small import daily_example
from tests.flows import one_plant
from tests.flows.flow_process import exit_code, start
from tests.flows.service import eventually
from tests.flows.small_projects import DAY, write_small_project
from tests.servers import open_meteo, serve

TOKEN = "t0ken-of-the-portal"
LOAD = "time,load (MW)\n" + "".join(f"{DAY} {hour:02}:00,{60 + hour}\n" for hour in range(24))


def write_project(folder, url, secret):
    load = f'{{ url = "{url}/load/{{day}}.csv?key={secret}" }}'
    file = write_small_project(folder, load, "HISTORY") / "sunweir.toml"
    weather = f'{{ service = "open-meteo", url = "{url}/sky?apikey={secret}" }}'
    sources = f'{{ url = "{url}/solar.csv.gz" }}\nweather = {weather}'
    file.write_text(file.read_text().replace("{ path = 'HISTORY' }", sources))
    return folder


def portal(request):
    if request.path == "/solar.csv.gz":
        return (example_folder() / "solar.csv.gz").read_bytes()
    if TOKEN not in request.query.values():
        return 403, {}, ""
    return {"/sky": open_meteo, f"/load/{DAY}.csv": lambda _: LOAD}[request.path](request)


def test_check_fetches_each_series_once_and_shows_no_secret(sunweir, tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setenv("TOKEN", TOKEN)
    with serve(portal) as site:
        ended = sunweir("check", write_project(tmp_path / "p", site.url, "${TOKEN}"))
    assert ended.code == 0, ended.err
    assert "60 to 83 MW" in ended.out
    assert TOKEN not in ended.out
    assert len(site.requests) == 3


def test_check_shows_a_sites_later_capacities_and_its_covariates(sunweir, tmp_path):
    file = write_small_project(tmp_path / "p") / "sunweir.toml"
    (file.parent / "snow.csv").write_text("time,snow\n2013-01-01,0\n2013-01-02,12\n2013-01-03,4\n")
    keys = 'past_covariates = { path = "snow.csv", columns = ["snow"] }\n'
    keys += "capacity_changes = [{ from = 2013-04-01, capacity_mw = 140 }]\n"
    file.write_text(file.read_text().replace("[forecast]", f"{keys}[forecast]"))
    ended = sunweir("check", file)
    assert "from 2013-04-01: 140 MW" in ended.out
    assert "snow: 0 to 12, 0 empty" in ended.out


def test_dispatch_fetches_the_day_of_its_forecast_and_setpoints_need_no_fetch(sunweir, tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with serve(LOAD.replace(DAY, "2024-03-01")) as site:
        project = one_plant.write_project(tmp_path, load_mw=f'{{ url = "{site.url}/{{day}}" }}')
        band, out = one_plant.write_forecast(tmp_path), tmp_path / "out"
        assert sunweir("dispatch", project, "--forecast", band, "--out", out).code == 0
        assert sunweir("setpoints", project, out, "--time", "11:00", "--solar-mw", 18).code == 0
    assert [request.path for request in site.requests] == ["/2024-03-01"]


def test_a_plan_fetches_its_years(sunweir, tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    file, method = daily_example(tmp_path), ("--method", "deterministic")
    sunweir("plan", file, *method, "--out", tmp_path / "filed")
    with serve((tmp_path / "prices-synthetic.csv.gz").read_bytes()) as site:
        address = f'url = "{site.url}/{{day}}/{{last_day}}/prices.csv.gz"'
        file.write_text(file.read_text().replace('path = "prices-synthetic.csv.gz"', address))
        sunweir("plan", file, *method, "--out", tmp_path / "fetched")
        assert sunweir("check", file).code == 0
    assert [request.path for request in site.requests] == ["/2011-01-01/2016-12-31/prices.csv.gz"] * 2
    filed, fetched = (pd.read_csv(tmp_path / name / "trajectories.csv") for name in ("filed", "fetched"))
    pd.testing.assert_frame_equal(filed, fetched)


@pytest.fixture
def settings(environment, tmp_path):
    """A Prefect server that holds the token in a block."""
    from prefect.blocks.system import Secret
    from prefect.settings import temporary_settings

    (home := tmp_path / "prefect").mkdir()
    quiet = {"PREFECT_HOME": str(home), "PREFECT_SERVER_ANALYTICS_ENABLED": "false", "DO_NOT_TRACK": "1"}
    with (
        mock.patch.dict(os.environ, environment | quiet, clear=True),
        temporary_server(home, lambda: None) as url,
    ):
        settings = {"PREFECT_API_URL": url, "PREFECT_LOCAL_STORAGE_PATH": home / "cache"}
        with temporary_settings(settings):
            Secret(value=TOKEN).save("portal")
            yield settings


def edges_once_published(api):
    tasks = api.post("/task_runs/filter").json()
    names = {task["id"]: re.sub(r"-\w{3}$", "", task["name"]) for task in tasks}
    return "publish" in names.values() and {
        (names.get(source["id"]), names[task["id"]])
        for task in tasks
        for sources in task["task_inputs"].values()
        for source in sources
    }


@pytest.mark.slow
@pytest.mark.xdist_group("prefect")
def test_runs_retry_do_without_weather_keep_no_secret_and_reproduce_offline(settings, sunweir, tmp_path):
    def no_weather(request):
        refusal = (400, {}, json.dumps({"error": True, "reason": f"{TOKEN} has run out"}))
        return refusal if request.path == "/sky" else portal(request)

    with serve(*[(503, {}, "")] * 3, portal) as site:  # as many as one try of the task makes
        folder = write_project(tmp_path / "p", site.url, "${block:portal}")
        assert exit_code(start(settings, folder)) == 0
        assert len(site.requests) == 3 + 3
        with httpx.Client(base_url=settings["PREFECT_API_URL"], trust_env=False) as api:
            edges = eventually(lambda: edges_once_published(api))
        for source in ("load_mw", "solar.0.history", "solar.0.weather"):
            assert {("read project", f"fetch {source}"), (f"fetch {source}", "gather inputs")} <= edges
        assert {("gather inputs", "check for late data"), ("check for late data", "read history")} <= edges
        site.answers = [no_weather]
        assert exit_code(start(settings, folder)) == 0
        assert sunweir("check", folder).code == 2
        unknown = write_project(tmp_path / "q", site.url, "${block:other}")
        assert 'no Secret block "other"' in sunweir("check", unknown).err

        site.requests.clear()
        for revision in (1, 2):
            ended = sunweir("runs", "reproduce", folder, f"{DAY}/{revision}")
            assert (ended.code, "is gone" in ended.out) == (0, False), ended
        assert not site.requests

    first, second = (folder / "runs" / DAY / revision for revision in "12")
    assert pd.read_csv(first / "balance.csv")["load_mw"].tolist() == list(range(60, 84))
    assert "solar.0.weather" in json.loads((first / "manifest.json").read_text())["inputs"]
    warnings = " ".join(json.loads((second / "summary.json").read_text())["warnings"])
    assert "without the weather of PV" in warnings
    assert "*** has run out" in warnings
    kept = [path for path in tmp_path.rglob("*") if path.is_file()]  # with Prefect's logs and artifacts
    assert [path for path in kept if TOKEN.encode() in path.read_bytes()] == []


@pytest.mark.slow
@pytest.mark.xdist_group("prefect")
def test_a_run_does_without_covariates_that_do_not_come(settings, tmp_path):
    with serve((404, {}, "")) as site:
        folder = write_small_project(tmp_path / "p")
        file, more = folder / "sunweir.toml", f'{{ url = "{site.url}/snow.csv", columns = ["snow"] }}'
        file.write_text(file.read_text().replace("[forecast]", f"past_covariates = {more}\n[forecast]"))
        assert exit_code(start(settings, folder)) == 0
    warnings = json.loads((folder / "runs" / DAY / "1" / "summary.json").read_text())["warnings"]
    assert any("made without solar.0.past_covariates" in text and "404" in text for text in warnings)
