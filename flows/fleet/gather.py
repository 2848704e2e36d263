"""Wait for a fleet's results, whatever happens to its workers."""

import time
from collections.abc import Callable, Iterator
from contextlib import suppress

from distributed import Client, Future, KilledWorker
from prefect.states import State

from flows.fleet.members import Member, Result

NO_WORKER_TIMEOUT_S = 120
POLL_S = 0.25

Submit = Callable[[Member], Future]


def gather(
    client: Client, submit: Submit, members: list[Member], patience_s: float = NO_WORKER_TIMEOUT_S
) -> list[Result]:
    """A result for each member, in order. `patience_s` is how long the cluster may have no worker.

    Dask gives a dead worker's tasks to another, and gives up on a task after several deaths. It also
    blames the tasks that were only waiting there, so each of those gets another try, alone.
    """
    ends = dict(_ends(client, submit, members, patience_s))
    for member in members:
        if isinstance(ends[member], KilledWorker):
            ends.update(_ends(client, submit, [member], patience_s))
    return [_result(member, ends[member]) for member in members]


def _ends(
    client: Client, submit: Submit, members: list[Member], patience_s: float
) -> Iterator[tuple[Member, object]]:
    """Each member with what its future gave or raised."""
    waiting = {member: submit(member) for member in members}
    worker_seen = time.monotonic()
    while waiting and time.monotonic() - worker_seen < patience_s:
        time.sleep(POLL_S)
        if _has_workers(client):
            worker_seen = time.monotonic()
        for member in [member for member, future in waiting.items() if future.done()]:
            try:
                end = waiting[member].result(timeout=patience_s)
            except Exception as error:
                end = error
            del waiting[member]  # or Dask would run it again when the worker that holds its result dies
            yield member, end
    for member in waiting:
        yield member, TimeoutError(f"the Dask cluster had no worker for {patience_s:g} s")


def _has_workers(client: Client) -> bool:
    with suppress(OSError, RuntimeError):
        return client.status == "running" and bool(client.nthreads())
    return False


def _result(member: Member, end: object) -> Result:
    if isinstance(end, State):  # how a Prefect task ended
        end = end.result(raise_on_failure=False)
    if isinstance(end, Result):
        return end
    if isinstance(end, KilledWorker):
        return Result.failed(member, "each worker that ran it died, perhaps for lack of memory")
    return Result.failed(member, f"{type(end).__name__}: {end}")
