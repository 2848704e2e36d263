"""Prefect's runners: they take up the runs that are due, each in a process of its own."""

import asyncio
import logging
import signal
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any
from uuid import UUID

from prefect import Flow, get_client
from prefect.client.schemas.filters import DeploymentFilter, DeploymentFilterId, FlowRunFilter
from prefect.client.schemas.objects import FlowRun, StateType
from prefect.client.schemas.sorting import FlowRunSort
from prefect.runner import Runner
from prefect.schedules import Schedule
from prefect.states import Scheduled, State

from flows.errors import ServerError

POLL_S = 3
CANCELLED_BY_STOP = "Runner is shutting down."


@dataclass(frozen=True)
class ServedFlow:
    """One deployment of a flow, and the lane in which its runs wait for each other."""

    flow: Flow[..., Any]
    lane: str
    name: str
    parameters: dict[str, Any]
    schedule: Schedule | None


async def run_lanes(
    served: Sequence[ServedFlow], announce: Callable[[], None], stop: threading.Event
) -> None:
    """Serve until `stop`. Each lane runs one flow at a time, the longest due first."""
    logging.getLogger("prefect.runner").setLevel(logging.WARNING)  # or each poll tells of each waiting run
    # The schedules stay on after a stop, so that a restart finds the runs that it missed.
    lanes = {
        lane: Runner(lane, query_seconds=POLL_S, prefetch_seconds=0, limit=1, pause_on_shutdown=False)
        for lane in {row.lane for row in served}
    }
    ids = [await _add(lanes[row.lane], row) for row in served]
    await _requeue_interrupted(ids)
    loops = [asyncio.create_task(runner.start()) for runner in lanes.values()]
    while not all(runner.started for runner in lanes.values()) and not any(loop.done() for loop in loops):
        await asyncio.sleep(0.1)
    signal.signal(signal.SIGTERM, lambda *_: stop.set())  # each runner has just claimed it for itself
    announce()

    while not stop.is_set() and not any(loop.done() for loop in loops):
        await asyncio.sleep(0.1)
    await asyncio.gather(*(runner.astop() for runner in lanes.values() if runner.started))
    for error in await asyncio.gather(*loops, return_exceptions=True):
        if error:
            raise ServerError("Prefect's server stopped answering. Start `sunweir serve` again.") from error


async def _add(runner: Runner, row: ServedFlow) -> UUID:
    return await runner.aadd_flow(
        row.flow,
        name=row.name,
        description=row.flow.description.partition("\n\n")[0] if row.flow.description else None,
        parameters=row.parameters,
        schedule=row.schedule,
        tags=["sunweir"],
    )


async def _requeue_interrupted(deployment_ids: list[UUID]) -> None:
    """Put back, each at its own time, the runs that a stop cancelled or a power cut left unfinished."""
    unfinished = [StateType.PENDING, StateType.RUNNING, StateType.CANCELLED]
    async with get_client() as client:
        runs = await client.read_flow_runs(
            deployment_filter=DeploymentFilter(id=DeploymentFilterId(any_=deployment_ids)),
            flow_run_filter=FlowRunFilter.model_validate({"state": {"type": {"any_": unfinished}}}),
            sort=FlowRunSort.EXPECTED_START_TIME_DESC,
        )
        for run in filter(_was_interrupted, runs):
            again: State = Scheduled(scheduled_time=run.expected_start_time, message="It was interrupted.")
            await client.set_flow_run_state(run.id, again, force=True)


def _was_interrupted(run: FlowRun) -> bool:
    """What the operator cancelled stays cancelled."""
    return run.state is not None and (not run.state.is_cancelled() or run.state.message == CANCELLED_BY_STOP)
