"""The run store: every run of a project, each published whole and never changed."""

from data.store.manifest import Manifest
from data.store.runs import RunStore, StoredRun

__all__ = ["Manifest", "RunStore", "StoredRun"]  # a program reads the store; only the flows write to it
