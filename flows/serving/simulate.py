"""The closed-loop simulation, as a flow."""

import datetime as dt
from pathlib import Path
from typing import Literal

from prefect import flow

from data.project import load_project
from flows import simulation
from flows.fresh import for_days
from flows.serving.results import result_folder, show_result
from flows.simulation.verdict import figures, shortfalls, warnings

Policy = Literal["robust", "deterministic", "merit-order", "proportional", "foresight"]


@flow(name="simulate", persist_result=False)
def simulate(
    project_path: Path, first: dt.date, last: dt.date, policy: Policy = "robust", out: Path | None = None
) -> Path:
    """Run past days in closed loop, against the solar output that came.

    Args:
        project_path: A project file, or a folder that holds sunweir.toml.
        first: The first local day.
        last: The last local day.
        policy: How each day is dispatched.
        out: The folder for the files. Default: a new one in the project's runs/simulate.
    """
    project = for_days(load_project(project_path), first, last)
    folder = result_folder(project, first, out)  # the same after a restart, so the run resumes
    result = simulation.simulate(project, first, last, policy, folder=folder)
    simulation.write_simulation(folder, project, result)
    show_result(project, figures(result), (*shortfalls(result), *warnings(result)), folder)
    return folder
