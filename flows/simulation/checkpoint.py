"""The days that are done, kept so that an interrupted simulation can go on."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

import dispatch
from data.arrays import Floats
from dispatch.operation.day import Day
from dispatch.system.state import State
from dispatch.validation.violations import Breach
from flows.errors import writing_to
from flows.fingerprint import fingerprint

FILE_NAME = "checkpoint.jsonl"
TABLES = ("plants", "balance", "reservoirs", "waterways", "units")


class Checkpoint:
    """A line with a hash of the inputs and the dispatch code, then a line of JSON for each day.

    JSON gives every float back exactly, so a resumed run equals an unbroken one.
    """

    def __init__(self, folder: Path, inputs: object) -> None:
        sources = sorted(Path(dispatch.__file__).parent.rglob("*.py"))
        self._path = folder / FILE_NAME
        self._key = f'"{fingerprint((inputs, [path.read_bytes() for path in sources]))}"\n'.encode()
        self.was_foreign = False

    def resume(self) -> list[Day]:
        """The days up to the first damaged line, where the file is cut. Another run's file is emptied."""
        days: list[Day] = []
        with writing_to(self._path.parent), self._path.open("a+b") as file:
            file.seek(0)
            if (key := file.readline()) != self._key:
                self.was_foreign = bool(key)
                file.truncate(0)
                file.write(self._key)
                return days
            sound_bytes = len(key)
            for line in file:
                if (day := _parse(line)) is None:
                    break
                days.append(day)
                sound_bytes += len(line)
            file.truncate(sound_bytes)
        return days

    def add(self, day: Day) -> None:
        with writing_to(self._path.parent), self._path.open("ab") as file:
            file.write(json.dumps(asdict(day), default=np.ndarray.tolist).encode() + b"\n")


def _parse(line: bytes) -> Day | None:
    try:
        keys = json.loads(line)
        day = Day(
            **{name: _arrays(keys[name]) for name in TABLES},
            breaches=tuple(Breach(**breach) for breach in keys["breaches"]),
            converged=keys["converged"],
            end=State(**_arrays(keys["end"])),
        )
    except (ValueError, KeyError, TypeError):
        return None
    return day if line.endswith(b"\n") else None


def _arrays(lists: dict[str, Any]) -> dict[str, Floats]:
    return {name: np.array(values, dtype=float) for name, values in lists.items()}
