"""Where output files go."""

import datetime as dt
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from data.errors import InputError
from data.examples import example_folder
from data.project import Project


def runs_folder(project: Project) -> Path:
    """`runs` beside the project file. A bundled example's is in the working directory instead."""
    folder = project.file.resolve().parent
    bundled = folder.is_relative_to(example_folder().resolve().parent)
    return (Path.cwd() if bundled else folder) / "runs"


def new_revision(runs: Path, day: dt.date) -> Path:
    """Make `runs/<day>/<revision>`, numbered from 1. Runs at the same time get one each."""
    folder = runs / day.isoformat()
    with writing_to(folder):
        number = max((int(old.name) for old in folder.iterdir() if old.name.isdecimal()), default=0)
        while True:
            number += 1
            try:
                (folder / str(number)).mkdir()
            except FileExistsError:
                continue
            return folder / str(number)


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
