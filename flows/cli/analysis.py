"""The commands that work on a long period: `simulate`, `plan` and `study`."""

import datetime as dt
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from flows.cli.options import Out, ProjectPath, parse_date
from flows.studies import MOST_SEED, STUDIES, run_study
from flows.terminal import ExitCode, complain, progress_bar, say, say_each, say_figures

LOGGED_EVERY_DAYS = 30


METHOD_HELP = "deterministic, robust, affine, srh, drh or sdp. Default: sdp where it can, else affine."


def simulate(
    project_path: ProjectPath,
    first: Annotated[
        dt.date, typer.Option("--from", parser=parse_date, metavar="YYYY-MM-DD", help="The first local day.")
    ],
    last: Annotated[dt.date, typer.Option("--to", parser=parse_date, metavar="YYYY-MM-DD", help="The last.")],
    out: Out,
    policy: Annotated[
        str,
        typer.Option(metavar="NAME", help="robust, deterministic, foresight, merit-order or proportional."),
    ] = "robust",
) -> None:
    """Run past days in closed loop, against the solar output that came. Repeat the command to resume."""
    from data.project import load_project
    from flows.errors import check_writable
    from flows.fresh import for_days
    from flows.simulation import simulate, write_simulation
    from flows.simulation.report import simulation_title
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


def plan(
    project_path: ProjectPath,
    out: Out,
    method: Annotated[str | None, typer.Option(metavar="NAME", help=METHOD_HELP)] = None,
    look_back: Annotated[
        str | None,
        typer.Option(metavar="STEPS", help="How much past inflow a rule sees, or auto for a sweep."),
    ] = None,
    risk: Annotated[
        str | None, typer.Option(metavar="NAME", help="neutral for the mean year, or averse for the worst.")
    ] = None,
    ordered: Annotated[
        bool | None,
        typer.Option("--ordered/--unordered", help="Whether newer inflow must weigh more in a rule."),
    ] = None,
    time_limit: Annotated[float | None, typer.Option(metavar="SECONDS", help="For the training.")] = None,
    policy: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Apply this policy.npz to the validation years.")
    ] = None,
) -> None:
    """Plan a year of storage, and validate it on unseen years. Options win over [seasonal]."""
    from data.project import load_project
    from dispatch.seasonal import plan_year
    from flows.errors import check_writable
    from flows.fresh import for_years
    from flows.report.plan import plan_figures, plan_title, plan_violations, plan_years, publish_plan
    from flows.terminal import now_and_then

    project = for_years(load_project(project_path))
    check_writable(out)
    log = now_and_then(complain)
    with progress_bar("Reading", lambda stage, done, total: log(stage, done / total)) as progress:
        result = plan_year(
            project,
            method,
            policy=policy,
            progress=lambda stage, done: progress(stage, done, 1),
            look_back=int(look_back) if look_back and look_back.isdecimal() else look_back,
            risk=risk,
            ordered=ordered,
            time_limit_s=time_limit,
        )
    publish_plan(out, project, result)

    for line in (plan_title(project, result), *project.description.strip().splitlines(), plan_years(result)):
        say(line)
    say_figures(plan_figures(result))
    say_each("Warning", result.notes)
    say_each("Violation", violations := plan_violations(result))
    say(f"Report: {out / 'report.html'}")
    raise typer.Exit(ExitCode.SHORTFALL if violations else ExitCode.DONE)


def study(
    name: Annotated[str, typer.Argument(metavar="NAME", help=f"One of {', '.join(STUDIES)}.")],
    out: Out,
    quick: Annotated[bool, typer.Option("--quick", help="A smaller experiment, for a first look.")] = False,
    seed: Annotated[int, typer.Option(min=0, max=MOST_SEED, metavar="N", help="For random draws.")] = 0,
) -> None:
    """Redo a paper's experiments, and say which of its claims hold."""
    from flows.errors import check_writable
    from flows.studies.files import write_study
    from flows.studies.findings import Setting

    check_writable(out)
    with progress_bar("Study") as progress:
        setting = Setting(quick, seed, partial(progress, "Study"))
        result = run_study(name, setting)
    write_study(name, setting, result, out)

    say(f"{result.title} ({'quick' if quick else 'full'} setting, seed {seed})")
    for finding in result.findings:
        say(f"{finding.verdict}: {finding.claim}\n  {finding.evidence}")
    say(f"Report: {out / 'report.html'}")
