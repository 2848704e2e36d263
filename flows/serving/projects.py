"""The projects that are served, and their names in Prefect."""

import re
from collections.abc import Iterable
from pathlib import Path

from data.errors import InputError
from data.project import Project, load_project
from data.store import RunStore
from flows.folders import check_writable


def load_projects(paths: Iterable[Path]) -> list[Project]:
    """Each project once. Two of one name are refused: the second would take over the first's deployments."""
    projects: dict[str, Project] = {}
    for project in map(load_project, paths):
        first = projects.setdefault(deployment_name(project), project)
        if not first.file.samefile(project.file):
            raise InputError(
                f'{project.file}: name = "{project.name}" cannot be told from that in {first.file}; '
                "give each project a name of its own"
            )
        check_writable(RunStore.of(project).folder)
    return list(projects.values())


def deployment_name(project: Project) -> str:
    """Prefect refuses some signs in a name, and takes one with a dot for a file's."""
    return " ".join(re.sub(r"[/\\%&<>.]", " ", project.name).split()) or "Project"
