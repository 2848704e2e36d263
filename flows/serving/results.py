"""What the served flows share: their day, their folder, and their figures in the UI."""

import datetime as dt
from collections.abc import Iterable
from pathlib import Path
from zoneinfo import ZoneInfo

import pandas as pd
from prefect import get_run_logger
from prefect.runtime import flow_run

from data.project import Project
from data.store import RunStore
from flows.errors import check_writable
from flows.runtime.artifacts import show_table


def due_day(project: Project) -> dt.date:
    """The local day on which this run was due, however late it started."""
    return flow_run.scheduled_start_time.astimezone(ZoneInfo(project.timezone)).date()


def result_folder(project: Project, day: dt.date, out: Path | None = None) -> Path:
    """`out`, or else a folder of this run's own in the project's store."""
    folder = out or RunStore.of(project).folder / str(flow_run.flow_name) / f"{day}-{str(flow_run.id)[-8:]}"
    check_writable(folder)
    return folder


def show_result(project: Project, figures: dict[str, str], warnings: Iterable[str], folder: Path) -> None:
    """The headline as an artifact that is named after the flow, and the warnings in the log."""
    table = pd.DataFrame([*figures.items(), ("Files", str(folder))], columns=["figure", "value"])
    show_table(project.name, str(flow_run.flow_name), table, "The main figures.")
    for warning in warnings:
        get_run_logger().warning(warning)
    get_run_logger().info("The files are in %s", folder)
