"""`sunweir serve` with its real server, runners and UI. The tests share one service, and run in order."""

import datetime as dt
import json
import shutil
import signal
import time
from zoneinfo import ZoneInfo

import httpx
import pandas as pd
import psutil
import pytest
from playwright.sync_api import expect, sync_playwright

from data.examples import example_folder, init_project
from data.project import load_project
from data.store import RunStore
from tests.flows.runs.test_stand_ins import write_series
from tests.flows.service import Service, eventually
from tests.flows.small_projects import write_small_project

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("serve")]

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
EXAMPLE, OWN, DAY = "Seven Forks", "Own river", dt.date(2013, 7, 15)
ZONE = ZoneInfo("America/Denver")


@pytest.fixture(scope="module")
def service(tmp_path_factory, environment):
    """The bundled example and a project of one's own, from a folder with packages named like ours."""
    folder = tmp_path_factory.mktemp("serve")
    for name in ("data", "flows"):
        (folder / name).mkdir()
        (folder / name / "__init__.py").write_text("raise SystemExit('not Sunweir')")
    file = init_project(folder / "own")
    file.write_text(
        file.read_text().replace(f'name = "{EXAMPLE}"', f'name = "{OWN}"')
        + "\n[runs]\nretry_every_minutes = 0.5"
    )
    eager = {"PREFECT_SERVER_SERVICES_SCHEDULER_LOOP_SECONDS": "5"}
    service = Service(folder, environment | eager | {"PREFECT_HOME": str(folder / "prefect")})
    try:
        service.start(example_folder(), "own")
        yield service
    finally:
        service.close()


@pytest.fixture(scope="module")
def own_run(service):
    service.finish(service.launch("retrain", OWN))
    service.finish(run := service.launch("day-ahead", OWN))
    return run


def own_store(service):
    return RunStore.of(load_project(service.folder / "own"))


def fire_soon(service, flow, lead_s):
    """Move the deployment's schedule to the next whole minute after `lead_s`, and give that run."""
    due = (dt.datetime.now(ZONE) + dt.timedelta(seconds=lead_s + 60)).replace(second=0, microsecond=0)
    path = f"/deployments/{service.deployment(flow, OWN)}/schedules"
    (schedule,) = service.get(path)
    moved = schedule["schedule"] | {"cron": f"{due.minute} {due.hour} * * *"}
    service.api.patch(f"{path}/{schedule['id']}", json={"schedule": moved}).raise_for_status()

    def planned():
        runs = service.runs(flow, OWN)
        return [run for run in runs if dt.datetime.fromisoformat(run["expected_start_time"]) == due]

    return due, eventually(planned)[0]


@pytest.mark.skipif(not CHROMIUM, reason="needs Chromium")
def test_a_run_is_started_from_the_ui_and_shows_its_graph_and_artifacts(service):
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=CHROMIUM) as browser:
        page, elsewhere = browser.new_page(viewport={"width": 1400, "height": 1100}), []
        page.set_default_timeout(90_000)
        page.route(
            lambda url: not url.startswith(service.url),
            lambda route: (elsewhere.append(route.request.url), route.abort()),
        )
        page.goto(f"{service.url}/deployments/deployment/{service.deployment('day-ahead', EXAMPLE)}/run")
        page.get_by_text("A project file, or a folder that holds sunweir.toml.").wait_for()
        assert page.url.startswith(f"{service.url}/v2/")
        page.get_by_role("button", name="July 15th, 2013").wait_for()
        with page.expect_response("**/create_flow_run") as created:
            page.get_by_role("button", name="Submit").click()
        service.finish(run := created.value.json())
        eventually(
            lambda: any(task["name"].startswith("publish") for task in service.of_run("task_runs", run))
        )

        with page.expect_response("**/graph-v2*") as drawn:
            page.goto(f"{service.url}/runs/flow-run/{run['id']}")
        nodes = dict(drawn.value.json()["nodes"])
        names = {key: node["label"].rpartition("-")[0] for key, node in nodes.items()}
        edges = {
            (names[parent["id"]], names[key]) for key, node in nodes.items() for parent in node["parents"]
        }
        page.get_by_text(f"{EXAMPLE} {DAY}").first.wait_for()
        page.locator("canvas").first.wait_for()
        page.get_by_role("tab", name="Artifacts").click()
        page.get_by_text("seven-forks-forecast").first.wait_for()
        page.screenshot(path=service.folder / "run.png")
        page.get_by_text("seven-forks-schedule").first.click()
        expect(page.get_by_role("cell", name="Masinga").first).to_be_visible(timeout=90_000)

    assert {("k-Shape", "Markov chain"), ("θ(t) band", "robust dispatch"), ("validate", "publish")} <= edges
    assert elsewhere == []
    assert RunStore(service.folder / "runs").current(DAY).manifest.status == "ok"


def test_a_degraded_run_is_named_so_and_runs_again_when_its_data_arrives(service):
    folder = write_small_project(service.folder / "late", '{ path = "load.csv" }')
    own, store = service.folder / "own/sunweir.toml", RunStore(service.folder / "own/runs")
    before, text = own.read_text(), (folder / "sunweir.toml").read_text().replace('"late"', f'"{OWN}"', 1)
    own.write_text(f"{text}\n[runs]\nretry_every_minutes = 0.02")
    write_series(own.with_name("load.csv"), "2013-07-14 23:00")
    try:
        state = service.finish(run := service.launch("day-ahead", OWN))
        assert (state["name"], service.get(f"/flow_runs/{run['id']}")["name"]) == ("Degraded", f"{OWN} {DAY}")
        assert state["message"].endswith(str(store.current(DAY).folder / "report.html"))
        write_series(own.with_name("load.csv"), "2013-07-15 23:00")
        (retry,) = eventually(
            lambda: [run for run in service.runs("day-ahead", OWN) if "retry" in run["tags"]]
        )
        assert service.finish(retry)["name"] == "Completed"
        assert [stored.manifest.degraded for stored in store.runs(DAY)] == [True, False]
    finally:
        own.write_text(before)
        shutil.rmtree(store.folder / str(DAY), ignore_errors=True)


def test_other_web_pages_are_not_let_in(service):
    asking = {"Origin": "http://127.0.0.1:1", "Access-Control-Request-Method": "POST"}
    assert service.api.options("/flow_runs/", headers=asking).status_code == httpx.codes.BAD_REQUEST


def test_the_daily_run_finds_what_retraining_trained(service, own_run):
    cached = eventually(
        lambda: {
            task["name"].rpartition("-")[0]
            for task in service.of_run("task_runs", own_run)
            if task["state_name"] == "Cached"
        }
    )
    assert "k-Shape" in cached
    (scores,) = own_store(service).folder.glob("retrain/*/scores.json")
    assert [json.loads(scores.read_text())[key] for key in ("from", "to")] == ["2013-06-17", "2013-07-14"]


def test_the_review_scores_the_stored_forecast(service, own_run):
    service.finish(service.launch("review", OWN))
    store = own_store(service)
    (folder,) = store.folder.glob("review/*")
    table, stored = (
        pd.read_csv(folder / "review.csv"),
        pd.read_csv(store.current(DAY).folder / "forecast.csv"),
    )
    pd.testing.assert_frame_equal(table[["time", "solar_mw", "q10"]], stored[["time", "solar_mw", "q10"]])
    scores = json.loads((folder / "scores.json").read_text())
    sunniest = table.nlargest(scores["steps"], "observed_mw")
    assert scores["mae_mw"] == pytest.approx(
        (sunniest.solar_mw - sunniest.observed_mw).abs().mean(), rel=0.05
    )


def test_a_plan_runs_on_demand(service):
    project = init_project(service.folder / "alps", "mattmark")
    service.finish(run := service.launch("plan", OWN, project_path=str(project), method="deterministic"))
    (report,) = project.parent.glob("runs/plan/*/report.html")
    assert "plan by deterministic" in report.read_text()
    assert [artifact["key"] for artifact in service.of_run("artifacts", run)] == ["mattmark-plan"]


def test_a_study_runs_on_demand(service):
    service.finish(run := service.launch("study", OWN, name="pumped"))
    (report,) = own_store(service).folder.glob("study/*/report.html")
    assert "Table II" in report.read_text()
    assert [artifact["key"] for artifact in service.of_run("artifacts", run)] == ["own-river-study"]


def test_a_backtest_runs_on_demand(service):
    service.finish(run := service.launch("backtest", OWN, method="persistence"))
    (table,) = own_store(service).folder.glob("backtest/*/backtest.csv")
    assert len(pd.read_csv(table)) == 7 * 24
    assert [artifact["key"] for artifact in service.of_run("artifacts", run)] == ["own-river-backtest"]


def test_a_killed_run_is_told_of_and_the_next_day_goes_on(service, own_run):
    killed = service.launch("day-ahead", OWN, date="2013-07-16")
    eventually(lambda: service.state(killed)["type"] == "RUNNING")
    family = psutil.Process(service.process.pid).children(recursive=True)
    (process,) = [member for member in family if "--multiprocessing-fork" in member.cmdline()]
    process.kill()
    service.finish(service.launch("day-ahead", OWN, date="2013-07-17"))
    failed = {"event": {"name": ["sunweir.run.failed"]}}
    (event,) = eventually(lambda: service.post("/events/filter", filter=failed)["events"])
    assert event["payload"]["day"] == "2013-07-16"
    assert own_store(service).current(dt.date(2013, 7, 17)).manifest.start.previous_run == "2013-07-15/1"


def test_a_schedule_fires_and_its_run_lands_in_the_store(service):
    due, run = fire_soon(service, "day-ahead", lead_s=15)
    service.finish(run)
    assert run["auto_scheduled"]
    assert own_store(service).current(due.date() + dt.timedelta(days=1)).manifest.flow_run_id == run["id"]


def test_ctrl_c_leaves_nothing_and_a_restart_makes_up_for_it(service):
    due, missed = fire_soon(service, "review", lead_s=45)
    interrupted = service.launch("day-ahead", OWN, date="2013-08-01")
    eventually(lambda: service.state(interrupted)["type"] == "RUNNING")
    assert service.stop(signal.SIGINT) == (0, [])
    assert "Traceback" not in service.said
    assert own_store(service).runs(dt.date(2013, 8, 1)) == []

    time.sleep(max(0, due.timestamp() - time.time()))
    service.start(example_folder(), "own")
    service.finish(interrupted)
    assert own_store(service).current(dt.date(2013, 8, 1))
    yesterday = due.date() - dt.timedelta(days=1)
    assert service.finish(missed)["message"] == f"No valid run of {yesterday} is in the store."
    assert service.stop(signal.SIGTERM) == (0, [])
