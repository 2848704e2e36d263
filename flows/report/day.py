"""The report of one day's run."""

from collections.abc import Sequence
from pathlib import Path

from data.project import Project
from dispatch import Cascade, Outcome
from flows.report import day_charts as charts
from flows.report.day_tables import schedule_base64, set_point_tables, total_tables
from flows.report.headline import (
    headline_figures,
    objective_note,
    security_figures,
    validation_figures,
    verdict,
)
from flows.report.page import has_levels, write_page
from flows.report.river import river_drawing
from forecasting import Forecast
from forecasting.series import SeriesForecast


def write_day_report(
    path: Path,
    project: Project,
    cascade: Cascade,
    forecast: Forecast,
    outcome: Outcome,
    degraded: bool = False,
    start_note: str = "",
    series: Sequence[SeriesForecast] = (),
    degraded_series: Sequence[str] = (),
) -> None:
    """`degraded`: `forecast` stood in for the project's method. `start_note`: where the day began.

    `series` has the forecasts of load and inflow, and `degraded_series` the keys of those that fell back.
    """
    horizon, network = cascade.horizon, cascade.network
    first, last = horizon.times[0].date(), horizon.times[-1].date()
    write_page(
        path,
        "day.html",
        title=f"{project.name}, {first}" + (f" to {last}" if last != first else ""),
        timezone=project.timezone,
        step_minutes=horizon.step_minutes,
        description=project.description,
        status=outcome.status,
        verdict=verdict(outcome),
        degraded=degraded,
        degraded_series=degraded_series,
        shortfalls=outcome.shortfalls,
        warnings=[
            text for text in dict.fromkeys((*outcome.warnings, *forecast.warnings)) if text != start_note
        ],
        start_note=start_note,
        figures=headline_figures(outcome, horizon.step_h),
        security=security_figures(outcome),
        reaches_zero=outcome.security.reaches_zero,
        validation=validation_figures(outcome),
        method=forecast.method,
        coverage_pct=100 * project.forecast.coverage,
        objective=objective_note(outcome),
        station="plant" if network.is_simple_cascade else "station",
        pumps=any(unit.pump for unit in network.units),
        units=any(unit.has_starts for unit in network.units),
        crowded=len(network.stations) > charts.MOST_PLANTS,
        many_reservoirs=sum(r.stores and not has_levels(r) for r in network.reservoirs) > charts.MOST_PLANTS,
        band=charts.band_chart(outcome),
        series=[(each, charts.series_chart(each, outcome)) for each in series],
        stack=charts.stack_chart(outcome),
        reserve=charts.reserve_chart(outcome),
        gauges=charts.gauge_charts(outcome),
        levels=charts.storage_chart(outcome),
        flows=charts.waterway_chart(outcome),
        river=river_drawing(network),
        totals=total_tables(outcome),
        set_points=set_point_tables(outcome),
        file_name=f"schedule-{first}.csv",
        csv_base64=schedule_base64(outcome),
    )
