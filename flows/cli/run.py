"""The commands that run flows in Prefect: `run`, `serve` and `fleet`."""

import os
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from data.errors import InputError
from flows.cli.dispatch import finish
from flows.cli.options import PROJECT_HELP, Date, RunOut, Verbose
from flows.runtime.imports import collect_seldom, import_for_good
from flows.terminal import ExitCode, complain, say, say_each, working

if TYPE_CHECKING:
    from flows.fleet.members import Member, Result


SLOW_IMPORTS = ("flows.daily", "pvlib", "pyomo.environ", "scipy.optimize")


# The first that any project has decides: 3 promises that all files were written.
EXIT_CODES = {
    "failed": ExitCode.FAILED,
    "bad input": ExitCode.BAD_INPUT,
    "invalid": ExitCode.SHORTFALL,
    "shortfall": ExitCode.SHORTFALL,
    "ok": ExitCode.DONE,
}


def run(
    project_path: Annotated[
        Path | None, typer.Argument(metavar="PROJECT", help=f"{PROJECT_HELP} Default: the bundled example.")
    ] = None,
    date: Date = None,
    out: RunOut = None,
    verbose: Verbose = False,
) -> None:
    """Forecast, dispatch, validate and report a day, in Prefect."""
    collect_seldom()
    from data.examples import example_folder
    from data.project import load_project
    from data.store import RunStore
    from flows.errors import check_writable

    # What can be refused at once is refused before the server's slow start.
    project = load_project(project_path or example_folder())
    day = project.day(date)
    check_writable(out or RunStore.of(project).folder)

    if not verbose:  # the server still gets the whole log
        os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    with working(f"Scheduling {day} in a Prefect flow", shown=not verbose):
        from flows.runtime.server.connection import prefect_server

        with prefect_server(meanwhile=lambda: import_for_good(*SLOW_IMPORTS)):
            from flows.daily import day_ahead

            published = day_ahead(project.file.absolute(), day, out.absolute() if out else None)

    title = f"{project.name}, {day} ({project.timezone})"
    if project.description:
        title += f"\n{project.description.strip()}"
    if (note := published.manifest.start.note) not in published.outcome.warnings:
        title += f"\n{note}"
    finish(title, published.outcome, project.step_minutes / 60, f"Report: {published.report}")


def serve(
    project_paths: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[PROJECT]...", help=f"{PROJECT_HELP} Default: the bundled example."),
    ] = None,
    host: Annotated[
        str | None,
        typer.Option(
            metavar="IP", help="Default: 127.0.0.1. Beyond loopback, set PREFECT_SERVER_API_AUTH_STRING."
        ),
    ] = None,
    port: Annotated[int | None, typer.Option(min=1, max=65535, metavar="N", help="Default: 4200.")] = None,
) -> None:
    """Run the flows on their schedules, with Prefect's server and UI, until Ctrl-C."""
    from prefect.settings import get_current_settings

    from data.examples import example_folder
    from flows.runtime.server.address import Address, choose_address
    from flows.serving.service import load_projects, supervise

    projects = load_projects(project_paths or [example_folder()])
    settings, address = get_current_settings(), Address()
    if not settings.api.url:
        secret = settings.server.api.auth_string
        address = choose_address(host, port, secret.get_secret_value() if secret else "")
    elif host or port:
        raise InputError("PREFECT_API_URL names a server already; unset it, or leave out --host and --port")
    raise typer.Exit(supervise(address, [project.file.absolute() for project in projects]))


def fleet(
    project_paths: Annotated[
        list[Path], typer.Argument(metavar="PROJECT...", help="Project files, or folders that hold one.")
    ],
    date: Date = None,
    scheduler: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="A Dask scheduler, as tcp://HOST:8786. Default: this machine."),
    ] = None,
    workers: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Local worker processes. Default: one a core.")
    ] = None,
    verbose: Verbose = False,
) -> None:
    """Run the daily flow for many projects at once, on Dask."""
    if scheduler is not None and not scheduler.strip():
        raise typer.BadParameter("it is empty; write it as tcp://HOST:8786", param_hint="--scheduler")
    if scheduler and workers:
        raise typer.BadParameter("a --scheduler has its own; leave one option out", param_hint="--workers")
    if find_spec("prefect_dask") is None:
        complain("Error: a fleet needs Dask. In Sunweir's source folder, run: pip install '.[fleet]'")
        raise typer.Exit(ExitCode.FAILED)
    from flows.fleet.members import Member, enlist

    entries, notes = enlist(project_paths, date)
    say_each("Note", notes)
    members = [entry for entry in entries if isinstance(entry, Member)]
    ran = iter(_run(members, scheduler, workers, verbose) if members else [])
    results = [next(ran) if isinstance(entry, Member) else entry for entry in entries]
    _say_results(results)
    raise typer.Exit(exit_code(results))


def exit_code(results: list["Result"]) -> ExitCode:
    statuses = {result.status for result in results}
    return next(code for status, code in EXIT_CODES.items() if status in statuses)


def _run(
    members: list["Member"], scheduler: str | None, workers: int | None, verbose: bool
) -> list["Result"]:
    if not verbose:  # the server still gets the whole log
        os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    with working("Scheduling the fleet on Dask", shown=not verbose):
        from flows.runtime.server.connection import prefect_server

        with prefect_server(meanwhile=lambda: import_for_good("flows.fleet.flow")):
            from dask.system import CPU_COUNT

            from flows.fleet.cluster import local_cluster, remote_cluster
            from flows.fleet.flow import run_fleet

            size = min(workers or CPU_COUNT, len(members))
            with remote_cluster(scheduler) if scheduler else local_cluster(size) as client:
                return run_fleet(client, members)


def _say_results(results: list["Result"]) -> None:
    for result in results:
        say_each(f"{result.label}: warning", result.warnings)
        say_each(f"{result.label}: {result.status}", result.reasons)
    width = max(len("Project"), *(len(result.label) for result in results))
    row = f"{{:<{width}}}  {{:<10}}  {{:<9}}  {{}}".format
    say()
    say(row("Project", "Day", "Status", "Run"))
    for result in results:
        folder = f"{result.folder or '-'}{' (degraded)' if result.degraded else ''}"
        say(row(result.label, str(result.day or "-"), result.status, folder))
    say(f"{sum(result.status == 'ok' for result in results)} of {len(results)} ok.")
