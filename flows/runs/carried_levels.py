"""A gauge's reading, carried to any time by what the runs in force schedule, re-planned ones too."""

import datetime as dt

import numpy as np
import pandas as pd

from data.errors import InputError
from data.horizon import local_midnight
from data.io.wording import local_time
from data.project import Project
from data.project.network import Reservoir
from data.store import RunStore, StoredRun
from flows.runs.gauges import trusted_reading
from flows.runs.levels import HOUR, _as_volume_hm3, _last_measured


def carried_volume_hm3(
    project: Project, reservoir: Reservoir, run: StoredRun, known_at: pd.Timestamp, until: pd.Timestamp
) -> tuple[float | None, list[str]]:
    """The latest reading by `known_at`, plus the change that is scheduled from then `until` a later time.

    `run` is in force until that time. A reading from before its day follows the run of the day before.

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
        latest, warnings = trusted_reading(project, reservoir, known_at, _last_measured(run, name))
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

    changes_hm3 = [_scheduled_change_hm3(run, name, time, until)]
    if time < (midnight := local_midnight(run.day, project.timezone)):
        before = RunStore.of(project).in_force(run.day - dt.timedelta(days=1))
        changes_hm3.append(_scheduled_change_hm3(before, name, time, midnight) if before else None)
    if None in changes_hm3 and (midnight if changes_hm3[0] is not None else until) - time > HOUR:
        remarks.append(
            f"The level of {name} is from {when}. Where no schedule tells its change since, none is assumed."
        )
    volume_hm3 += sum(filter(None, changes_hm3))
    return min(max(volume_hm3, reservoir.empty_hm3), reservoir.full_hm3), [*warnings, *remarks]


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
