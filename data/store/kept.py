"""Copies of the inputs, in compressed blocks that are named by their hash and shared between runs."""

import gzip
import zlib
from pathlib import Path

from data.errors import InputError
from data.io.tables import sync, sync_folder
from data.project import Project, SeriesFile, load_project
from data.project.source import COVARIATE_KEYS
from data.series.held import Held
from data.store.inputs import MEMBER_MARK, Snapshot, blocks, sha256, used_sources, with_paths, with_sources
from data.store.manifest import Input
from data.store.runs import RunStore, StoredRun

PROJECT_COPY = "project.toml"


def keep_inputs(store: RunStore, snapshot: Snapshot, draft: Path) -> None:
    """Add the blocks that are missing or damaged, and put the project file in the draft."""
    folder = _folder(store)
    folder.mkdir(exist_ok=True)
    for path, content in (*snapshot.contents.items(), *snapshot.in_memory().values()):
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
    paths, tables = {}, {}
    for number, (name, kept) in enumerate(run.manifest.inputs.items()):
        if (content := _content(store, kept)) is None:
            raise InputError(f"{_folder(store)}: the copy of {kept.name} is missing or damaged; restore it")
        key, _, member = name.partition(MEMBER_MARK)
        home = folder / sha256(key.encode())[:16]
        file = home / f"{number:06}" / kept.name  # numbered, so that a pattern's files keep their order
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(content)
        paths[key] = home / "*" / "*" if member else file
        if kept.stand_in and kept.stand_in != "copy":
            tables[key] = Held.table(file, content, kept.stand_in)
    project = with_paths(load_project(run.folder / PROJECT_COPY), paths)
    return with_sources(project, lambda key, source: tables.get(key, source))


def kept_copy(store: RunStore, run: StoredRun, project: Project, source: SeriesFile) -> Held | None:
    """What `run` read from a source of `project`.

    None if that run's project file had no source with the same keys, if something stood in for it then too,
    or if the copy is damaged.
    """
    try:
        then = load_project(run.folder / PROJECT_COPY)
    except InputError:
        return None
    keys = [key for key, old in used_sources(then) if _keys(old, then) == _keys(source, project)]
    inputs = [
        kept for name, kept in run.manifest.inputs.items() if name.partition(MEMBER_MARK)[0] in keys[:1]
    ]
    contents = []
    for kept in inputs:
        if kept.stand_in or (content := _content(store, kept)) is None:
            return None
        contents.append((Path(kept.name), content))
    return Held.copy_of(source, tuple(contents)) if contents else None


def _keys(source: SeriesFile, project: Project) -> dict[str, object]:
    """As the project file has them, wherever that file lies."""
    path, folder = source.path, project.file.absolute().parent
    keys = {name: value for name, value in source if name not in COVARIATE_KEYS}
    return keys | {"path": path.relative_to(folder) if path.is_relative_to(folder) else path}


def _content(store: RunStore, kept: Input) -> bytes | None:
    content = b"".join(_read_block(store, digest) or b"" for digest in kept.blocks)
    return content if sha256(content) == kept.sha256 else None


def _folder(store: RunStore) -> Path:
    return store.folder / ".inputs"


def _read_block(store: RunStore, digest: str) -> bytes | None:
    try:
        block = gzip.decompress((_folder(store) / f"{digest}.gz").read_bytes())
    except (OSError, EOFError, zlib.error):
        return None
    return block if sha256(block) == digest else None
