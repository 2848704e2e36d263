"""The fleet's flow: one task for each project, with the daily flow inside it."""

from typing import cast

from distributed import Client
from prefect import flow, get_client, get_run_logger, task
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.filters import FlowRunFilter, TaskRunFilter
from prefect.context import FlowRunContext
from prefect.states import Crashed
from prefect_dask.task_runners import DaskTaskRunner, PrefectDaskFuture

from flows.fleet.gather import gather
from flows.fleet.members import Member, Result
from flows.fleet.worker import run_member

OPEN = {"type": {"any_": ["PENDING", "RUNNING"]}}


def run_fleet(client: Client, members: list[Member]) -> list[Result]:
    """Run each member's day on the cluster of `client`."""
    runner = DaskTaskRunner(address=client.scheduler.address, client_kwargs={"security": client.security})
    return fleet.with_options(task_runner=runner)(members)


@task(name="run project", cache_policy=NO_CACHE)
def run_project(member: Member) -> Result:
    return run_member(member)


@flow(name="fleet", persist_result=False, validate_parameters=False)
def fleet(members: list[Member]) -> list[Result]:
    """Schedule a day for many projects. One that fails stops no other."""
    context = FlowRunContext.get()
    assert context is not None
    assert context.flow_run is not None
    results = gather(
        cast(DaskTaskRunner, context.task_runner).client,
        lambda member: cast(PrefectDaskFuture, run_project.submit(member)).wrapped_future,
        members,
    )
    _close_lost_runs(str(context.flow_run.id))
    for result in results:
        for reason in result.reasons:
            get_run_logger().warning("%s: %s: %s", result.label, result.status, reason)
    return results


def _close_lost_runs(fleet_id: str) -> None:
    """A run whose worker died would show as running for ever."""
    lost = FlowRunFilter.model_validate({"parent_flow_run_id": {"any_": [fleet_id]}, "state": OPEN})
    message = "Its Dask worker was lost."
    with get_client(sync_client=True) as client:
        for run in client.read_flow_runs(flow_run_filter=lost):
            client.set_flow_run_state(run.id, Crashed(message=message), force=True)
            tasks = TaskRunFilter.model_validate({"flow_run_id": {"any_": [run.id]}, "state": OPEN})
            for task_run in client.read_task_runs(task_run_filter=tasks):
                client.set_task_run_state(task_run.id, Crashed(message=message), force=True)
