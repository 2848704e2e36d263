"""Keep false edges out of a flow's graph."""

import logging

from prefect.context import FlowRunContext


def forget_shared_values(*_: object) -> None:
    """A task's `on_completion` hook.

    Prefect draws an edge when an input holds a task's result, or one of its fields, by `id`. A string or
    an empty tuple that two objects merely share would make one too. Our results are dataclasses, to which
    Prefect keeps weak references, so the entries without one are dropped.
    """
    if context := FlowRunContext.get():
        for key, (_state, _kind, reference) in list(context.run_results.items()):
            if reference is None:
                del context.run_results[key]


# Prefect logs two lines for each call of a hook, which would be most of a run's log.
logging.getLogger("prefect.task_runs").addFilter(
    lambda record: record.levelno > logging.INFO or forget_shared_values.__name__ not in str(record.msg)
)
