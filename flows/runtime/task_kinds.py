"""The kinds of task (fresh, retried and cached), with a hook that keeps false edges out of the graph."""

import logging
from functools import partial
from typing import Any

from prefect import task
from prefect.cache_policies import NO_CACHE
from prefect.context import FlowRunContext

from data.io.transient import is_transient
from flows.runtime.cache import CheckedPickle, content_key

RETRY_DELAYS_S = [1.0, 5.0, 30.0]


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


def _worth_retrying(_task: Any, _task_run: Any, state: Any) -> bool:
    return isinstance(state.data, BaseException) and is_transient(state.data)


fresh_task = partial(task, cache_policy=NO_CACHE, on_completion=[forget_shared_values])


reading_task = partial(
    fresh_task,
    retries=len(RETRY_DELAYS_S),
    retry_delay_seconds=RETRY_DELAYS_S,
    retry_condition_fn=_worth_retrying,
)


cached_task = partial(
    task,
    cache_key_fn=content_key,
    persist_result=True,
    result_serializer=CheckedPickle(),
    on_completion=[forget_shared_values],
)
