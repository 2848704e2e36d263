"""Tell people of trouble: by the flow run's state, an event, and a message if the project names a block."""

import datetime as dt
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Literal, TypeVar

from prefect.context import FlowRunContext
from prefect.events import emit_event
from prefect.logging.loggers import get_logger, get_run_logger

from data.project import Project
from flows.report.headline import verdict
from flows.runs.publish import Run
from flows.runtime.artifacts import artifact_key
from flows.runtime.states import completed_as

T = TypeVar("T")
Trouble = Literal["failed", "invalid", "shortfall", "degraded"]
SUBJECTS = {
    "failed": "the run failed",
    "invalid": "the schedule failed validation",
    "shortfall": "the schedule falls short",
    "degraded": "the run is degraded",
}


def ending(run: Run, result: T) -> T:
    """A flow's `result`, in a state that is named after the worst trouble and points to the report."""
    status = run.outcome.status
    name = status.title() if status != "ok" else "Degraded" if run.degraded else "Completed"
    return completed_as(name, f"{verdict(run.outcome)} Report: {run.report}", result)


def alert_on(run: Run, project: Project, fallbacks: list[str]) -> None:
    if reasons := [*run.manifest.stand_ins, *fallbacks]:
        alert("degraded", project, run.day, reasons)
    if run.outcome.status != "ok":
        alert(run.outcome.status, project, run.day, run.outcome.shortfalls)


def alert(trouble: Trouble, project: Project | Path, day: dt.date | None, messages: Iterable[str]) -> None:
    """`project` is its path if it could not be read."""
    name = project.name if isinstance(project, Project) else "/".join(project.parts[-2:])
    lines = list(messages)
    emit_event(
        f"sunweir.run.{trouble}",
        resource={
            "prefect.resource.id": f"sunweir.{artifact_key(name, 'project')}",
            "prefect.resource.name": name,
        },
        payload={"day": day and day.isoformat(), "messages": lines},
    )
    if isinstance(project, Project) and project.runs.notify:
        _notify(project.runs.notify, f"{name}, {day}: {SUBJECTS[trouble]}", lines)


def _notify(slug: str, subject: str, lines: list[str]) -> None:
    import prefect.blocks.notifications  # noqa: F401  (registers the block types)
    from prefect.blocks.core import Block

    try:
        block: Any = Block.load(slug)
        with block.raise_on_failure():
            block.notify("\n".join([subject, *lines]), subject=subject)
    except Exception as error:  # a schedule is not lost for want of a message
        logger = get_run_logger() if FlowRunContext.get() else get_logger("sunweir")
        # The error's own text may hold the webhook's secret address.
        logger.error(f'The block "{slug}" sent no notification ({type(error).__name__}).')
