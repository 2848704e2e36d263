"""`sunweir plan`."""

from pathlib import Path
from typing import Annotated

import typer

from flows.cli.options import Out, ProjectPath
from flows.cli.progress import progress_bar
from flows.cli.terminal import ExitCode, complain, say, say_each, say_figures

METHOD_HELP = "deterministic, robust, affine, srh, drh or sdp. Default: sdp where it can, else affine."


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
    from flows.folders import check_writable
    from flows.fresh import for_years
    from flows.planning import now_and_then, publish_plan
    from flows.report.plan import plan_figures, plan_title, plan_violations, plan_years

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
