"""The daily flow: from the solar history to a validated schedule and its report."""

import datetime as dt
from collections.abc import Callable
from functools import partial
from pathlib import Path

from prefect import flow

from data.project import ForecastSettings, load_project
from flows import tasks
from flows.publish import Run
from forecasting import Forecast, History


@flow(name="day-ahead", persist_result=False)
def day_ahead(project_path: Path, date: dt.date | None = None, out: Path | None = None) -> Run:
    """Forecast a day's sun, schedule the cascade for the whole band, validate and publish.

    Args:
        project_path: A project file, or a folder that holds sunweir.toml.
        date: The local day. Default: the project's date, or else tomorrow.
        out: The folder for the run's files. Default: a new revision in the project's runs folder.
    """
    project = load_project(project_path)
    day, settings = project.day(date), project.forecast

    # Both readers come first, so that bad input stops the run before any training.
    cascade = tasks.read_cascade(project, day)
    history = tasks.read_history(project, day)
    issue = _train(history, settings)
    days = [issue(day + dt.timedelta(days=ahead), settings) for ahead in range(project.dispatch.days)]
    forecast = days[0] if len(days) == 1 else tasks.join_days(days)

    schedule = tasks.solve_dispatch(cascade, forecast)
    validation = tasks.validate(cascade, forecast, schedule)
    return tasks.publish(project, cascade, forecast, schedule, validation, out)


def _train(history: History, settings: ForecastSettings) -> Callable[[dt.date, ForecastSettings], Forecast]:
    """The tasks of the project's method. Climatology and persistence have no stages worth caching."""
    if settings.method not in ("calibrated", "published"):
        return partial(tasks.issue_reference_band, history)
    profiles = tasks.clearness_profiles(history)
    if settings.method == "published":
        shapes = tasks.cluster_days(profiles, settings)
        chain = tasks.fit_chain(shapes, settings)
        quantiles = tasks.fit_errors(profiles, shapes, chain, settings)
        return partial(tasks.issue_band, history, profiles, shapes, chain, quantiles)
    states = tasks.find_states(profiles, settings)
    chain = tasks.fit_state_chain(states, settings)
    errors = tasks.fit_calibrated_errors(history, profiles, states, chain, settings)
    return partial(tasks.issue_calibrated_band, history, profiles, states, chain, errors)
