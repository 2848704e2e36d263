"""The weekly training, with a test of whether the method still earns its place."""

import datetime as dt
from pathlib import Path
from zoneinfo import ZoneInfo

from prefect import flow, get_run_logger

from data.project import load_project
from flows.daily import tasks
from flows.daily.series import read_histories, train_series
from flows.daily.training import train
from flows.fresh import for_days
from flows.runs.issue_hour import as_issued
from flows.serving.backtest import publish_backtest
from flows.serving.results import due_day, result_folder
from forecasting.backtest import backtest, summarise
from forecasting.solar.history import LEAST_DAYS

TEST_DAYS = 28


@flow(name="retrain", persist_result=False)
def retrain(project_path: Path, date: dt.date | None = None) -> Path | None:
    """Train the models of the next daily run, and test the method on the last four measured weeks.

    Args:
        project_path: A project file, or a folder that holds sunweir.toml.
        date: The local day to train for. Default: tomorrow.
    """
    project = load_project(project_path)
    day = date or due_day(project) + dt.timedelta(days=1)
    due = dt.datetime.combine(due_day(project), project.schedule.day_ahead_at, ZoneInfo(project.timezone))
    project = as_issued(for_days(project, day), day, due)  # as the day's scheduled run will have it
    history = tasks.read_history(project, day)
    train(history, project.forecast)  # the daily flow's own tasks, so it finds them in the cache
    for series in read_histories(project, day):
        train_series(series, project.forecast)

    if len(history.output_mw) <= LEAST_DAYS + TEST_DAYS:
        get_run_logger().warning("The history is too short to set %d days aside for a test.", TEST_DAYS)
        return None
    last = min(history.known_until.tz_convert(project.timezone).date(), day - dt.timedelta(days=1))
    summary = summarise(backtest(project, last - dt.timedelta(days=TEST_DAYS - 1), last))
    publish_backtest(project, summary, folder := result_folder(project, day))
    if summary.overall.pinball_skill_pct("climatology") < 0:
        get_run_logger().warning("Climatology did better in the %d days to %s.", TEST_DAYS, last)
    return folder
