"""Run a degraded day again once its data has arrived. The store says what is owed, also after a restart."""

import datetime as dt
import threading
from pathlib import Path
from uuid import UUID
from zoneinfo import ZoneInfo

from prefect import get_client
from prefect.logging import get_logger

from data.errors import InputError
from data.project import Project, load_project
from data.store import RunStore, StoredRun
from flows.fresh import for_days
from flows.runs.stand_ins import has_arrived

WATCHED = dt.timedelta(days=2)
"""For how long after it was made a degraded run is looked after."""
LATEST_DAYS = 14


def watch_for_late_data(name: str, project: Project, stop: threading.Event) -> None:
    """Call `retry_degraded` every `retry_every_minutes` until `stop`. `name` is the project's in Prefect."""
    while not stop.wait(60 * project.runs.retry_every_minutes):
        try:
            project = load_project(project.file)
            retry_degraded(name, project, dt.datetime.now(dt.UTC))
        except InputError:
            continue  # the next run tells of it
        except Exception as error:  # the service goes on, and so does the watch
            get_logger("sunweir").warning(f"{name}: the look for late data failed ({type(error).__name__}).")


def retry_degraded(name: str, project: Project, now: dt.datetime) -> None:
    """Queue one run for each current, served run for which some late data has come by `now`."""
    store = RunStore.of(project)
    for run in filter(None, map(store.current, store.days()[-LATEST_DAYS:])):
        manifest = run.manifest
        if not (manifest.stand_ins and manifest.flow_run_id and (flow := flow_to_retry(run, now))):
            continue
        if not has_arrived(for_days(project, run.day), run):
            continue
        with get_client(sync_client=True) as client:
            if client.read_flow_run(UUID(manifest.flow_run_id)).deployment_id is None:
                continue  # whoever ran it by hand decides
            client.create_flow_run_from_deployment(
                client.read_deployment_by_name(f"{flow}/{name}").id,
                parameters=_parameters(flow, project.file, run.day),
                tags=["retry"],
                idempotency_key=f"retry {manifest.flow_run_id}",
            )


def flow_to_retry(run: StoredRun, now: dt.datetime) -> str | None:
    """A day that has begun is re-planned, so that its past stays. One that has ended since is left alone."""
    manifest = run.manifest
    made, today = (time.astimezone(ZoneInfo(manifest.timezone)).date() for time in (manifest.created, now))
    if now - manifest.created > WATCHED or made <= run.day < today:
        return None
    if run.day == today:
        return "replan"
    return None if manifest.replanned_from else "day-ahead"


def _parameters(flow: str, file: Path, day: dt.date) -> dict[str, str]:
    return {"project_path": str(file.absolute())} | ({"date": str(day)} if flow == "day-ahead" else {})
