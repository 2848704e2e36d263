"""The projects of a fleet, and what became of each."""

import datetime as dt
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from data.errors import InputError
from data.project import load_project

Status = Literal["ok", "shortfall", "invalid", "bad input", "failed"]


@dataclass(frozen=True)
class Member:
    """A project as the user named it, its file as the workers are told it, and its day."""

    label: str
    file: Path
    day: dt.date


@dataclass(frozen=True)
class Result:
    """How a project ended. `folder` holds its run, if it made one; `reasons` explain any status but "ok"."""

    label: str
    status: Status
    day: dt.date | None = None
    folder: Path | None = None
    reasons: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    degraded: bool = False

    @classmethod
    def failed(cls, member: Member, reason: str) -> "Result":
        return cls(member.label, "failed", member.day, reasons=(reason,))


def enlist(paths: Iterable[Path], date: dt.date | None) -> tuple[list[Member | Result], list[str]]:
    """Each project once, in order, as a member or else its refusal; and a note for each repeat.

    The days are fixed here, so that "tomorrow" does not move while a long fleet passes midnight.
    """
    entries: dict[Path, Member | Result] = {}
    notes = []
    for path in paths:
        entry: Member | Result
        try:
            project = load_project(path)
            key, entry = project.file.resolve(), Member(str(path), project.file.absolute(), project.day(date))
        except InputError as error:
            key, entry = path.absolute(), Result(str(path), "bad input", reasons=(str(error),))
        if key in entries:
            notes.append(f"{entries[key].label} is named again, as {path}; it is taken once.")
        else:
            entries[key] = entry
    return list(entries.values()), notes
