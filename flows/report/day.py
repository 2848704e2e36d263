"""The report of one day's run."""

from pathlib import Path

from data.project import Project
from dispatch import Cascade, Outcome
from flows.report.day_charts import MOST_PLANTS, band_chart, levels_chart, reserve_chart, stack_chart
from flows.report.day_tables import plant_table, schedule_base64, set_point_tables
from flows.report.headline import headline_figures, validation_figures, verdict
from flows.report.page import write_page
from forecasting import Forecast


def write_day_report(
    path: Path,
    project: Project,
    cascade: Cascade,
    forecast: Forecast,
    outcome: Outcome,
    degraded: bool = False,
    start_note: str = "",
) -> None:
    """`degraded`: `forecast` stood in for the project's method. `start_note`: where the day began."""
    horizon = cascade.horizon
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
        shortfalls=outcome.shortfalls,
        warnings=[
            text for text in dict.fromkeys((*outcome.warnings, *forecast.warnings)) if text != start_note
        ],
        start_note=start_note,
        figures=headline_figures(outcome, horizon.step_h),
        validation=validation_figures(outcome),
        method=forecast.method,
        coverage_pct=100 * project.forecast.coverage,
        pumps=any(plant.pump for plant in cascade.plants),
        units=any(plant.units for plant in cascade.plants),
        crowded=len(cascade.plants) > MOST_PLANTS,
        band=band_chart(forecast.band),
        stack=stack_chart(outcome),
        reserve=reserve_chart(outcome),
        levels=levels_chart(outcome),
        plants=plant_table(outcome),
        set_points=set_point_tables(outcome),
        file_name=f"schedule-{first}.csv",
        csv_base64=schedule_base64(outcome),
    )
