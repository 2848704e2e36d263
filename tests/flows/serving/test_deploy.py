"""The files in deploy/. The compose file's services run as processes; no container is built."""

import os
import re
import secrets
import shutil
import subprocess
import tempfile
from contextlib import ExitStack
from pathlib import Path

import httpx
import pytest
import yaml

from data.project import load_project
from tests.flows.processes import BIN, free_port, listens, running, wait_for
from tests.flows.small_projects import DAY, write_small_project

DEPLOY = Path(__file__).parents[3] / "deploy"
SERVICES = yaml.safe_load((DEPLOY / "compose.yaml").read_text())["services"]
INITDB = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)


def test_the_work_pool_gets_what_serve_serves(example):
    from prefect.flows import load_flow_from_entrypoint

    from flows.serving.deployments import DEPLOYMENTS

    project = load_project(example)
    served = {each.flow: [each.schedule(project).cron] if each.timing else [] for each in DEPLOYMENTS}
    listed = yaml.safe_load((DEPLOY / "prefect.yaml").read_text())["deployments"]
    assert {
        load_flow_from_entrypoint(each["entrypoint"]): [one["cron"] for one in each.get("schedules", [])]
        for each in listed
    } == served


def test_compose_publishes_on_loopback_and_has_no_default_password():
    assert [port for service in SERVICES.values() for port in service.get("ports", [])] == [
        "127.0.0.1:4200:4200"
    ]
    settings = [item for service in SERVICES.values() for item in service["environment"].items()]
    guarded = [value for name, value in settings if re.search("PASSWORD|AUTH|CONNECTION", name)]
    assert len(guarded) == 4
    assert all(re.search(r"\$\{\w+:\?", value) for value in guarded)


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="systemd-analyze is not installed")
def test_systemd_accepts_the_unit(tmp_path):
    unit = tmp_path / "sunweir.service"
    unit.write_text((DEPLOY / unit.name).read_text().replace("/opt/sunweir/bin", str(BIN)))
    ended = subprocess.run(["systemd-analyze", "verify", unit], capture_output=True, text=True)
    assert ended.returncode == 0
    assert unit.name not in ended.stderr  # an unknown key is only a warning


@pytest.fixture
def database(tmp_path):
    """The port and password of a new PostgreSQL."""
    user = {"user": "postgres"} if os.geteuid() == 0 else {}  # it refuses to run as root
    port, password, binaries = free_port(), secrets.token_hex(), Path(INITDB).resolve().parent
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "password").write_text(password)
        if user:
            shutil.chown(folder, **user)
            shutil.chown(folder / "password", **user)
        options = {"cwd": folder, "env": os.environ | {"PGPASSWORD": password}, **user}
        login = ["--username=prefect", "--pwfile=password", "--auth=scram-sha-256"]
        subprocess.run([INITDB, "data", "--no-sync", "--encoding=UTF8", *login], check=True, **options)
        server = [binaries / "postgres", "-D", "data", "-h", "127.0.0.1", "-p", port, "-k", ""]
        with running(server, tmp_path / "database.log", **options) as process:
            client = ["-h", "127.0.0.1", "-p", str(port), "-U", "prefect"]
            wait_for(lambda: subprocess.run([binaries / "pg_isready", *client]).returncode == 0, 60)
            subprocess.run([binaries / "createdb", *client, "prefect"], check=True, **options)
            yield port, password
            process.terminate()  # a kill would leave its shared memory behind
            process.wait(60)


@pytest.mark.slow
@pytest.mark.skipif(not INITDB, reason="PostgreSQL is not installed")
def test_a_worker_runs_a_deployment_from_a_server_on_postgresql(tmp_path, environment, database):
    (database_port, password), port, login = database, free_port(), ("operator", secrets.token_hex())
    here = {
        r"\$\{DATABASE_PASSWORD.*?\}": password,
        r"\$\{PREFECT_LOGIN.*?\}": ":".join(login),
        "database:5432": f"127.0.0.1:{database_port}",
        "server:4200": f"127.0.0.1:{port}",
        r"^0\.0\.0\.0$": "127.0.0.1",
        "^4200$": str(port),
        "^prefect$": str(BIN / "prefect"),
    }

    def local(text):
        for pattern, value in here.items():
            text = re.sub(pattern, value, text)
        return text

    def settings(service):
        own = {name: local(value) for name, value in SERVICES[service]["environment"].items()}
        image = {"PREFECT_SERVER_ANALYTICS_ENABLED": "false", "DO_NOT_TRACK": "1"}
        folders = {
            "PREFECT_HOME": str(tmp_path / service),
            "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(tmp_path / "ui"),
        }
        return environment | image | folders | own

    def start(service):
        command = map(local, SERVICES[service]["command"])
        return running(command, tmp_path / f"{service}.log", cwd=tmp_path, env=settings(service))

    def prefect(*words, **more):
        ended = subprocess.run(
            [BIN / "prefect", "--no-prompt", *words], cwd=tmp_path, env=settings("worker") | more, timeout=300
        )
        assert ended.returncode == 0

    project = write_small_project(tmp_path / "river")
    url = f"http://127.0.0.1:{port}/api"
    with ExitStack() as stack:
        api = stack.enter_context(httpx.Client(base_url=url, auth=login, trust_env=False, timeout=60))
        stack.enter_context(start("server"))
        wait_for(lambda: listens(port))
        assert api.get("/health", auth=None).status_code == 200  # the compose file's health check
        assert api.post("/flows/filter", auth=None).status_code == 401
        stack.enter_context(start("worker"))
        wait_for(lambda: api.get("/work_pools/sunweir").is_success)
        names = {
            "SUNWEIR_NAME": "river",
            "SUNWEIR_PROJECT": str(project),
            "SUNWEIR_TIMEZONE": "America/Denver",
        }
        prefect("deploy", "--all", "--prefect-file", DEPLOY / "prefect.yaml", **names)

        listed = yaml.safe_load((DEPLOY / "prefect.yaml").read_text())["deployments"]
        assert len(api.post("/deployments/filter").json()) == len(listed)
        daily = api.get("/deployments/name/day-ahead/river").json()
        (schedule,) = (each["schedule"] for each in daily["schedules"])
        assert (schedule["cron"], schedule["timezone"]) == ("0 12 * * *", "America/Denver")
        run = api.post(f"/deployments/{daily['id']}/create_flow_run", json={}).json()

        def end():
            state = api.get(f"/flow_runs/{run['id']}").json()["state_type"]
            return state in ("COMPLETED", "FAILED", "CRASHED") and state

        assert wait_for(end) == "COMPLETED", (tmp_path / "worker.log").read_text()
    assert (project / "runs" / DAY / "1" / "schedule.csv").exists()
    assert not list(tmp_path.rglob("prefect.db"))  # nothing fell back to SQLite


def test_a_replan_is_served_on_demand_or_just_before_each_step(example):
    from flows.serving.deployments import DEPLOYMENTS

    (served,) = (each for each in DEPLOYMENTS if each.flow.name == "replan")
    project = load_project(example)
    assert (served.schedule(project), served.when(project)) == (None, "on demand")
    times = project.schedule.model_copy(update={"replan_every_minutes": 30})
    schedule = served.schedule(project.model_copy(update={"schedule": times}))
    assert (schedule.interval.total_seconds(), f"{schedule.anchor_date:%H:%M}") == (1800, "23:55")
