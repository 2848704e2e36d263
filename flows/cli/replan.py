"""`sunweir replan`."""

import datetime as dt
import os
from typing import Annotated

import typer

from flows.cli.dispatch import finish
from flows.cli.options import ProjectPath, RunOut, Verbose
from flows.cli.run import SLOW_IMPORTS
from flows.runtime.imports import collect_seldom, import_for_good
from flows.terminal import working


def replan(
    project_path: ProjectPath,
    at: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="Local HH:MM today, or YYYY-MM-DDTHH:MM. Default: now."),
    ] = None,
    out: RunOut = None,
    verbose: Verbose = False,
) -> None:
    """Plan the rest of a day again from the latest gauges, forecast and outages, and keep its past."""
    collect_seldom()
    from data.project import load_project
    from data.store import RunStore
    from flows.errors import check_writable
    from flows.runs.standing import find_standing, read_time, refuse_out_in_store

    # What can be refused at once is refused before the server's slow start.
    project = load_project(project_path)
    standing = find_standing(project, read_time(project, at, dt.datetime.now(dt.UTC)))
    refuse_out_in_store(RunStore.of(project), out)
    check_writable(out or RunStore.of(project).folder)
    old, since = standing.run, standing.horizon.clock(standing.step)

    if not verbose:  # the server still gets the whole log
        os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    with working(f"Re-planning run {old.name} from {since} in a Prefect flow", shown=not verbose):
        from flows.runtime.server.connection import prefect_server

        with prefect_server(meanwhile=lambda: import_for_good("flows.daily.replan", *SLOW_IMPORTS)):
            from flows.daily.replan import replan as replan_flow
            from flows.runs.replan import Replan

            done = replan_flow(
                project.file.absolute(), standing.at.isoformat(), out.absolute() if out else None
            )

    assert isinstance(done, Replan)  # only a scheduled re-plan is skipped
    rest, start = done.revision.rest, done.run.manifest.replan_start
    lines = [f"{project.name}, {old.day} from {since} ({project.timezone})"]
    lines += [start.note] if start and start.note not in rest.warnings else []
    ending = [
        f"Changed since run {old.name}:" if done.changes else f"No set-point differs from run {old.name}."
    ]
    ending += [*(f"  {text}" for text in done.changes), *done.out_of_date]
    if out or rest.status == "invalid":
        ending.append(f"Run {old.name} stays in force.")
    finish(
        "\n".join(lines), rest, standing.horizon.step_h, "\n".join([*ending, f"Report: {done.run.report}"])
    )
