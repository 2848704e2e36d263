"""Run a backtest of solar output, load or inflow, and write its files: for the command and the flow alike."""

import datetime as dt
from dataclasses import dataclass
from pathlib import Path

from data.errors import InputError
from data.io.tables import write_json, write_table
from data.project import Project
from flows.errors import writing_to
from flows.report.backtest import backtest_figures, backtest_title, backtest_verdict, write_backtest_report
from flows.report.backtest_series import series_figures, series_title, series_verdict, write_series_report
from flows.report.backtest_verdict import Verdict
from forecasting.backtest import Summary, backtest, summarise
from forecasting.backtest.replay import Progress
from forecasting.backtest.series import SeriesSummary, summarise_series
from forecasting.series import backtest_series


@dataclass(frozen=True)
class Headline:
    """What the terminal or Prefect's UI says of a backtest."""

    title: str
    verdict: Verdict
    figures: dict[str, str]
    warnings: tuple[str, ...]


def run_backtest(
    project: Project,
    first: dt.date,
    last: dt.date | None,
    *,
    method: str | None,
    at: dt.time | None,
    series: str | None,
    progress: Progress | None = None,
) -> Summary | SeriesSummary:
    """Backtest the load or inflow `series`, or else the solar output. Raises InputError if asked for both."""
    if series is None:
        return summarise(backtest(project, first, last, method, progress, at))
    if method is not None or at is not None:
        raise InputError("--method and --at are for solar output; leave them out, or leave out --series")
    return summarise_series(backtest_series(project, series, first, last), project.timezone)


def write_backtest(folder: Path, project: Project, summary: Summary | SeriesSummary) -> Headline:
    """Write the table, the scores and the report into `folder`."""
    with writing_to(folder):
        if isinstance(summary, SeriesSummary):
            verdict = series_verdict(summary)
            write_table(summary.backtest.table, folder / "backtest.csv")
            write_json({"verdict": str(verdict), **summary.document()}, folder / "summary.json")
            write_series_report(folder / "report.html", project, summary)
            title = f"{series_title(project, summary)} ({project.timezone})"
            return Headline(title, verdict, series_figures(summary), summary.backtest.warnings)
        verdict, at = backtest_verdict(summary), summary.backtest.at
        write_table(summary.backtest.table(), folder / "backtest.csv")
        write_json({"verdict": str(verdict), **summary.document()}, folder / "scores.json")
        write_backtest_report(folder / "report.html", project, summary)
    title = (
        f"{backtest_title(project, summary)} ({project.timezone}), by the {summary.backtest.method} method"
    )
    title += "" if at is None else f", updated at {at:%H:%M}"
    return Headline(title, verdict, backtest_figures(summary), summary.warnings)
