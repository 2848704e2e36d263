"""Copies of the inputs, in compressed blocks that are named by their hash and shared between runs."""

import gzip
import zlib
from pathlib import Path

from data.errors import InputError
from data.io.tables import sync, sync_folder
from data.project import Project, load_project
from data.store.inputs import MEMBER_MARK, Snapshot, blocks, sha256, with_paths
from data.store.runs import RunStore, StoredRun

PROJECT_COPY = "project.toml"


def keep_inputs(store: RunStore, snapshot: Snapshot, draft: Path) -> None:
    """Add the blocks that are missing or damaged, and put the project file in the draft."""
    folder = _folder(store)
    folder.mkdir(exist_ok=True)
    for path, content in (*snapshot.contents.items(), *snapshot.fetched().values()):
        if path == snapshot.project.file:
            (draft / PROJECT_COPY).write_bytes(content)
            continue
        for block in blocks(content):
            if _read_block(store, digest := sha256(block)) is None:
                part = draft / f"{digest}.gz"
                part.write_bytes(gzip.compress(block, compresslevel=6, mtime=0))
                sync(part)
                part.replace(folder / part.name)
    sync_folder(folder)


def restore_project(store: RunStore, run: StoredRun, folder: Path) -> Project:
    """The project as the run saw it, with its inputs written out under `folder`."""
    if PROJECT_COPY in run.damaged_files():
        raise InputError(f"{run.folder / PROJECT_COPY}: it is missing or was edited; restore it")
    paths = {}
    for number, (name, kept) in enumerate(run.manifest.inputs.items()):
        content = b"".join(_read_block(store, digest) or b"" for digest in kept.blocks)
        if sha256(content) != kept.sha256:
            raise InputError(f"{_folder(store)}: the copy of {kept.name} is missing or damaged; restore it")
        key, _, member = name.partition(MEMBER_MARK)
        home = folder / sha256(key.encode())[:16]
        file = home / f"{number:06}" / kept.name  # numbered, so that a pattern's files keep their order
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(content)
        paths[key] = home / "*" / "*" if member else file
    return with_paths(load_project(run.folder / PROJECT_COPY), paths)


def _folder(store: RunStore) -> Path:
    return store.folder / ".inputs"


def _read_block(store: RunStore, digest: str) -> bytes | None:
    try:
        block = gzip.decompress((_folder(store) / f"{digest}.gz").read_bytes())
    except (OSError, EOFError, zlib.error):
        return None
    return block if sha256(block) == digest else None
