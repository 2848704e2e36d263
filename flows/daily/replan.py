"""The re-plan flow: from the run in force and the latest data to a new revision of the day."""

import datetime as dt
from collections.abc import Sequence
from pathlib import Path

import pandas as pd
from prefect import flow, get_run_logger
from prefect.context import FlowRunContext
from prefect.runtime import flow_run
from prefect.states import Completed, State

import forecasting
from data.project import Project, load_project
from data.store.inputs import Snapshot
from dispatch import Schedule, Validation
from flows.daily import tasks
from flows.daily.alerts import alert, alert_on, ending
from flows.daily.fetch import fetch_inputs
from flows.daily.flow import forecast_solar
from flows.daily.series import forecast_all, read_histories, train_series
from flows.runs import replan as stages
from flows.runs.publish import SOLAR
from flows.runs.replan import Reopening, Replan
from flows.runs.series import plain_model
from flows.runs.standing import NothingToReplanError, Standing, find_standing, read_time
from flows.runtime.artifacts import show_table
from flows.runtime.states import name_flow_run
from flows.runtime.task_kinds import fresh_task, reading_task
from forecasting import Forecast, History
from forecasting.series import SeriesForecast, SeriesModel


@flow(name="replan", persist_result=False)
def replan(project_path: Path, at: str | None = None, out: Path | None = None) -> Replan | State:
    """Plan the rest of the day again, from the latest gauges, forecast and outages.

    Args:
        project_path: A project file, or a folder that holds sunweir.toml.
        at: Local HH:MM today, or YYYY-MM-DDTHH:MM. The steps before it stay as they are. Default: now.
        out: A folder for the run's files, which then stay out of the run store. Default: a new revision in the store.
    """  # noqa: E501  (the form in Prefect's UI keeps line breaks)
    known: Project | Path = project_path
    context, now, day = FlowRunContext.get(), dt.datetime.now(dt.UTC), None
    scheduled = context.flow_run if context and context.flow_run and context.flow_run.auto_scheduled else None
    try:
        known = project = load_project(project_path)
        if scheduled and _is_overtaken(project, scheduled.expected_start_time, now):
            return Completed(name="Skipped", message="A later re-plan is due already.")
        standing = _find_standing(project, read_time(project, at, now))
        day = standing.run.day
        name_flow_run(f"{project.name} {day} from {standing.horizon.clock(standing.step)}")
        return _replan(_take_inputs(project, standing), standing, out)
    except Exception as error:
        if scheduled and isinstance(error, NothingToReplanError):
            return Completed(name="Skipped", message=str(error))
        alert("failed", known, day, [f"The re-plan failed: {str(error) or type(error).__name__}"])
        raise


def _is_overtaken(project: Project, due: dt.datetime | None, now: dt.datetime) -> bool:
    """Of the re-plans that were missed while the service was down, the last is enough."""
    minutes = project.schedule.replan_every_minutes
    return bool(due and minutes and now - due >= dt.timedelta(minutes=minutes))


def _replan(snapshot: Snapshot, standing: Standing, out: Path | None) -> Replan:
    day = standing.run.day
    snapshot = tasks.stand_in(fetch_inputs(snapshot, day), standing.rest)
    project = snapshot.project
    history = tasks.read_history(project, day)
    day_ahead, fallback = forecast_solar(project, history, day)
    forecast = _update_solar(project, day_ahead, history, standing)
    series, fallbacks = _forecast_series(project, standing)
    fallbacks = ({SOLAR: fallback} if fallback else {}) | fallbacks

    opening = _reopen(project, standing, forecast, series)
    schedule = _solve(opening, forecast)
    validation = tasks.validate(opening.cascade, forecast, schedule)
    done = _publish(snapshot, opening, forecast, series, fallbacks, schedule, validation, out)
    alert_on(done.run, project, list(fallbacks.values()))
    return ending(done.run, done)


def _forecast_series(project: Project, standing: Standing) -> tuple[list[SeriesForecast], dict[str, str]]:
    """By the models of the day before, which are in the cache; or plainly, where the day-ahead one breaks."""
    histories, series = read_histories(project, standing.run.day), []
    _, fallbacks = forecast_all(project, histories, standing.run.day)
    for history in histories:
        key, settings = history.key, project.forecast
        model = plain_model(settings) if key in fallbacks else train_series(history, settings)
        series.append(
            _update_series.with_options(task_run_name=f"update {key}")(project, standing, key, model)
        )
    return series, fallbacks


@reading_task(name="find the run in force")
def _find_standing(project: Project, at: dt.datetime) -> Standing:
    return find_standing(project, at)


@reading_task(name="read project")
def _take_inputs(project: Project, standing: Standing) -> Snapshot:
    return Snapshot.once_written(stages.as_planned(project, standing))


@reading_task(name="update solar forecast")
def _update_solar(project: Project, day_ahead: Forecast, history: History, standing: Standing) -> Forecast:
    is_first_day = standing.at.date() == standing.run.day
    return forecasting.update_forecast(project, day_ahead, standing.at, history if is_first_day else None)


@reading_task(name="update series forecast")
def _update_series(project: Project, standing: Standing, key: str, model: SeriesModel) -> SeriesForecast:
    return stages.update_series(project, standing, key, model)


@reading_task(name="read load, inflows, gauges, outages")
def _reopen(
    project: Project, standing: Standing, forecast: Forecast, series: Sequence[SeriesForecast]
) -> Reopening:
    return stages.reopen(project, standing, forecast, series)


@fresh_task(name="robust dispatch")
def _solve(opening: Reopening, forecast: Forecast) -> Schedule:
    return stages.solve_rest(opening, forecast)


@fresh_task(name="publish")
def _publish(
    snapshot: Snapshot,
    opening: Reopening,
    forecast: Forecast,
    series: Sequence[SeriesForecast],
    fallbacks: dict[str, str],
    schedule: Schedule,
    validation: Validation,
    out: Path | None,
) -> Replan:
    warnings = (*fallbacks.values(), *snapshot.warnings)
    revision = stages.conclude_replan(opening, forecast, schedule, validation, warnings)
    done = stages.publish_replan(
        snapshot, opening, forecast, series, revision, out, degraded=list(fallbacks), flow_run_id=flow_run.id
    )
    name, logger = snapshot.project.name, get_run_logger()
    tasks.show_run(done.run, name)
    changes = [*(done.changes or ["No set-point has changed."]), *done.out_of_date]
    show_table(name, "changes", pd.DataFrame({"change": changes}), "What the re-plan changed.")
    for text in changes:
        logger.info(text)
    return done
