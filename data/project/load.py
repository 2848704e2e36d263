"""From a path to a checked project."""

import tomllib
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from data.errors import InputError
from data.io.files import check_western, decode, read_bytes
from data.project.faults import explain, explain_syntax
from data.project.file import FILE_NAME, FORMAT, Project


def load_project(path: Path | str) -> Project:
    """Read a project file, or the `sunweir.toml` in a folder. The series that it names are not opened."""
    file = _project_file(Path(path))
    document = _parse(file)
    _check_format(document, file)
    try:
        return Project.model_validate(document, context={"file": file})
    except ValidationError as error:
        raise InputError("\n".join(f"{file}: {fault}" for fault in explain(error, document))) from None


def _project_file(path: Path) -> Path:
    if not path.is_dir():
        return path
    if not (path / FILE_NAME).exists():
        raise InputError(
            f"{path}: this folder has no {FILE_NAME}; name the project file, or start one with `sunweir init`"
        )
    return path / FILE_NAME


def _parse(file: Path) -> dict[str, Any]:
    content = read_bytes(file)
    check_western(content, file)
    # Text copied from a web page has no-break spaces.
    text = decode(content, file).replace("\u00a0", " ")
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{file}, {explain_syntax(error, text)}") from None


def _check_format(document: dict[str, Any], file: Path) -> None:
    """Checked first: a newer format's keys would otherwise be reported as misspelt."""
    version = document.get("format")
    if isinstance(version, int) and version > FORMAT:
        raise InputError(f"{file}: format = {version} is newer than the {FORMAT} known here; upgrade Sunweir")
