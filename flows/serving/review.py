"""The daily review, as a flow."""

import datetime as dt
from pathlib import Path

from prefect import flow, get_run_logger
from prefect.states import Completed, State

from data.project import load_project
from flows.fresh import for_days
from flows.runs.review import NothingToReviewError, review_day
from flows.runtime.artifacts import show_table
from flows.serving.results import due_day, result_folder, show_result

SHOWN = ["time", "lower_mw", "solar_mw", "upper_mw", "observed_mw"]


@flow(name="review", persist_result=False)
def review(project_path: Path, date: dt.date | None = None) -> Path | State:
    """Set a day's published plan against what was measured.

    Args:
        project_path: A project file, or a folder that holds sunweir.toml.
        date: The local day. Default: yesterday.
    """
    project = load_project(project_path)
    day = date or due_day(project) - dt.timedelta(days=1)
    try:
        result = review_day(for_days(project, day, day), day)
    except NothingToReviewError as reason:
        get_run_logger().warning(str(reason))
        return Completed(name="Skipped", message=str(reason))

    result.write(folder := result_folder(project, day))
    figures = {"Verdict": result.verdict, **result.figures()}
    show_result(project, figures, (*result.warnings, *result.notes), folder)
    observed = result.summary.backtest.table()[SHOWN].dropna()
    show_table(project.name, "observed", observed, "The band, and the solar output that came.")
    return folder
