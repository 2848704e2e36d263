"""The process behind `sunweir serve`: its projects, its supervisor, and its entry point.

It is run with HOST PORT PROJECT_FILE..., in a process group of its own. A terminal sends Ctrl-C to a whole
group, and flow runs in that group would crash before the service could stop them in order. So the signal
ends at the supervisor, and the service learns of it as its standard input closes.
"""

import asyncio
import os
import re
import signal
import subprocess
import sys
import threading
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from data.errors import InputError
from data.project import Project, load_project
from data.store import RunStore
from flows.errors import ServerError, check_writable
from flows.runtime.imports import import_for_good
from flows.runtime.server.address import Address
from flows.runtime.server.connection import prefect_server
from flows.terminal import ExitCode, complain, say

STOP_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]


def load_projects(paths: Iterable[Path]) -> list[Project]:
    """Each project once. Two of one name are refused: the second would take over the first's deployments."""
    projects: dict[str, Project] = {}
    for project in map(load_project, paths):
        first = projects.setdefault(deployment_name(project), project)
        if not first.file.samefile(project.file):
            raise InputError(
                f'{project.file}: name = "{project.name}" cannot be told from that in {first.file}; '
                "give each project a name of its own"
            )
        check_writable(RunStore.of(project).folder)
    return list(projects.values())


def deployment_name(project: Project) -> str:
    """Prefect refuses some signs in a name, and takes one with a dot for a file's."""
    return " ".join(re.sub(r"[/\\%&<>.]", " ", project.name).split()) or "Project"


def supervise(address: Address, project_files: Sequence[Path]) -> int:
    """Run the service until a signal, and give its exit code."""
    service = subprocess.Popen(
        # -P passes on to each flow run: a folder named `data` or `flows` here is not ours.
        [sys.executable, "-P", "-u", "-m", "flows.serving.service", *map(str, (*address, *project_files))],
        stdin=subprocess.PIPE,
        start_new_session=True,
    )

    def stop(*_: object) -> None:
        assert service.stdin is not None
        service.stdin.close()

    for number in STOP_SIGNALS:
        signal.signal(number, stop)
    code = service.wait()
    if sys.platform != "win32":
        with suppress(ProcessLookupError, PermissionError):  # flow runs of a service that was killed
            os.killpg(service.pid, signal.SIGKILL)
    return code if code >= 0 else 1


def serve(address: Address, project_files: list[Path]) -> None:
    stop = threading.Event()

    def stop_with_parent() -> None:
        os.read(sys.stdin.fileno(), 1)
        stop.set()

    threading.Thread(target=stop_with_parent, daemon=True).start()
    signal.signal(signal.SIGTERM, lambda *_: stop.set())
    projects = load_projects(project_files)
    say("Starting.")
    with prefect_server(lambda: import_for_good("flows.serving.deployments"), address):
        from flows.serving.deployments import run_deployments

        if not stop.is_set():
            asyncio.run(run_deployments({deployment_name(project): project for project in projects}, stop))


if __name__ == "__main__":
    try:
        serve(Address(sys.argv[1], int(sys.argv[2])), [Path(file) for file in sys.argv[3:]])
    except (InputError, ServerError) as error:
        complain(f"Error: {error}")
        sys.exit(ExitCode.BAD_INPUT if isinstance(error, InputError) else ExitCode.FAILED)
