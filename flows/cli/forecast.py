"""The commands that issue and score forecasts: `forecast` and `backtest`."""

import datetime as dt
from functools import partial
from typing import Annotated

import typer

from flows.cli.options import Date, Out, ProjectPath, parse_date
from flows.terminal import progress_bar, say, say_each, say_figures

SMALL_MWH = 10  # a rooftop would read as 0.0 MWh


def forecast(
    project_path: ProjectPath,
    out: Out,
    date: Date = None,
    method: Annotated[
        str | None, typer.Option(metavar="NAME", help="The forecast method. Default: the project's.")
    ] = None,
) -> None:
    """Forecast one day's solar output, with a band around it."""
    from data.io.tables import write_table
    from data.project import load_project
    from flows.errors import check_writable, writing_to
    from flows.fresh import for_days
    from forecasting import forecast_day

    project = load_project(project_path)
    check_writable(out)
    day = project.day(date)
    issued = forecast_day(for_days(project, day), day, method)
    band, path = issued.band, out / "forecast.csv"
    with writing_to(out):
        write_table(band.table(), path)

    say(f"{project.name}, {day} ({project.timezone}), by the {issued.method} method")
    curves_mw = {"Solar forecast": band.solar_mw, "Lower edge": band.lower_mw, "Upper edge": band.upper_mw}
    totals_mwh = {name: mw.sum() * band.horizon.step_h for name, mw in curves_mw.items()}
    scale, unit = (1000, "kWh") if 0 < totals_mwh["Upper edge"] < SMALL_MWH else (1, "MWh")
    say_figures({name: f"{scale * mwh:,.1f} {unit}" for name, mwh in totals_mwh.items()})
    say_each("Warning", issued.warnings)
    say(f"Forecast: {path}")


def backtest(
    project_path: ProjectPath,
    first: Annotated[
        dt.date, typer.Option("--from", parser=parse_date, metavar="YYYY-MM-DD", help="The first local day.")
    ],
    out: Out,
    last: Annotated[
        dt.date | None,
        typer.Option(
            "--to", parser=parse_date, metavar="YYYY-MM-DD", help="The last. Default: the last measured day."
        ),
    ] = None,
    method: Annotated[
        str | None, typer.Option(metavar="NAME", help="The forecast method. Default: the project's.")
    ] = None,
) -> None:
    """Forecast past days from what was known then, and score them."""
    from data.io.tables import write_json, write_table
    from data.project import load_project
    from flows.errors import check_writable, writing_to
    from flows.fresh import for_days
    from flows.report.backtest import backtest_figures, backtest_title, write_backtest_report
    from forecasting.backtest import backtest, summarise

    project = load_project(project_path)
    project = for_days(project, first, last or project.day())
    check_writable(out)
    with progress_bar("Days") as progress:
        summary = summarise(backtest(project, first, last, method, partial(progress, "Days")))
    with writing_to(out):
        write_table(summary.backtest.table(), out / "backtest.csv")
        write_json(summary.document(), out / "scores.json")
        write_backtest_report(out / "report.html", project, summary)

    say(f"{backtest_title(project, summary)} ({project.timezone}), by the {summary.backtest.method} method")
    say_figures(backtest_figures(summary))
    say_each("Warning", summary.warnings)
    say(f"Report: {out / 'report.html'}")
