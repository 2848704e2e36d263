"""The daily flow's tasks that fetch its remote series."""

import datetime as dt
from dataclasses import dataclass, replace

from data.errors import InputError
from data.project import Project, SeriesFile
from data.project.source import Covariates
from data.series import Quantity, read_covariates, read_series
from data.series.remote import fetch
from data.store.inputs import Snapshot, remote_sources, with_sources
from flows.fresh import for_days
from flows.runs.stand_ins import may_be_late
from flows.runtime.task_kinds import fresh_task, reading_task


@dataclass(frozen=True, eq=False)
class Fetched:
    """That a source holds its answer now. As a task's result, it draws an edge in the graph."""


def fetch_inputs(snapshot: Snapshot, day: dt.date) -> Snapshot:
    """Fetch all before anything is read. A day can do without its weather, and find stand-ins for some."""
    if not remote_sources(snapshot.project):
        return snapshot
    project = for_days(snapshot.project, day)
    fetched, unanswered, warnings = {}, {}, []
    for key, source in remote_sources(project).items():
        is_weather = key.endswith(".weather")
        is_optional = is_weather or isinstance(source, Covariates)
        task = (fetch_weather if is_optional else fetch_series).with_options(task_run_name=f"fetch {key}")
        try:
            fetched[key] = task(snapshot, source)
        except InputError as error:
            if is_weather:
                site = project.solar[int(key.split(".")[1])]
                warnings.append(f"The band is made without the weather of {site.name}. {error}")
            elif is_optional:
                warnings.append(f"The forecast is made without {key}. {error}")
            elif may_be_late(key):
                unanswered[key] = str(error)
            else:
                raise
    return gather_inputs(snapshot, project, fetched, unanswered, warnings)


@reading_task(name="fetch")
def fetch_series(snapshot: Snapshot, source: SeriesFile) -> Fetched:
    """`snapshot` draws the edge from the project that names the source."""
    fetch(source)
    return Fetched()


@reading_task(name="fetch")
def fetch_weather(snapshot: Snapshot, source: SeriesFile) -> Fetched:
    """A weather series or covariates. They are read too, as a senseless answer is no better than none."""
    if isinstance(source, Covariates):
        read_covariates(source, snapshot.project.timezone)
    else:
        read_series(source, snapshot.project.timezone, (Quantity.IRRADIANCE, Quantity.POWER))
    return Fetched()


@fresh_task(name="gather inputs")
def gather_inputs(
    snapshot: Snapshot,
    project: Project,
    fetched: dict[str, Fetched],
    unanswered: dict[str, str],
    warnings: list[str],
) -> Snapshot:
    """Leave out what did not come. It is a task, or the copy would have no edges in the graph."""
    missed = remote_sources(project).keys() - fetched.keys() - unanswered.keys()
    project = with_sources(project, lambda key, source: None if key in missed else source)
    return replace(snapshot, project=project, warnings=(*snapshot.warnings, *warnings), unanswered=unanswered)
