"""The report of one day's run."""

from pathlib import Path

from data.project import Project
from dispatch import Cascade, Outcome
from flows.headline import headline_figures, validation_figures, verdict
from flows.report.day_charts import band_chart, levels_chart, stack_chart
from flows.report.page import write_page
from forecasting import Forecast

DEGRADED = "The forecast failed, so this schedule rests on the season's climatology."


def write_day_report(
    path: Path, project: Project, cascade: Cascade, forecast: Forecast, outcome: Outcome, degraded: bool = False
) -> None:
    horizon, schedule = cascade.horizon, outcome.schedule_table()
    write_page(
        path,
        "day.html",
        title=f"{project.name}, {horizon.times[0].date()}",
        timezone=project.timezone,
        description=project.description,
        verdict=verdict(outcome),
        shortfalls=outcome.shortfalls,
        warnings=([DEGRADED] if degraded else []) + list(outcome.warnings),
        figures=headline_figures(outcome, horizon.step_h),
        validation=validation_figures(outcome),
        band_caption=(
            f"By the {forecast.method} method. The band is meant to hold "
            f"{100 * project.forecast.coverage:g}% of outcomes; the reserve is sized for all of it."
        ),
        band=band_chart(forecast.band),
        stack=stack_chart(cascade, schedule, outcome.balance_table()),
        levels=levels_chart(cascade, schedule),
    )
