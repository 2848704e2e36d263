"""Publish a run: write it aside, sync it, and give it its place with one rename."""

import datetime as dt
import errno
import shutil
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from data.io.tables import sync, sync_folder, write_json
from data.store.inputs import Snapshot, sha256
from data.store.kept import keep_inputs
from data.store.manifest import MANIFEST_NAME, Manifest
from data.store.runs import RunStore, StoredRun

ABANDONED_AFTER_S = 3600
"""Writing takes seconds, so a draft of this age belongs to a process that was killed."""


def add_run(
    store: RunStore, manifest: Manifest, snapshot: Snapshot, write: Callable[[Path], None]
) -> StoredRun:
    """`write` fills a folder with the run's files. Readers find all of the run, or nothing of it.

    The files may name the next revision, so they are written again if another run takes that number first.
    """
    drafts = store.folder / ".drafts"
    _sweep(drafts)
    while True:
        revision = max(store.revisions(manifest.day), default=0) + 1
        draft = drafts / uuid.uuid4().hex
        draft.mkdir(parents=True)
        try:
            write(draft)
            keep_inputs(store, snapshot, draft)
            files = {path.name: sha256(path.read_bytes()) for path in sorted(draft.iterdir())}
            write_manifest(manifest.model_copy(update={"files": files}), draft)
            for path in draft.iterdir():
                sync(path)
            sync_folder(draft)
            if _claim(store, manifest.day, revision, draft):
                return store.run(manifest.day, revision)
        finally:
            shutil.rmtree(draft, ignore_errors=True)


def write_manifest(manifest: Manifest, folder: Path) -> None:
    write_json(manifest.model_dump(mode="json"), folder / MANIFEST_NAME)


def _claim(store: RunStore, day: dt.date, revision: int, draft: Path) -> bool:
    """A rename onto another run's folder fails, so runs at the same time need no lock."""
    folder = store.folder / day.isoformat()
    folder.mkdir(exist_ok=True)
    try:
        draft.rename(folder / str(revision))
    except OSError as error:
        if error.errno in (errno.EEXIST, errno.ENOTEMPTY) and revision in store.revisions(day):
            return False
        raise
    sync_folder(folder)
    sync_folder(store.folder)
    return True


def _sweep(drafts: Path) -> None:
    for draft in drafts.glob("*"):
        with suppress(OSError):  # another run may be sweeping too
            if time.time() - draft.stat().st_mtime > ABANDONED_AFTER_S:
                shutil.rmtree(draft)
