"""The run store: every run of a project, each published whole and never changed."""

from data.store.manifest import Manifest, PlantState, Start
from data.store.runs import RunStore, StoredRun

__all__ = ["Manifest", "PlantState", "RunStore", "Start", "StoredRun"]
