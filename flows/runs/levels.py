"""A reservoir's volume at the first step to plan: its gauge's reading, and what is scheduled since."""

import datetime as dt

import numpy as np
import pandas as pd

from data.errors import InputError
from data.horizon import local_midnight
from data.io.wording import local_time
from data.project import Project
from data.project.network import Reservoir
from data.store import RunStore, StoredRun
from flows.runs.gauges import Reading, trusted_reading

HOUR = pd.Timedelta(hours=1)
OVERSHOOT_SHARE = 0.05
"""A gauge may read this share of the range beyond the curve, as in a flood. More is a wrong unit."""


def measured_volume_hm3(
    project: Project,
    reservoir: Reservoir,
    run: StoredRun | None,
    known_at: pd.Timestamp,
    until: pd.Timestamp,
    *,
    in_force: bool = True,
) -> tuple[float | None, list[str]]:
    """The latest reading by `known_at`, plus the change that is scheduled from then `until` a later time.

    `run` is the last run before that time, and the reading is judged against the one that it had. Its
    schedule counts only if it is `in_force`. A reading from before its day follows the run of the day before.

    Returns:
        The volume, or None without a gauge or a fresh reading; and warnings.

    Raises:
        InputError: If the reading cannot be right, or gives no single volume.
    """
    is_level, name = reservoir.measured_level_masl is not None, reservoir.name
    if (source := reservoir.measured_level_masl or reservoir.measured_volume_hm3) is None:
        return None, []
    key = f"{'measured_level_masl' if is_level else 'measured_volume_hm3'} of {name}"
    try:
        latest, warnings = trusted_reading(
            project, reservoir, known_at, _last_measured(run, name) if run else None
        )
    except InputError as error:
        raise InputError(f"{key}: {error}") from None
    if latest is None:
        by = local_time(known_at, project.timezone)
        return None, warnings or [f"{source.path.name} has no level of {name} from before {by}."]
    time, reading = latest
    when, age_h = local_time(time, project.timezone), (until - time) / HOUR
    if age_h > project.runs.max_level_age_h:
        return None, [
            *warnings,
            f"The level of {name} is stale and was not used: it is from {when}, {age_h:.0f} h before "
            f"the first step, and max_level_age_h is {project.runs.max_level_age_h:g}.",
        ]
    try:
        volume_hm3, remarks = _as_volume_hm3(reservoir, reading, is_level)
    except ValueError as error:
        unit = "m" if is_level else "hm³"
        raise InputError(f"{key}: {source.path} has {reading:g} {unit} at {when}, but {error}") from None

    change_hm3, uncovered_h = _change_hm3(project, run if in_force else None, name, time, until)
    if uncovered_h > 1:
        remarks.append(
            f"The level of {name} is from {when}. The volume is assumed not to change in the "
            f"{uncovered_h:.0f} h since then that no schedule covers."
        )
    volume_hm3 += change_hm3
    return min(max(volume_hm3, reservoir.empty_hm3), reservoir.full_hm3), [*warnings, *remarks]


def size_key(reservoir: Reservoir) -> str:
    """The key that gives a reservoir's size in the project file."""
    if reservoir.level_curve is None:
        return "capacity_hm3"
    return "level_curve" if reservoir.above_sea else "head_curve"


def _last_measured(run: StoredRun, name: str) -> Reading | None:
    """The volume that a run started from, with its time, if that came from the gauge."""
    manifest = run.manifest
    start = manifest.replan_start or manifest.start
    if start.sources.get(name) != "measured":
        return None
    time = manifest.replanned_from or local_midnight(run.day, manifest.timezone)
    return pd.Timestamp(time), start.state.reservoirs[name].volume_hm3


def _as_volume_hm3(reservoir: Reservoir, reading: float, is_level: bool) -> tuple[float, list[str]]:
    """With a warning if the reading is a little beyond the reservoir. Raises ValueError if it gives none."""
    ends_hm3, size, unit = (reservoir.empty_hm3, reservoir.full_hm3), size_key(reservoir), "hm³"
    low, high = ends_hm3
    if is_level:
        low, high, unit = reservoir.level_at(low), reservoir.level_at(high), "m"
    beyond = round(max(low - reading, reading - high), 9)  # feet leave rounding errors
    if beyond > OVERSHOOT_SHARE * (high - low):
        raise ValueError(
            f"{size} runs from {low:g} to {high:g} {unit}; check the reading, its column and its unit"
        )
    if beyond > 0:
        return ends_hm3[reading > high] if is_level else reading, [
            f"{reservoir.name} measured {reading:g} {unit}, beyond {size}, and is held within it."
        ]
    return reservoir.volume_at(reading) if is_level else reading, []


def _change_hm3(
    project: Project, run: StoredRun | None, name: str, since: pd.Timestamp, until: pd.Timestamp
) -> tuple[float, float]:
    """The change that is scheduled between two times, and the hours between them that no schedule covers."""
    change_hm3, uncovered = 0.0, until - since
    while run and since < until:
        start, end = run.manifest.horizon.longer_by(1).times[[0, -1]]
        first, last = max(since, start), min(until, end)
        if first < last and (scheduled_hm3 := _scheduled_change_hm3(run, name, first, last)) is not None:
            change_hm3, uncovered = change_hm3 + scheduled_hm3, uncovered - (last - first)
        until = min(until, start)
        run = RunStore.of(project).in_force(run.day - dt.timedelta(days=1)) if since < until else None
    return change_hm3, uncovered / HOUR


def _scheduled_change_hm3(
    run: StoredRun, name: str, since: pd.Timestamp, until: pd.Timestamp
) -> float | None:
    """Within the run's steps. What a re-plan's gauges corrected is no change: that water never moved.

    None if the run has no such reservoir, or its table was edited.
    """
    manifest, end = run.manifest, run.manifest.end_state
    # Every run has a plant's volumes in schedule.csv, where the plants come first.
    file, rows = (
        ("schedule.csv", end.stations) if name in manifest.end else ("reservoirs.csv", end.reservoirs)
    )
    if name not in rows or file in run.damaged_files():
        return None
    closing_hm3 = pd.read_csv(run.folder / file)["volume_hm3"][list(rows).index(name) :: len(rows)]
    volumes_hm3 = np.r_[manifest.start.state.reservoirs[name].volume_hm3, closing_hm3]
    for correction in manifest.corrections:
        volumes_hm3[: correction.step + 1] += correction.volume_hm3[name]
    first, length = manifest.horizon.times[0], pd.Timedelta(minutes=manifest.step_minutes)
    steps = [(time - first) / length for time in (since, until)]
    return float(np.diff(np.interp(steps, np.arange(len(volumes_hm3)), volumes_hm3))[0])
