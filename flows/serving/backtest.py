"""The backtest, as a flow."""

import datetime as dt
from pathlib import Path
from typing import Literal

from prefect import flow

import forecasting.backtest
from data.io.tables import write_json, write_table
from data.project import Project, load_project
from flows.errors import writing_to
from flows.fresh import for_days
from flows.report.backtest import backtest_figures, write_backtest_report
from flows.serving.results import result_folder, show_result
from forecasting.backtest import Summary, summarise

Method = Literal["calibrated", "published", "climatology", "persistence"]


@flow(name="backtest", persist_result=False)
def backtest(
    project_path: Path,
    first: dt.date,
    last: dt.date | None = None,
    method: Method | None = None,
    out: Path | None = None,
) -> Path:
    """Forecast past days from what was known then, and score them.

    Args:
        project_path: A project file, or a folder that holds sunweir.toml.
        first: The first local day.
        last: The last local day. Default: the last that was measured.
        method: The forecast method. Default: the project's.
        out: The folder for the files. Default: a new one in the project's runs/backtest.
    """
    project = load_project(project_path)
    project = for_days(project, first, last or project.day())
    folder = result_folder(project, first, out)
    publish_backtest(project, summarise(forecasting.backtest.backtest(project, first, last, method)), folder)
    return folder


def publish_backtest(project: Project, summary: Summary, folder: Path) -> None:
    with writing_to(folder):
        write_table(summary.backtest.table(), folder / "backtest.csv")
        write_json(summary.document(), folder / "scores.json")
        write_backtest_report(folder / "report.html", project, summary)
    show_result(project, backtest_figures(summary), summary.warnings, folder)
