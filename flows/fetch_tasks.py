"""The daily flow's tasks that fetch its remote series."""

import datetime as dt
from dataclasses import replace

from data.errors import InputError
from data.project import Project, SeriesFile
from data.series import Quantity, read_series
from data.series.remote import fetch
from data.store import Snapshot
from data.store.inputs import remote_sources, with_sources
from flows.fresh import for_days
from flows.tasks import reading_task


def fetch_inputs(snapshot: Snapshot, day: dt.date) -> Snapshot:
    """Fetch all before anything is read. A day can do without its weather, and without nothing else."""
    project = for_days(snapshot.project, day)
    missed = {}
    for key, source in remote_sources(project).items():
        if not key.endswith(".weather"):
            fetch_series.with_options(task_run_name=f"fetch {key}")(source)
            continue
        try:
            fetch_weather.with_options(task_run_name=f"fetch {key}")(source, project)
        except InputError as error:
            site = project.solar[int(key.split(".")[1])]
            missed[key] = f"The band is made without the weather of {site.name}. {error}"
    project = with_sources(project, lambda key, source: None if key in missed else source)
    return replace(snapshot, project=project, warnings=tuple(missed.values()))


@reading_task(name="fetch")
def fetch_series(source: SeriesFile) -> None:
    fetch(source)


@reading_task(name="fetch")
def fetch_weather(source: SeriesFile, project: Project) -> None:
    """It is read too, as an answer that makes no sense is no better than none."""
    read_series(source, project.timezone, (Quantity.IRRADIANCE, Quantity.POWER))
