"""The daily flow in a process of its own, with a fault put in its way. Imports are paid for once."""

import errno
import logging
import multiprocessing
import os
import resource
import signal
import sqlite3
import sys
from dataclasses import replace
from pathlib import Path
from unittest import mock

SERVER = multiprocessing.get_context("forkserver")
SERVER.set_forkserver_preload(["flows.cli", "flows.daily", "dispatch.day", "pvlib", "sklearn.ensemble"])


def start(settings, *arguments, fault=None):
    process = SERVER.Process(target=_run, args=(settings, [str(word) for word in arguments], fault))
    process.start()
    return process


def exit_code(process):
    process.join(300)
    process.kill()
    return process.exitcode


def _run(settings, arguments, fault):
    from prefect.settings import temporary_settings

    from flows.cli import main

    with temporary_settings(settings):
        if fault:
            fault()
        main(["run", *arguments])


def kill_after(task):
    class Killer(logging.Handler):
        def emit(self, record):
            if getattr(record, "task_name", None) == task and "Finished in state" in record.getMessage():
                os.kill(os.getpid(), signal.SIGKILL)

    logging.getLogger("prefect.task_runs").addHandler(Killer())


def kill_while_publishing():
    def hook(event, arguments):
        if event == "os.rename" and str(arguments[1]).endswith("report.html"):
            os.kill(os.getpid(), signal.SIGKILL)

    sys.addaudithook(hook)


def fill_disk():
    """No file may grow beyond 100 kB, which neither the report nor the cache can live with."""
    resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))


def break_forecast():
    overflow = FloatingPointError("overflow")
    mock.patch("forecasting.methods.calibrated.states.find_states", side_effect=overflow).start()


def break_series():
    mock.patch("forecasting.series.train", side_effect=FloatingPointError("overflow")).start()


def overstate_power():
    """The schedule promises a tenth more than its water can make."""
    import dispatch

    solve = dispatch.solve_dispatch

    def overstated(cascade, band):
        schedule = solve(cascade, band)
        return replace(schedule, power_mw=1.1 * schedule.power_mw)

    dispatch.solve_dispatch = overstated


def drop_first_read():
    read, errors = Path.read_bytes, [OSError(errno.ESTALE, "Stale file handle")]

    def flaky(path):
        if path.name == "sunweir.toml" and "prefect.task_engine" in _callers() and errors:
            raise errors.pop()
        return read(path)

    Path.read_bytes = flaky


def _callers():
    frame = sys._getframe()
    while frame := frame.f_back:
        yield frame.f_globals.get("__name__")


def start_by_schedule(settings, project_path, time):
    process = SERVER.Process(target=_run_scheduled, args=(settings, project_path, time))
    process.start()
    return process


def _run_scheduled(settings, project_path, time):
    """A flow run marked as the scheduler marks its own, and taken up years late."""
    from prefect import get_client
    from prefect.flow_engine import run_flow
    from prefect.settings import temporary_settings
    from prefect.states import Scheduled

    from flows.daily import day_ahead

    with temporary_settings(settings), get_client(sync_client=True) as client:
        run = client.create_flow_run(day_ahead, state=Scheduled(scheduled_time=time))
        with sqlite3.connect(Path(os.environ["PREFECT_HOME"], "prefect.db"), timeout=60) as database:
            database.execute("UPDATE flow_run SET auto_scheduled = 1 WHERE id = ?", [str(run.id)])
        run_flow(day_ahead, run, parameters={"project_path": project_path})
