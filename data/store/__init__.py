"""The run store: every run of a project, each published whole and never changed."""

from data.store.inputs import Snapshot
from data.store.kept import restore_project
from data.store.manifest import Manifest, PlantState, Reservoir, Start
from data.store.runs import RunStore, StoredRun, is_bundled
from data.store.writing import add_run, write_manifest

__all__ = [
    "Manifest",
    "PlantState",
    "Reservoir",
    "RunStore",
    "Snapshot",
    "Start",
    "StoredRun",
    "add_run",
    "is_bundled",
    "restore_project",
    "write_manifest",
]
