"""What the `plan` command and its flow share: the files, the headline and the log."""

import time
from collections.abc import Callable
from pathlib import Path

from data.project import Project
from dispatch.seasonal import Plan, write_plan
from flows.folders import writing_to
from flows.report.plan import write_plan_report

LOGGED_EVERY_S = 10


def publish_plan(folder: Path, project: Project, plan: Plan) -> None:
    with writing_to(folder):
        write_plan(plan, folder)
        write_plan_report(folder / "report.html", project, plan)


def now_and_then(log: Callable[[str], object]) -> Callable[[str, float], None]:
    """Progress as lines, few enough for a log."""
    last = time.monotonic()

    def progress(stage: str, done: float) -> None:
        nonlocal last
        if time.monotonic() - last >= LOGGED_EVERY_S:
            last = time.monotonic()
            log(f"{stage}: {done:.0%}")

    return progress
