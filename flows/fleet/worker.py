"""What runs on a Dask worker."""

import asyncio
import socket
import threading
from importlib.metadata import version
from typing import Any

from prefect.context import SettingsContext

from data.errors import InputError
from flows.errors import ServerError, StoreError
from flows.fleet.members import Member, Result
from flows.runtime.server.connection import prefect_server

# Pyomo is not thread-safe, and a user's workers may have many threads.
_one_at_a_time = threading.Lock()


def run_member(member: Member) -> Result:
    """Run the daily flow. Only a small result travels back, since not every exception can be pickled."""
    from flows.daily import day_ahead

    try:
        if not member.file.exists():
            raise InputError(
                f"{member.file}: the worker on {socket.gethostname()} cannot see this file; "
                "mount the project's folder at the same path on every worker"
            )
        with _one_at_a_time:
            named = day_ahead.with_options(flow_run_name=lambda: f"{member.label} {member.day}")
            run = named(member.file, member.day)
    except InputError as error:
        return Result(member.label, "bad input", member.day, reasons=(str(error),))
    except StoreError as error:
        return Result.failed(member, str(error))
    except Exception as error:
        return Result.failed(member, f"{type(error).__name__}: {error}")
    outcome = run.outcome
    return Result(
        member.label, outcome.status, run.day, run.folder, outcome.shortfalls, outcome.warnings, run.degraded
    )


async def check_in(settings: dict[str, Any], wanted_version: str) -> str | None:
    """Call the Prefect API with the command's settings, and send it all that this worker still holds.

    Returns why the worker cannot take part, and the fix.
    """
    if (found := version("sunweir")) != wanted_version:
        return f"has Sunweir {found}. Install {wanted_version} there, as here"

    def call() -> None:
        with SettingsContext(**settings), prefect_server():
            pass

    try:
        await asyncio.to_thread(call)
    except ServerError:
        return (
            "cannot reach the Prefect API. Set PREFECT_API_URL to an address that every worker can reach; "
            "a temporary server listens on this machine's loopback only"
        )
    return None
