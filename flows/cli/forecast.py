"""The commands that issue and score forecasts: `forecast` and `backtest`."""

import datetime as dt
import re
from functools import partial
from typing import Annotated
from zoneinfo import ZoneInfo

import typer

from flows.cli.options import Date, Out, ProjectPath, parse_date
from flows.terminal import progress_bar, say, say_each, say_figures

SMALL_MWH = 10  # a rooftop would read as 0.0 MWh


def parse_time(text: str) -> dt.time:
    if not (parts := re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)", text.strip())):
        raise typer.BadParameter(f"{text!r} is not a time of day; write it as HH:MM, from 00:00 to 23:59")
    return dt.time(int(parts[1]), int(parts[2]))


Method = Annotated[
    str | None, typer.Option(metavar="NAME", help="The forecast method. Default: the project's.")
]
At = Annotated[
    dt.time | None,
    typer.Option(
        parser=parse_time,
        metavar="HH:MM",
        help="Issue on the day itself at this local time, for the rest of the day.",
    ),
]


def forecast(
    project_path: ProjectPath,
    out: Out,
    date: Date = None,
    method: Method = None,
    at: At = None,
) -> None:
    """Forecast one day's solar output, with a band around it."""
    from data.io.tables import write_table
    from data.project import load_project
    from flows.errors import check_writable, writing_to
    from flows.fresh import for_days
    from flows.runs.issue_hour import as_issued
    from forecasting import forecast_day, forecast_rest_of_day

    project = load_project(project_path)
    check_writable(out)
    if at is None:
        day = project.day(date)
        project = as_issued(project, day, dt.datetime.now(dt.UTC))
        issued = forecast_day(for_days(project, day), day, method)
    else:
        day = date or project.date or dt.datetime.now(ZoneInfo(project.timezone)).date()
        issued = forecast_rest_of_day(for_days(project, day), day, at, method)
    band, path = issued.band, out / "forecast.csv"
    with writing_to(out):
        write_table(band.table(), path)

    start = "" if at is None else f" from {band.horizon.clock(0)}"
    say(f"{project.name}, {day}{start} ({project.timezone}), by the {issued.method} method")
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
    method: Method = None,
    at: At = None,
    series: Annotated[
        str | None,
        typer.Option(
            metavar="KEY", help="Test the forecast of load_mw or NAME.inflow_m3s, not the solar one."
        ),
    ] = None,
) -> None:
    """Forecast past days from what was known then, and score them."""
    from data.project import load_project
    from flows.errors import check_writable
    from flows.fresh import for_days
    from flows.report.backtest_files import run_backtest, write_backtest

    project = load_project(project_path)
    project = for_days(project, first, last or project.day())
    check_writable(out)
    with progress_bar("Days") as progress:
        summary = run_backtest(
            project, first, last, method=method, at=at, series=series, progress=partial(progress, "Days")
        )
    headline = write_backtest(out, project, summary)

    say(headline.title)
    say(str(headline.verdict))
    say_figures(headline.figures)
    say_each("Warning", headline.warnings)
    say(f"Report: {out / 'report.html'}")
