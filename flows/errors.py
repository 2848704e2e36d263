"""Failures that end a command with a message: of the server, of the store, and of an output folder."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from data.errors import InputError


class ServerError(RuntimeError):
    """The Prefect server did not start or does not answer. The message says what to try."""


class StoreError(RuntimeError):
    """A run could not be stored, as on a full disk. The store is as it was."""


def check_writable(folder: Path) -> None:
    """Refuse a folder that cannot be written, before any work is done and without making it."""
    with _refusing(folder):
        nearest = next(path for path in (folder.absolute(), *folder.absolute().parents) if path.exists())
        tempfile.TemporaryFile(dir=nearest).close()


@contextmanager
def writing_to(folder: Path) -> Iterator[None]:
    """Make the folder, and turn a failure to write in it into a message."""
    with _refusing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        yield


@contextmanager
def _refusing(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{folder}: cannot write there ({error.strerror or error}); "
            "give --out a folder that you can write to"
        ) from error
