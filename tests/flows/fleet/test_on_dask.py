"""Fleets on real Dask clusters and Prefect servers."""

import asyncio
import datetime as dt
import os
import signal
from contextlib import ExitStack, suppress
from pathlib import Path
from unittest import mock

import httpx
import pandas as pd
import psutil
import pytest

from flows.fleet.members import Member, Result
from flows.runtime.server.temporary import temporary_server
from tests.flows.processes import BIN, free_port, listens, running, wait_for
from tests.flows.small_projects import DAY, write_small_project

pytestmark = pytest.mark.slow
dask = pytest.importorskip("dask")
distributed = pytest.importorskip("distributed")

LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}


@pytest.fixture(scope="module")
def served(environment):
    """The environment of a user with a Prefect server."""
    with (
        mock.patch.dict(os.environ, environment, clear=True),
        temporary_server(Path(environment["PREFECT_HOME"]), lambda: None) as url,
    ):
        yield environment | {"PREFECT_API_URL": url}


def fleet(folder, environment, *arguments):
    return running([BIN / "sunweir", "fleet", *arguments], folder / "out", cwd=folder, env=environment)


def statuses(folder):
    """Each project's status in the closing table."""
    out = (folder / "out").read_text()
    assert "Traceback" not in out, out
    rows = out[out.index("Project ") :].splitlines()[1:-1]
    return {row.split()[0]: row[21:30].strip() for row in rows}


def flow_runs(environment, prefix):
    runs = httpx.post(
        f"{environment['PREFECT_API_URL']}/flow_runs/filter", trust_env=False, timeout=60
    ).json()
    return [run for run in runs if run["name"].startswith(prefix)]


def alive(processes):
    def runs(process):
        with suppress(psutil.NoSuchProcess):
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE

    return [process for process in processes if runs(process)]


def test_a_fleet_finishes_although_one_of_two_workers_is_killed(tmp_path, served):
    loads_mw = {f"kill{number}": 60 + number for number in range(6)}
    for name, load_mw in loads_mw.items():
        write_small_project(tmp_path / name, load_mw)
    port = free_port()
    address = f"tcp://127.0.0.1:{port}"
    options = {
        "cwd": tmp_path,
        "env": {name: value for name, value in served.items() if "API_URL" not in name},
    }
    loopback = ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0"]
    with ExitStack() as stack:
        stack.enter_context(
            running([BIN / "dask", "scheduler", "--port", port, *loopback], tmp_path / "s", **options)
        )
        worker = [BIN / "dask", "worker", address, "--nthreads", 1, "--no-nanny", *loopback]
        workers = [stack.enter_context(running(worker, tmp_path / log, **options)) for log in "ab"]
        wait_for(lambda: listens(port))
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        command = stack.enter_context(fleet(tmp_path, served, *loads_mw, "--scheduler", address))

        def both_are_midway():
            assert command.poll() is None, (tmp_path / "out").read_text()
            return [run["state_type"] for run in flow_runs(served, "kill")].count("RUNNING") == 2

        wait_for(both_are_midway)
        workers[0].kill()
        assert command.wait(400) == 0, (tmp_path / "out").read_text()
        assert workers[1].poll() is None  # the user's cluster is left as it was

    assert statuses(tmp_path) == dict.fromkeys(loads_mw, "ok")
    for name, load_mw in loads_mw.items():
        balance = pd.read_csv(tmp_path / name / "runs" / DAY / "1" / "balance.csv")
        supply_mw = balance.hydro_mw + balance.solar_mw - balance.curtailed_mw
        assert list(supply_mw) == pytest.approx([load_mw] * 24, abs=0.01)
    assert sorted(run["state_type"] for run in flow_runs(served, "kill")) == ["COMPLETED"] * 6 + ["CRASHED"]


def test_a_local_fleet_keeps_faults_apart_and_stays_on_loopback(tmp_path, environment):
    write_small_project(tmp_path / "good")
    write_small_project(tmp_path / "short", load_mw=150)  # the plant has 100 MW
    write_small_project(tmp_path / "nodata", history="lost.csv")
    family, hosts = set(), set()
    own = environment | {"PREFECT_HOME": str(tmp_path / "prefect")}
    with fleet(tmp_path, own, "nodata", "absent", "short", "good", "./good", "--workers", 2) as command:

        def ended():
            with suppress(psutil.NoSuchProcess):
                family.update([command, *command.children(recursive=True)])
                sockets = [socket for process in alive(family) for socket in process.net_connections()]
                hosts.update(socket.laddr.ip for socket in sockets if socket.status == "LISTEN")
            return command.poll() is not None

        wait_for(ended)
    assert statuses(tmp_path) == {
        "nodata": "bad input",
        "absent": "bad input",
        "short": "shortfall",
        "good": "ok",
    }
    assert command.returncode == 2
    assert "lost.csv" in (tmp_path / "out").read_text()
    assert [path.parent.name for path in (tmp_path / "good" / "runs").glob("*/*/schedule.csv")] == ["1"]
    assert hosts == {"127.0.0.1"}
    assert len(family) >= 4
    wait_for(lambda: not alive(family), 30)


@pytest.mark.parametrize(("stop", "code"), [("interrupt", 130), ("kill", -signal.SIGKILL)])
def test_a_stopped_fleet_leaves_no_process(tmp_path, served, stop, code):
    names = [write_small_project(tmp_path / f"{stop}-{number}").name for number in range(4)]
    words = [BIN / "sunweir", "fleet", *names, "--workers", 1]
    # A job that a shell starts in the background inherits an ignored SIGINT.
    terminal = {"start_new_session": True, "preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    with running(words, tmp_path / "out", cwd=tmp_path, env=served, **terminal) as command:
        wait_for(lambda: command.poll() is not None or flow_runs(served, f"{stop}-"))
        family = command.children(recursive=True)
        if stop == "interrupt":
            os.killpg(command.pid, signal.SIGINT)  # as a terminal sends it
        else:
            command.kill()
        assert command.wait(120) == code, (tmp_path / "out").read_text()
    assert "Traceback" not in (tmp_path / "out").read_text()
    assert family
    wait_for(lambda: not alive(family), 30)


def test_a_scheduler_that_does_not_answer_is_named(tmp_path, served):
    address = f"tcp://127.0.0.1:{free_port()}"
    with fleet(tmp_path, served, write_small_project(tmp_path / "a"), "--scheduler", address) as command:
        assert command.wait(200) == 1
    assert (tmp_path / "out").read_text().startswith(f"Error: --scheduler is {address}, but no Dask")


def test_a_worker_says_why_it_cannot_take_part():
    from importlib.metadata import version

    from prefect.context import get_settings_context
    from prefect.settings import PREFECT_API_URL, temporary_settings

    from flows.fleet.worker import check_in

    with temporary_settings({PREFECT_API_URL: f"http://127.0.0.1:{free_port()}/api"}):
        settings = get_settings_context().serialize()
    assert "Set PREFECT_API_URL" in asyncio.run(check_in(settings, version("sunweir")))
    assert "Install 0.0.1 there" in asyncio.run(check_in(settings, "0.0.1"))


def test_a_project_that_kills_every_worker_stops_no_other():
    from flows.fleet.gather import gather

    def run(member):
        if member.label == "fatal":
            os.kill(os.getpid(), signal.SIGKILL)
        return 1 / 0 if member.label == "faulty" else Result(member.label, "ok")

    members = [Member(label, Path(label), dt.date(2024, 3, 1)) for label in ("fatal", "sound", "faulty")]
    with (
        # Dask then blames all three for the first death.
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        distributed.Client(n_workers=1, threads_per_worker=1, set_as_default=False, **LOOPBACK) as client,
    ):
        fatal, sound, faulty = gather(client, lambda member: client.submit(run, member, pure=False), members)
    assert (fatal.status, sound.status, faulty.status) == ("failed", "ok", "failed")
    assert "each worker that ran it died" in fatal.reasons[0]
    assert faulty.reasons == ("ZeroDivisionError: division by zero",)


def test_a_cluster_without_workers_is_not_waited_for_for_ever():
    from flows.fleet.gather import gather

    members = [Member("a", Path("a"), dt.date(2024, 3, 1))]
    with distributed.Client(n_workers=0, set_as_default=False, **LOOPBACK) as client:
        (result,) = gather(client, lambda member: client.submit(str, member), members, patience_s=1)
    assert result.status == "failed"
    assert "no worker for 1 s" in result.reasons[0]


def test_a_lost_scheduler_still_gives_each_project_a_result(tmp_path):
    from flows.fleet.gather import gather

    port, members = free_port(), [Member("a", Path("a"), dt.date(2024, 3, 1))]
    words = ["scheduler", "--port", port, "--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0"]
    with running([BIN / "dask", *words], tmp_path / "log") as scheduler:
        wait_for(lambda: listens(port))
        with distributed.Client(f"tcp://127.0.0.1:{port}", timeout=5, set_as_default=False) as client:

            def submit(member):
                future = client.submit(str, member.label)
                scheduler.kill()
                return future

            (result,) = gather(client, submit, members, patience_s=5)
    assert result.status == "failed"
