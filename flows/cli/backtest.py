"""`sunweir backtest`."""

import datetime as dt
from functools import partial
from typing import Annotated

import typer

from flows.cli.options import Out, ProjectPath, parse_date
from flows.cli.progress import progress_bar
from flows.cli.terminal import say, say_each, say_figures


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
    from flows.folders import check_writable, writing_to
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
