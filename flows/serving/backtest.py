"""The backtest, as a flow."""

import datetime as dt
from pathlib import Path
from typing import Literal

from prefect import flow

from data.project import Project, load_project
from flows.fresh import for_days
from flows.report.backtest_files import run_backtest, write_backtest
from flows.serving.results import result_folder, show_result
from forecasting.backtest import Summary
from forecasting.backtest.series import SeriesSummary

Method = Literal["calibrated", "published", "climatology", "persistence"]


@flow(name="backtest", persist_result=False)
def backtest(
    project_path: Path,
    first: dt.date,
    last: dt.date | None = None,
    method: Method | None = None,
    out: Path | None = None,
    at: dt.time | None = None,
    series: str | None = None,
) -> Path:
    """Forecast past days from what was known then, and score them.

    Args:
        project_path: A project file, or a folder that holds sunweir.toml.
        first: The first local day.
        last: The last local day. Default: the last that was measured.
        method: The forecast method. Default: the project's.
        out: The folder for the files. Default: a new one in the project's runs/backtest.
        at: A local time, HH:MM, at which each day's solar forecast is updated for the rest of that day.
        series: `load_mw` or `NAME.inflow_m3s`, to test that forecast instead of the solar one.
    """
    project = load_project(project_path)
    project = for_days(project, first, last or project.day())
    folder = result_folder(project, first, out)
    publish_backtest(project, run_backtest(project, first, last, method=method, at=at, series=series), folder)
    return folder


def publish_backtest(project: Project, summary: Summary | SeriesSummary, folder: Path) -> None:
    headline = write_backtest(folder, project, summary)
    show_result(project, {"Verdict": str(headline.verdict), **headline.figures}, headline.warnings, folder)
