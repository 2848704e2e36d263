"""The report of one day's run."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import pandas as pd
from plotly.graph_objects import Figure

from data.io.wording import local_time
from data.project import Project
from data.store import Manifest
from dispatch import Outcome
from flows.report import day_charts as charts
from flows.report.day_tables import day_tables, schedule_base64, total_tables
from flows.report.headline import (
    headline_figures,
    judged_part,
    objective_note,
    risk_figures,
    security_figures,
    validation_figures,
    verdict,
    verdict_heading,
)
from flows.report.page import write_page
from flows.report.river import river_drawing
from forecasting import Forecast
from forecasting.series import SeriesForecast


class Revision(NamedTuple):
    """A run's number in its day, and a sentence for each change `since` an earlier one, if there is one."""

    number: int
    since: int | None = None
    changes: Sequence[str] = ()


def write_day_report(
    path: Path,
    project: Project,
    forecast: Forecast,
    outcome: Outcome,
    manifest: Manifest,
    series: Sequence[SeriesForecast] = (),
    revision: Revision | None = None,
) -> None:
    """Write the page of a run: its verdict, what to do and what changed, and then the evidence.

    Args:
        path: The HTML file.
        project: Gives the description, and the forecast's method and coverage.
        forecast: The solar forecast that was used.
        outcome: The validated schedule.
        manifest: Says when the run was made, where it began, what stood in and which steps are past.
        series: The forecasts of load and inflow.
        revision: The run's place in the store. None for a run outside it.
    """
    horizon, network = outcome.cascade.horizon, outcome.cascade.network
    first, last = horizon.times[0].date(), horizon.times[-1].date()
    past_steps = int(horizon.times.searchsorted(manifest.replanned_from)) if manifest.replanned_from else 0
    days = day_tables(outcome, past_steps)
    stand_ins = _stand_ins(project, manifest)
    warnings = [
        text for text in dict.fromkeys((*outcome.warnings, *forecast.warnings)) if text not in stand_ins
    ]
    starts = (start.note for start in (manifest.start, manifest.replan_start) if start)

    def veiled(chart: Figure | None) -> Figure | None:
        return None if chart is None else charts.with_past(chart, past_steps)

    write_page(
        path,
        "day.html",
        title=f"{project.name}, {first}" + (f" to {last}" if last != first else ""),
        timezone=project.timezone,
        step_minutes=horizon.step_minutes,
        description=project.description,
        revision=revision,
        made=local_time(pd.Timestamp(manifest.created), project.timezone),
        replanned_from=horizon.clock(past_steps) if manifest.replanned_from else "",
        replaces=manifest.replaces,
        status=outcome.status,
        heading=verdict_heading(outcome),
        verdict=verdict(outcome),
        risk=risk_figures(outcome),
        stand_ins=stand_ins,
        shortfalls=outcome.shortfalls,
        warnings=warnings,
        start_notes=[note for note in starts if note and note not in warnings],
        figures=headline_figures(outcome, horizon.step_h),
        security=security_figures(outcome),
        reaches_zero=judged_part(outcome).security.reaches_zero,
        validation=validation_figures(outcome),
        method=forecast.method,
        coverage_pct=100 * project.forecast.coverage,
        objective=objective_note(outcome),
        station="plant" if network.is_simple_cascade else "station",
        pumps=any(unit.pump for unit in network.units),
        switches=any(unit.has_starts or unit.pump for unit in network.units),
        has_solar=bool(outcome.band.upper_mw.any()),
        has_reserve=any(day.reserves for day in days),
        band=veiled(charts.band_chart(outcome)),
        series=[(each, veiled(charts.series_chart(each, outcome))) for each in series],
        stack=veiled(charts.stack_chart(outcome)),
        reserve=veiled(charts.reserve_chart(outcome)),
        loading=veiled(charts.loading_chart(outcome)),
        gauges={name: veiled(chart) for name, chart in charts.gauge_charts(outcome).items()},
        levels=veiled(charts.storage_chart(outcome)),
        flows=veiled(charts.waterway_chart(outcome)),
        river=river_drawing(network),
        totals=total_tables(outcome),
        days=days,
        file_name=f"schedule-{first}.csv",
        csv_base64=schedule_base64(outcome),
    )


def _stand_ins(project: Project, manifest: Manifest) -> list[str]:
    """A sentence for each thing that stood in for late data or for a forecast that failed."""
    sentences = list(manifest.stand_ins)
    if manifest.method != project.forecast.method:
        sentences.append(f"The solar forecast failed, and the {manifest.method} method stood in.")
    if keys := ", ".join(manifest.degraded_series):
        sentences.append(f"The plain method stood in for the forecast of {keys}.")
    return sentences
