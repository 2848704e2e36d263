"""`sunweir run`."""

import os
from pathlib import Path
from typing import Annotated

import typer

from flows.cli.options import PROJECT_HELP, Date
from flows.cli.outcome import finish
from flows.cli.progress import working
from flows.imports import collect_seldom, import_for_good

SLOW_IMPORTS = ("flows.daily", "pvlib", "pyomo.environ", "scipy.optimize")


def run(
    project_path: Annotated[
        Path | None, typer.Argument(metavar="PROJECT", help=f"{PROJECT_HELP} Default: the bundled example.")
    ] = None,
    date: Date = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The folder for the output files. Default: runs/DATE/REVISION."),
    ] = None,
    verbose: Annotated[bool, typer.Option("--verbose", "-v", help="Show Prefect's log.")] = False,
) -> None:
    """Forecast, dispatch, validate and report a day, in Prefect."""
    collect_seldom()
    from data.examples import example_folder
    from data.project import load_project
    from data.store import RunStore
    from flows.folders import check_writable

    # What can be refused at once is refused before the server's slow start.
    project = load_project(project_path or example_folder())
    day = project.day(date)
    check_writable(out or RunStore.of(project).folder)

    if not verbose:  # the server still gets the whole log
        os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    with working(f"Scheduling {day} in a Prefect flow", shown=not verbose):
        from flows.server.connection import prefect_server

        with prefect_server(meanwhile=lambda: import_for_good(*SLOW_IMPORTS)):
            from flows.daily import day_ahead

            named = day_ahead.with_options(flow_run_name=lambda: day.isoformat())
            published = named(project.file.absolute(), day, out.absolute() if out else None)

    title = f"{project.name}, {day} ({project.timezone})"
    if project.description:
        title += f"\n{project.description.strip()}"
    if (note := published.manifest.start.note) not in published.outcome.warnings:
        title += f"\n{note}"
    finish(title, published.outcome, project.step_minutes / 60, f"Report: {published.report}")
