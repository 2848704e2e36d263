"""A paper's experiments, as a flow."""

from pathlib import Path
from typing import Annotated, Literal

from prefect import flow
from pydantic import Field

from data.project import load_project
from flows.serving.results import due_day, result_folder, show_result
from flows.studies import MOST_SEED, run_study
from flows.studies.files import write_study
from flows.studies.findings import Setting

Name = Literal["robust", "clustering", "cascade", "pumped", "seasonal"]


@flow(name="study", persist_result=False)
def study(
    project_path: Path,
    name: Name = "robust",
    quick: bool = True,
    seed: Annotated[int, Field(ge=0, le=MOST_SEED)] = 0,
    out: Path | None = None,
) -> Path:
    """Redo a paper's experiments on a bundled example, and say which of its claims hold.

    Args:
        project_path: The project whose store keeps the files. Its data is not used.
        name: The study.
        quick: A smaller experiment, for a first look.
        seed: For random draws.
        out: The folder for the files. Default: a new one in the project's runs/study.
    """
    project, setting = load_project(project_path), Setting(quick, seed)
    folder = result_folder(project, due_day(project), out)
    result = run_study(name, setting)
    write_study(name, setting, result, folder)
    show_result(project, {finding.claim: finding.verdict for finding in result.findings}, (), folder)
    return folder
