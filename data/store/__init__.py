"""The run store: every run of a project, each published whole and never changed."""

from data.store.inputs import Snapshot as Snapshot
from data.store.kept import restore_project as restore_project
from data.store.manifest import Manifest
from data.store.manifest import Start as Start
from data.store.runs import RunStore, StoredRun
from data.store.writing import add_run as add_run

__all__ = ["Manifest", "RunStore", "StoredRun"]  # a program reads the store; only the flows write to it
