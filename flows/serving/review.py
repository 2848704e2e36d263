"""The daily review: the forecast that was published, against the solar output that came."""

import datetime as dt
from dataclasses import replace
from pathlib import Path

import pandas as pd
from prefect import flow, get_run_logger
from prefect.states import Completed, State

from data.band import DECILE_COLUMNS, Band
from data.io.tables import write_json, write_table
from data.project import Project, load_project
from data.store import RunStore, StoredRun
from flows.errors import writing_to
from flows.fresh import for_days
from flows.report.backtest import backtest_figures
from flows.runtime.artifacts import show_table
from flows.serving.results import due_day, result_folder, show_result
from forecasting.backtest import Summary, backtest, summarise
from forecasting.backtest.archive import read_sites

SHOWN = ["time", "lower_mw", "solar_mw", "upper_mw", "observed_mw"]


@flow(name="review", persist_result=False)
def review(project_path: Path, date: dt.date | None = None) -> Path | State:
    """Score a day's published forecast against what was measured.

    Args:
        project_path: A project file, or a folder that holds sunweir.toml.
        date: The local day. Default: yesterday.
    """
    project = load_project(project_path)
    day = date or due_day(project) - dt.timedelta(days=1)
    if (run := RunStore.of(project).current(day)) is None:
        return _skipped(f"No valid run of {day} is in the store.")
    if (summary := score_run(for_days(project, day, day), run)) is None:
        return _skipped(f"The solar history has no daylight of {day}. Review it again when it has.")

    table, folder = summary.backtest.table(), result_folder(project, day)
    with writing_to(folder):
        write_table(table, folder / "review.csv")
        write_json({"run": run.name, **summary.overall.document()}, folder / "scores.json")
    show_result(project, {"Run": run.name, **backtest_figures(summary)}, (), folder)
    show_table(project.name, "observed", table[SHOWN].dropna(), "The band, and the solar output that came.")
    return folder


def score_run(project: Project, run: StoredRun) -> Summary | None:
    """The run's first day, scored as a backtest would score it. None if its daylight was not measured."""
    then = run.manifest
    project = project.model_copy(update={"timezone": then.timezone, "step_minutes": then.step_minutes})
    if any(site.values.index[-1].tz_convert(then.timezone).date() < run.day for site in read_sites(project)):
        return None
    references = backtest(project, run.day, run.day, "climatology")
    stored = pd.read_csv(run.folder / "forecast.csv", nrows=len(references.horizon))
    edges_mw = (stored[name].to_numpy(float) for name in ("solar_mw", "lower_mw", "upper_mw"))
    band = replace(Band(references.horizon, *edges_mw), deciles_mw=stored[DECILE_COLUMNS].to_numpy(float))
    if "clear_sky_mw" in stored:
        band = replace(band, clear_sky_mw=stored["clear_sky_mw"].to_numpy(float))
    summary = summarise(replace(references, method=then.method, bands=references.bands | {then.method: band}))
    return summary if summary.overall.own.steps else None


def _skipped(reason: str) -> State:
    get_run_logger().warning(reason)
    return Completed(name="Skipped", message=reason)
