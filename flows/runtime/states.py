"""How a flow run shows in Prefect's lists: its name, and the name of its last state."""

from typing import TypeVar, cast

from prefect.context import FlowRunContext
from prefect.states import Completed

T = TypeVar("T")


def name_flow_run(name: str) -> None:
    """Rename the flow run in progress, unless its caller chose a `flow_run_name`."""
    context = FlowRunContext.get()
    if context and context.flow_run and context.flow and not context.flow.flow_run_name:
        context.client.set_flow_run_name(context.flow_run.id, name)
        context.flow_run.name = name


def completed_as(state_name: str, message: str, result: T) -> T:
    """What a flow returns to end in a completed state of that name. Its caller still gets `result`."""
    if FlowRunContext.get() is None:
        return result
    return cast(T, Completed(name=state_name, message=message, data=result))
