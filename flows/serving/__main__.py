"""The service's process: HOST PORT PROJECT_FILE... It serves until its standard input closes."""

import asyncio
import os
import signal
import sys
import threading
from pathlib import Path

from data.errors import InputError
from flows.cli.terminal import ExitCode, complain, say
from flows.errors import ServerError
from flows.imports import import_for_good
from flows.server.address import Address
from flows.server.connection import prefect_server
from flows.serving.projects import load_projects


def serve(address: Address, project_files: list[Path]) -> None:
    stop = threading.Event()

    def stop_with_parent() -> None:
        os.read(sys.stdin.fileno(), 1)
        stop.set()

    threading.Thread(target=stop_with_parent, daemon=True).start()
    signal.signal(signal.SIGTERM, lambda *_: stop.set())
    projects = load_projects(project_files)
    say("Starting.")
    with prefect_server(lambda: import_for_good("flows.serving.runners"), address):
        from flows.serving.runners import run_deployments

        if not stop.is_set():
            asyncio.run(run_deployments(projects, stop))


if __name__ == "__main__":
    try:
        serve(Address(sys.argv[1], int(sys.argv[2])), [Path(file) for file in sys.argv[3:]])
    except (InputError, ServerError) as error:
        complain(f"Error: {error}")
        sys.exit(ExitCode.BAD_INPUT if isinstance(error, InputError) else ExitCode.FAILED)
