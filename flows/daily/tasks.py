"""The daily flow's tasks that read, dispatch and publish. Each wraps a plain function of the library."""

import datetime as dt
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd
from prefect import get_run_logger
from prefect.runtime import flow_run

import dispatch
import forecasting
import forecasting.model
from data.horizon import Horizon
from data.project import Project, load_project
from data.store import RunStore
from data.store.inputs import Snapshot
from data.store.manifest import Start
from dispatch import Cascade, Schedule, Validation
from dispatch.results.outcome import conclude
from flows.report.headline import verdict
from flows.runs.health import drifting_coverage, stale_history
from flows.runs.issue_hour import as_issued
from flows.runs.publish import Run, publish_run
from flows.runs.series import as_forecast
from flows.runs.stand_ins import with_stand_ins
from flows.runs.start import cascade_from, find_start
from flows.runtime.artifacts import show_table
from flows.runtime.task_kinds import fresh_task, reading_task
from forecasting import Forecast, History
from forecasting.series import SeriesForecast


@dataclass(frozen=True, eq=False)
class Opening:
    """The cascade as the day finds it, and where that state came from."""

    cascade: Cascade
    start: Start
    warnings: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Health:
    """What is amiss with the data, though the day can be planned."""

    warnings: tuple[str, ...]


@reading_task(name="read project")
def read_project(path: Path, day_of: Callable[[Project], dt.date], now: dt.datetime) -> Snapshot:
    project = load_project(path)
    return Snapshot.once_written(as_issued(project, day_of(project), now))


@reading_task(name="check for late data")
def stand_in(snapshot: Snapshot, horizon: Horizon) -> Snapshot:
    return replace(with_stand_ins(snapshot, horizon))  # a copy, so that the graph tells it from its input


@reading_task(name="read load, inflows, reservoir state")
def read_cascade(
    project: Project, day: dt.date, solar: Forecast | None = None, series: Sequence[SeriesForecast] = ()
) -> Opening:
    start, warnings = find_start(project, day, RunStore.of(project))
    project = as_forecast(project, solar.band, series) if solar else project
    return Opening(cascade_from(start, project, day), start, tuple(warnings))


@reading_task(name="check data")
def check_data(snapshot: Snapshot, history: History, day: dt.date) -> Health:
    project = snapshot.project
    changed = (
        f"{name} changed while it was read, so this run may not reproduce." for name in snapshot.changed()
    )
    drift = drifting_coverage(RunStore.of(project), history, day)
    return Health((*snapshot.warnings, *stale_history(project, history, day), *drift, *changed))


@fresh_task(name="publish")
def publish(
    snapshot: Snapshot,
    opening: Opening,
    health: Health,
    forecast: Forecast,
    series: Sequence[SeriesForecast],
    fallbacks: dict[str, str],
    schedule: Schedule,
    validation: Validation,
    out: Path | None,
) -> Run:
    warnings = (*fallbacks.values(), *health.warnings, *opening.warnings, *forecast.warnings)
    outcome = conclude(opening.cascade, forecast.band, schedule, validation, warnings)
    run = publish_run(
        snapshot,
        opening.start,
        forecast,
        outcome,
        out,
        series=series,
        degraded=list(fallbacks),
        flow_run_id=flow_run.id,
    )
    show_run(run, snapshot.project.name)
    return run


def show_run(run: Run, name: str) -> None:
    outcome, note = run.outcome, run.manifest.start.note
    rows = [
        ("Verdict", verdict(outcome)),
        ("Report", str(run.report)),
        ("Start", note),
        *(("Shortfall", text) for text in outcome.shortfalls),
        *(("Warning", text) for text in outcome.warnings if text != note),
    ]
    show_table(name, "verdict", pd.DataFrame(rows, columns=["kind", "message"]), "The verdict and warnings.")
    secure = outcome.security
    forecast = outcome.band.table().assign(secure_lower_mw=secure.lower_mw, secure_upper_mw=secure.upper_mw)
    show_table(name, "forecast", forecast, "The solar forecast, its band and the secure range.")
    show_table(name, "schedule", outcome.schedule_table(), "Set-points, reserve and backup, by station.")
    logger = get_run_logger()
    for kind, text in rows:
        (logger.warning if kind in ("Shortfall", "Warning") else logger.info)(text)


@reading_task(name="read history")
def read_history(project: Project, day: dt.date) -> History:
    # The history is part of cache keys, and a project's folder is no part of its content.
    files = " and ".join(site.history.path.name for site in project.solar)
    return replace(forecasting.read_history(project, day), source=files)


@fresh_task(name="join days")
def join_days(forecasts: list[Forecast]) -> Forecast:
    return forecasting.model.join_days(forecasts)


@fresh_task(name="robust dispatch")
def solve_dispatch(cascade: Cascade, forecast: Forecast) -> Schedule:
    return dispatch.solve_dispatch(cascade, forecast.band)


@fresh_task(name="validate")
def validate(cascade: Cascade, forecast: Forecast, schedule: Schedule) -> Validation:
    return dispatch.validate(cascade, forecast.band, schedule)
