"""Portals' exports, known by their text."""

from collections.abc import Callable
from pathlib import Path

from data.series.providers.export import Export

__all__ = ["Export", "recognise"]

RECOGNISERS: tuple[Callable[[str, Path], Export | None], ...] = ()


def recognise(text: str, path: Path) -> Export | None:
    """`text` is the whole decoded file, with "\\n" between lines. `path` is for messages."""
    return next(filter(None, (recogniser(text, path) for recogniser in RECOGNISERS)), None)
