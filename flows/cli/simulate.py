"""`sunweir simulate`."""

import datetime as dt
from typing import Annotated

import typer

from flows.cli.options import Out, ProjectPath, parse_date
from flows.cli.progress import progress_bar
from flows.cli.terminal import ExitCode, complain, say, say_each, say_figures

LOGGED_EVERY_DAYS = 30


def simulate(
    project_path: ProjectPath,
    first: Annotated[
        dt.date, typer.Option("--from", parser=parse_date, metavar="YYYY-MM-DD", help="The first local day.")
    ],
    last: Annotated[dt.date, typer.Option("--to", parser=parse_date, metavar="YYYY-MM-DD", help="The last.")],
    out: Out,
    policy: Annotated[
        str, typer.Option(metavar="NAME", help="robust, deterministic, proportional or foresight.")
    ] = "robust",
) -> None:
    """Run past days in closed loop, against the sun that came. Repeat the command to resume."""
    from data.project import load_project
    from flows.folders import check_writable
    from flows.fresh import for_days
    from flows.report.simulation import simulation_title
    from flows.simulation import simulate, write_simulation
    from flows.simulation.verdict import figures, shortfalls, warnings

    project = for_days(load_project(project_path), first, last)
    check_writable(out)
    with progress_bar("Forecast", _log) as progress:
        simulation = simulate(project, first, last, policy, folder=out, progress=progress)
    write_simulation(out, project, simulation)

    say(f"{simulation_title(project, simulation)} ({project.timezone}), under the {policy} policy")
    if simulation.resumed_days:
        say(f"Resumed after day {simulation.resumed_days} of {len(simulation.days)}.")
    say_figures(figures(simulation))
    say_each("Warning", warnings(simulation))
    say_each("Shortfall", missed := shortfalls(simulation))
    say(f"Report: {out / 'report.html'}")
    raise typer.Exit(ExitCode.SHORTFALL if missed else ExitCode.DONE)


def _log(stage: str, done: float, total: float) -> None:
    if done % LOGGED_EVERY_DAYS == 0:
        complain(f"{stage}: day {done} of {total}")
