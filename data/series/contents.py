"""From a source to named bytes. Every series comes in here."""

from pathlib import Path

from data.io.files import check_size, matching_files, read_bytes
from data.project import SeriesFile
from data.series.remote import fetch

Contents = tuple[tuple[Path, bytes], ...]
"""Each part's name, for messages, and its bytes."""


def read_contents(source: SeriesFile) -> Contents:
    """One file, all that a pattern matches, or a remote source's answer."""
    if source.is_remote:
        return ((source.path, fetch(source)),)
    paths = matching_files(source.path)
    check_size(source.path, sum(path.stat().st_size for path in paths if path.is_file()))
    return tuple((path, read_bytes(path)) for path in paths)
