"""A reservoir's volume at the start of a day, from its gauge."""

import datetime as dt

import numpy as np
import pandas as pd

from data.errors import InputError
from data.horizon import local_midnight
from data.io.wording import local_time
from data.project import Project
from data.project.network import Reservoir
from data.store import StoredRun
from flows.runs.gauges import Reading, trusted_reading

HOUR = pd.Timedelta(hours=1)
OVERSHOOT_SHARE = 0.05
"""A gauge may read this share of the range beyond the curve, as in a flood. More is a wrong unit."""


def measured_volume_hm3(
    project: Project, reservoir: Reservoir, day: dt.date, previous: StoredRun | None
) -> tuple[float | None, list[str]]:
    """The latest reading, plus the change that `previous` schedules from then to midnight; and warnings.

    The volume is None without a gauge or a fresh reading. Raises InputError for a reading that cannot be
    right, or that gives no single volume.
    """
    is_level, name = reservoir.measured_level_masl is not None, reservoir.name
    if (source := reservoir.measured_level_masl or reservoir.measured_volume_hm3) is None:
        return None, []
    key = f"{'measured_level_masl' if is_level else 'measured_volume_hm3'} of {name}"
    midnight = local_midnight(day, project.timezone)
    try:
        latest, doubts = trusted_reading(
            project, reservoir, midnight, _last_measured(previous, name) if previous else None
        )
    except InputError as error:
        raise InputError(f"{key}: {error}") from None
    if latest is None:
        return None, doubts or [f"{source.path.name} has no level of {name} from before {day}."]
    time, reading = latest
    when, age_h = local_time(time, project.timezone), (midnight - time) / HOUR
    if age_h > project.runs.max_level_age_h:
        return None, [
            *doubts,
            f"The level of {name} is stale and was not used: it is from {when}, {age_h:.0f} h before "
            f"the day starts, and max_level_age_h is {project.runs.max_level_age_h:g}.",
        ]

    try:
        volume_hm3, warnings = _as_volume_hm3(reservoir, reading, is_level)
    except ValueError as error:
        unit = "m" if is_level else "hm³"
        raise InputError(f"{key}: {source.path} has {reading:g} {unit} at {when}, but {error}") from None
    if previous and (change_hm3 := _change_to_come_hm3(previous, day, name, time)) is not None:
        volume_hm3 += change_hm3
    elif age_h > 1:
        warnings.append(
            f"The level of {name} is from {when}. No schedule tells its change in the {age_h:.0f} h "
            "until the day starts, so none is assumed."
        )
    return min(max(volume_hm3, reservoir.empty_hm3), reservoir.full_hm3), [*doubts, *warnings]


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


def _change_to_come_hm3(run: StoredRun, day: dt.date, name: str, time: pd.Timestamp) -> float | None:
    """None unless the run's schedule, as it was published, tells the reservoir's last hours before `day`."""
    manifest = run.manifest
    start, end = manifest.start.state, manifest.end_state
    # Every run has a plant's volumes in schedule.csv, where the plants come first.
    file, rows = (
        ("schedule.csv", end.stations) if name in manifest.end else ("reservoirs.csv", end.reservoirs)
    )
    if (day - run.day).days != 1 or name not in rows or file in run.damaged_files():
        return None
    closing_hm3 = pd.read_csv(run.folder / file)["volume_hm3"][list(rows).index(name) :: len(rows)]
    volumes_hm3 = np.r_[start.reservoirs[name].volume_hm3, closing_hm3]
    step = (time - local_midnight(run.day, manifest.timezone)) / pd.Timedelta(minutes=manifest.step_minutes)
    return end.reservoirs[name].volume_hm3 - float(np.interp(step, np.arange(len(volumes_hm3)), volumes_hm3))
