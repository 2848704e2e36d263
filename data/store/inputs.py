"""The files that a run reads, as they were when it read them."""

import hashlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel

from data.errors import InputError
from data.io.files import is_pattern, matching_files, wait_until_written
from data.project import Project, SeriesFile
from data.series.held import Held
from data.store.manifest import Input

T = TypeVar("T")

BLOCK_BYTES = 128 * 2**10
MEMBER_MARK = ":"


def sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def blocks(content: bytes) -> list[bytes]:
    """A file that grows at its end keeps all its blocks but the last."""
    return [content[start : start + BLOCK_BYTES] for start in range(0, len(content), BLOCK_BYTES)]


@dataclass(frozen=True, eq=False)
class Snapshot:
    """The content of the project file and of each file that it names.

    Remote series are as the project has fetched them. `warnings` name those that the run does without, and
    `unanswered` has the error of each other one that failed, by its key. `stand_ins` say what the project
    holds in place of late data.
    """

    project: Project
    contents: dict[Path, bytes]
    warnings: tuple[str, ...] = ()
    unanswered: Mapping[str, str] = field(default_factory=dict)
    stand_ins: tuple[str, ...] = ()

    @classmethod
    def take(cls, project: Project) -> "Snapshot":
        """A file that is not there is left out: its reader has the better message."""
        contents = {}
        for path in {project.file, *input_paths(project).values()}:
            with suppress(FileNotFoundError, IsADirectoryError, NotADirectoryError, PermissionError):
                contents[path] = path.read_bytes()
        return cls(project, contents)

    @classmethod
    def once_written(cls, project: Project) -> "Snapshot":
        """As `take`, after waiting for files that are still growing."""
        growing = wait_until_written(lambda: input_paths(project).values())
        warnings = tuple(f"{path.name} was still being written, and is read as it was." for path in growing)
        return replace(cls.take(project), warnings=warnings)

    def in_memory(self) -> dict[str, tuple[Path, bytes]]:
        """The name and the content of each remote series and each stand-in, by its key."""
        found = {}
        for key, source in used_sources(self.project):
            if isinstance(source, Held):
                for number, part in enumerate(source.contents):
                    found[f"{key}{MEMBER_MARK}{number}" if source.contents[1:] else key] = part
            elif source.is_remote and source.fetched is not None:
                found[key] = (source.path, source.fetched)
        return found

    def inputs(self) -> dict[str, Input]:
        paths = input_paths(self.project).items()
        files = {key: (path, self.contents[path]) for key, path in paths if path in self.contents}
        kinds = {key: each.kind for key, each in used_sources(self.project) if isinstance(each, Held)}
        return {
            key: Input(
                name=path.name,
                size_bytes=len(content),
                sha256=sha256(content),
                blocks=tuple(map(sha256, blocks(content))),
                stand_in=kinds.get(key.partition(MEMBER_MARK)[0]),
            )
            for key, (path, content) in (files | self.in_memory()).items()
        }

    def changed(self) -> list[str]:
        """The names of the files that differ by now, leaving out those that something stands in for."""
        now = self.take(self.project).contents
        paths = now.keys() | (set() if self.stand_ins else self.contents.keys())
        return sorted(path.name for path in paths if now.get(path) != self.contents.get(path))


def input_paths(project: Project) -> dict[str, Path]:
    """Each file by its key, such as `solar.0.history`, or `solar.0.history:2024.csv` within a pattern."""
    paths = {}
    for key, source in used_sources(project):
        if source.is_remote or isinstance(source, Held):
            continue
        with suppress(InputError):  # the reader says that nothing matches
            files = matching_files(source.path)
            folder = next(parent for parent in source.path.parents if not is_pattern(parent))
            for file in files:
                paths[key if file == source.path else f"{key}{MEMBER_MARK}{file.relative_to(folder)}"] = file
    return paths


def remote_sources(project: Project) -> dict[str, SeriesFile]:
    return {key: source for key, source in used_sources(project) if source.is_remote}


def with_paths(project: Project, paths: Mapping[str, Path]) -> Project:
    """A project that reads the keys in `paths` from those files, and does without any other remote series."""

    def move(key: str, source: SeriesFile) -> SeriesFile | None:
        if key in paths:
            return source.as_file(paths[key])
        return None if source.is_remote else source

    return with_sources(project, move)


def with_sources(node: T, change: Callable[[str, SeriesFile], SeriesFile | None], key: str = "") -> T:
    """A project, or a part of one, with each source replaced by what `change` makes of it and its key."""
    changed: Any = node
    if isinstance(node, BaseModel):
        parts = {name: with_sources(part, change, inner) for name, inner, part in _parts(node, key)}
        changed = node.model_copy(update=parts)
    elif isinstance(node, tuple):
        changed = tuple(with_sources(part, change, inner) for _, inner, part in _parts(node, key))
    if isinstance(node, SeriesFile):  # after its parts, as it may hold covariates
        changed = change(key, changed)
    return changed


def used_sources(project: Project) -> Iterator[tuple[str, SeriesFile]]:
    """Each source with its key. A daily run reads no meter of output, and prices only if it sells at them."""
    sells = project.dispatch.objective == "revenue"
    unused = ("measured_power_mw",) if sells else ("measured_power_mw", "price_eur_mwh")
    return ((key, source) for key, source in _sources(project, "") if not key.endswith(unused))


def _sources(node: object, key: str) -> Iterator[tuple[str, SeriesFile]]:
    if isinstance(node, SeriesFile):
        yield key, node
    for _, inner, part in _parts(node, key):
        yield from _sources(part, inner)


def _parts(node: object, key: str) -> Iterator[tuple[str, str, Any]]:
    """The name, the full key and the value of each part that the project file gives."""
    prefix = f"{key}." if key else ""
    if isinstance(node, BaseModel):
        for name, about in type(node).model_fields.items():
            if name in node.model_fields_set:
                yield name, prefix + (about.alias or name), getattr(node, name)
    elif isinstance(node, tuple):
        yield from ((str(index), f"{prefix}{index}", part) for index, part in enumerate(node))
