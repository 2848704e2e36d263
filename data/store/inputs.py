"""The files that a run reads, as they were when it read them."""

import hashlib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel

from data.project import Project, SeriesFile
from data.store.manifest import Input

T = TypeVar("T")

BLOCK_BYTES = 128 * 2**10
UNUSED_KEYS = ("price_eur_mwh",)
"""A daily run does not read these."""


def sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def blocks(content: bytes) -> list[bytes]:
    """A file that grows at its end keeps all its blocks but the last."""
    return [content[start : start + BLOCK_BYTES] for start in range(0, len(content), BLOCK_BYTES)]


@dataclass(frozen=True, eq=False)
class Snapshot:
    """The content of the project file and of each file that it names."""

    project: Project
    contents: dict[Path, bytes]

    @classmethod
    def take(cls, project: Project) -> "Snapshot":
        """A file that is not there is left out: its reader has the better message."""
        contents = {}
        for path in {project.file, *input_paths(project).values()}:
            with suppress(FileNotFoundError, IsADirectoryError, NotADirectoryError, PermissionError):
                contents[path] = path.read_bytes()
        return cls(project, contents)

    def inputs(self) -> dict[str, Input]:
        return {
            key: Input(
                name=path.name,
                size_bytes=len(content),
                sha256=sha256(content),
                blocks=tuple(map(sha256, blocks(content))),
            )
            for key, path in input_paths(self.project).items()
            if (content := self.contents.get(path)) is not None
        }

    def changed(self) -> list[str]:
        """The names of the files that differ by now."""
        now = self.take(self.project).contents
        paths = now.keys() | self.contents.keys()
        return sorted(path.name for path in paths if now.get(path) != self.contents.get(path))


def input_paths(project: Project) -> dict[str, Path]:
    """Each file by its key, such as `solar.0.history`."""
    return {key: path for key, path in _files(project, "") if key not in UNUSED_KEYS}


def with_paths(node: T, paths: Mapping[str, Path], key: str = "") -> T:
    """A project, or a part of one, that reads the keys in `paths` from those files."""
    moved: Any = node
    if isinstance(node, SeriesFile):
        moved = node.model_copy(update={"path": paths.get(key, node.path)})
    elif isinstance(node, BaseModel):
        parts = {name: with_paths(part, paths, inner) for name, inner, part in _parts(node, key)}
        moved = node.model_copy(update=parts)
    elif isinstance(node, tuple):
        moved = tuple(with_paths(part, paths, inner) for _, inner, part in _parts(node, key))
    return moved


def _files(node: object, key: str) -> Iterator[tuple[str, Path]]:
    if isinstance(node, SeriesFile):
        yield key, node.path
    for _, inner, part in _parts(node, key):
        yield from _files(part, inner)


def _parts(node: object, key: str) -> Iterator[tuple[str, str, Any]]:
    """The name, the full key and the value of each part that the project file gives."""
    prefix = f"{key}." if key else ""
    if isinstance(node, BaseModel):
        for name, field in type(node).model_fields.items():
            if name in node.model_fields_set:
                yield name, prefix + (field.alias or name), getattr(node, name)
    elif isinstance(node, tuple):
        yield from ((str(index), f"{prefix}{index}", part) for index, part in enumerate(node))
