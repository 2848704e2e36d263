"""The daily flow: from the solar history to a validated schedule and its report."""

import datetime as dt
from pathlib import Path

from prefect import flow

from data.project import load_project
from flows import tasks
from flows.publish import Run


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

    profiles = tasks.clearness_profiles(history)
    shapes = tasks.cluster_days(profiles, settings)
    chain = tasks.fit_chain(shapes, settings)
    errors = tasks.fit_errors(profiles, shapes, chain, settings)
    forecast = tasks.issue_band(history, profiles, shapes, chain, errors, day, settings)

    schedule = tasks.solve_dispatch(cascade, forecast)
    validation = tasks.validate(cascade, forecast, schedule)
    return tasks.publish(project, cascade, forecast, schedule, validation, out)
