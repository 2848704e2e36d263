"""A Prefect server that lives as long as one command.

Prefect's own temporary server writes its tracebacks to the user's terminal, and outlives a killed parent.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO

import httpx
from filelock import FileLock

from flows.errors import ServerError
from flows.runtime.server.address import Address

START_TIMEOUT_S = 180
STOP_TIMEOUT_S = 40
RUNS_AHEAD = 14


@contextmanager
def temporary_server(
    home: Path, meanwhile: Callable[[], object], address: Address | None = None
) -> Iterator[str]:
    """Serve the database in Prefect's `home`, and give the API's URL.

    Starting takes seconds, which `meanwhile` may use. With an `address` the server also has its
    scheduler and UI; without one it is only the API, on a free port of the loopback.
    """
    with ExitStack() as stack:
        try:
            home.mkdir(parents=True, exist_ok=True)
            # Two servers that migrate one new database at the same time both fail.
            starting = FileLock(home / "sunweir-start.lock")
            stack.enter_context(starting)
            log = stack.enter_context(tempfile.TemporaryFile())
        except OSError as error:
            raise ServerError(
                f"Prefect cannot keep its database in {home}: {error.strerror}. "
                "Set PREFECT_HOME to a folder that you can write to."
            ) from error
        process = subprocess.Popen(
            # -P, because a folder named `data` or `flows` in the working directory is not ours.
            [sys.executable, "-P", "-m", "flows.runtime.server", *(map(str, address) if address else ())],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
            env=_environment(home, address),
            start_new_session=True,  # after Ctrl-C the server must still record the run's end
        )
        stack.callback(_stop, process)
        assert process.stdout is not None
        port = int(process.stdout.readline() or 0)
        url = f"{(address or Address())._replace(port=port).url}/api"
        meanwhile()
        _wait_until_healthy(process, url, log, home)
        starting.release()
        yield url


def _environment(home: Path, address: Address | None) -> dict[str, str]:
    fixed = {"PREFECT_SERVER_API_BASE_PATH": "/api", "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "ERROR"}
    if address is None:  # only the UI's catalogue needs the blocks
        bare = {"PREFECT_SERVER_UI_ENABLED": "false", "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false"}
        return os.environ | fixed | bare
    defaults = {
        "PREFECT_SERVER_UI_API_URL": "/api",  # right under any name by which a browser finds the server
        "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(home / "ui"),  # the installation may be read-only
        "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
        "PREFECT_SERVER_CORS_ALLOWED_ORIGINS": address.url,  # Prefect's default lets in any web page
        # A run that falls due while the server is down is made up for only if it was on record before.
        "PREFECT_SERVER_SERVICES_SCHEDULER_MIN_RUNS": str(RUNS_AHEAD),
    }
    return defaults | os.environ | fixed


def _wait_until_healthy(process: subprocess.Popen[bytes], url: str, log: IO[bytes], home: Path) -> None:
    deadline = time.monotonic() + START_TIMEOUT_S
    while process.poll() is None and time.monotonic() < deadline:
        try:
            httpx.get(f"{url}/health", timeout=START_TIMEOUT_S, trust_env=False).raise_for_status()
            return
        except httpx.HTTPError:
            time.sleep(0.1)
    log.seek(0)
    lines = [line for line in log.read().decode(errors="replace").splitlines() if line.strip()]
    last_words = "".join(f"\n  {line}" for line in lines[-4:])
    raise ServerError(
        f"Prefect's temporary server did not start. If the database in {home} is damaged or belongs to "
        f"a newer Prefect, set PREFECT_HOME to another folder.{last_words}"
    )


def _stop(process: subprocess.Popen[bytes]) -> None:
    try:
        process.communicate(timeout=STOP_TIMEOUT_S)  # closes its standard input
    except subprocess.TimeoutExpired:
        process.kill()
        process.communicate()
