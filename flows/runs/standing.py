"""Which run a re-plan replaces, and from which step."""

import datetime as dt
import re
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from data.errors import InputError
from data.horizon import Horizon
from data.project import Project
from data.store import RunStore, StoredRun


class NothingToReplanError(InputError):
    """No run is in force at that time, or it has no step left."""


@dataclass(frozen=True, eq=False)
class Standing:
    """The run that is in force `at` a time, and the first `step` of its `horizon` to plan again."""

    run: StoredRun
    horizon: Horizon
    at: pd.Timestamp
    step: int

    @property
    def rest(self) -> Horizon:
        return Horizon(self.horizon.times[self.step :], self.horizon.step_minutes)

    @classmethod
    def of(cls, run: StoredRun, at: dt.datetime) -> "Standing":
        """Raises InputError if a table of the run is damaged, or it has no step at or after `at`."""
        horizon, now = run.manifest.horizon, pd.Timestamp(at).tz_convert(run.manifest.timezone)
        if now > horizon.times[-1]:
            raise NothingToReplanError(
                f"run {run.name} has no step left at {now:%Y-%m-%d %H:%M}, as its last starts at "
                f"{horizon.times[-1]:%H:%M}; give an earlier time, or use `sunweir run` for the next day"
            )
        if damaged := [
            name for name in run.damaged_files() if name.endswith(".csv") and name != "setpoints.csv"
        ]:
            raise InputError(f"{run.folder / damaged[0]}: it is missing or was edited; restore it")
        return cls(run, horizon, now, int(horizon.times.searchsorted(now)))


def find_standing(project: Project, at: dt.datetime) -> Standing:
    """The current run of the local day of `at`, or else an earlier one of several days that covers it.

    Raises:
        NothingToReplanError: If there is none, or it has no step left.
        InputError: If it is damaged, or the project has another step or time zone.
    """
    store, day = RunStore.of(project), pd.Timestamp(at).tz_convert(project.timezone).date()
    if (run := store.in_force(day)) is None:
        faults = "".join(f". {fault}" for fault in store.faults(day))
        raise NothingToReplanError(
            f"{store.folder}: no valid run covers {day}, so there is nothing to re-plan; make one with "
            f"`sunweir run --date {day}`, or give --at a time on a day of `sunweir runs list`{faults}"
        )
    for key in ("step_minutes", "timezone"):
        if (was := getattr(run.manifest, key)) != getattr(project, key):
            raise InputError(
                f"{project.file}: {key} was {was} in run {run.name}, whose earlier steps a re-plan keeps; "
                "change it back, or plan the whole day again with `sunweir run`"
            )
    return Standing.of(run, at)


def read_time(project: Project, text: str | None, now: dt.datetime) -> pd.Timestamp:
    """The time that `--at` gives, in the project's zone.

    Args:
        project: Its `date`, if it has one, is the day of a bare HH:MM when no run covers today.
        text: HH:MM, or an ISO 8601 time that is local unless it has a UTC offset. None is `now`.
        now: The present time, with its zone.

    Raises:
        InputError: If it is no time, or a clock change repeats it. One that is skipped is the gap's end.
    """
    today = pd.Timestamp(now).tz_convert(project.timezone)
    if text is None or not (text := text.strip()):
        return today - pd.Timedelta(microseconds=today.microsecond)
    try:
        if re.fullmatch(r"\d\d?:\d\d", text):
            day = project.date if project.date and not RunStore.of(project).in_force(today.date()) else None
            time = dt.datetime.combine(day or today.date(), dt.time.fromisoformat(text.zfill(5)))
        elif re.match(r"(19|2[01])\d\d-\d\d-\d\d[T ]\d", text):
            time = dt.datetime.fromisoformat(text)
        else:
            raise ValueError(text)
    except ValueError:
        raise InputError(f'"{text}" is not a time; write it like 09:00 or 2026-07-15T09:00') from None
    if time.tzinfo:
        return pd.Timestamp(time).tz_convert(project.timezone)
    first, second = (
        pd.Timestamp(time).tz_localize(project.timezone, ambiguous=early, nonexistent="shift_forward")
        for early in (True, False)
    )
    if first != second:
        either = " or ".join(each.isoformat(timespec="minutes") for each in (first, second))
        raise InputError(f"{text} comes twice, as the clocks go back; give {either}")
    return first


def refuse_out_in_store(store: RunStore, out: Path | None) -> None:
    """Raise InputError if writing to `out` could change a stored run."""
    if out and out.resolve().is_relative_to(store.folder.resolve()):
        raise InputError(f"{out}: this is in the run store; give --out a folder outside it")
