"""`sunweir serve`."""

from pathlib import Path
from typing import Annotated

import typer

from data.errors import InputError
from flows.cli.options import PROJECT_HELP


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
    from flows.server.address import Address, choose_address
    from flows.serving.projects import load_projects
    from flows.serving.supervisor import supervise

    projects = load_projects(project_paths or [example_folder()])
    settings, address = get_current_settings(), Address()
    if not settings.api.url:
        secret = settings.server.api.auth_string
        address = choose_address(host, port, secret.get_secret_value() if secret else "")
    elif host or port:
        raise InputError("PREFECT_API_URL names a server already; unset it, or leave out --host and --port")
    raise typer.Exit(supervise(address, [project.file.absolute() for project in projects]))
