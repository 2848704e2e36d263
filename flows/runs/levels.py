"""A reservoir's volume at the start of a day, from its gauge."""

import datetime as dt

import numpy as np
import pandas as pd

from data.errors import InputError
from data.horizon import local_midnight
from data.io.wording import local_time
from data.project import Plant, Project
from data.series import Quantity
from data.series.latest import read_latest
from data.store import StoredRun

HOUR = pd.Timedelta(hours=1)
OVERSHOOT_SHARE = 0.05
"""A gauge may read this share of the range beyond the head curve, as in a flood. More is a wrong unit."""


def measured_volume_hm3(
    project: Project, plant: Plant, day: dt.date, previous: StoredRun | None
) -> tuple[float | None, list[str]]:
    """The latest reading, plus the change that `previous` schedules from then to midnight; and warnings."""
    if (source := plant.measured_volume_hm3) is None:
        return None, []
    key, midnight = f"measured_volume_hm3 of {plant.name}", local_midnight(day, project.timezone)
    try:
        latest = read_latest(source, project.timezone, Quantity.VOLUME, midnight)
    except InputError as error:
        raise InputError(f"{key}: {error}") from None
    if latest is None:
        return None, [f"{source.path.name} has no level of {plant.name} from before {day}."]
    time, volume_hm3 = latest
    when, age_h = local_time(time, project.timezone), (midnight - time) / HOUR
    if age_h > project.runs.max_level_age_h:
        return None, [
            f"The level of {plant.name} is stale and was not used: it is from {when}, {age_h:.0f} h before "
            f"the day starts, and max_level_age_h is {project.runs.max_level_age_h:g}."
        ]

    beyond_hm3 = max(plant.empty_hm3 - volume_hm3, volume_hm3 - plant.full_hm3)
    if beyond_hm3 > OVERSHOOT_SHARE * (plant.full_hm3 - plant.empty_hm3):
        raise InputError(
            f"{key}: {source.path} has {volume_hm3:g} hm³ at {when}, but head_curve runs from "
            f"{plant.empty_hm3:g} to {plant.full_hm3:g} hm³; check the reading, its column and its unit"
        )
    warnings = []
    if beyond_hm3 > 0:
        warnings.append(
            f"{plant.name} measured {volume_hm3:g} hm³, beyond head_curve, and is held within it."
        )
    if previous and _leads_up_to(previous, day, plant.name):
        volume_hm3 += _change_to_come_hm3(previous, plant.name, time)
    elif age_h > 1:
        warnings.append(
            f"The level of {plant.name} is from {when}. No schedule tells its change in the {age_h:.0f} h "
            "until the day starts, so none is assumed."
        )
    return min(max(volume_hm3, plant.empty_hm3), plant.full_hm3), warnings


def _leads_up_to(run: StoredRun, day: dt.date, name: str) -> bool:
    """Whether the run's schedule, as it was published, tells the plant's last hours before `day`."""
    return (
        (day - run.day).days == 1 and name in run.manifest.end and "schedule.csv" not in run.damaged_files()
    )


def _change_to_come_hm3(run: StoredRun, name: str, time: pd.Timestamp) -> float:
    manifest, names = run.manifest, list(run.manifest.end)
    closing_hm3 = pd.read_csv(run.folder / "schedule.csv")["volume_hm3"][names.index(name) :: len(names)]
    volumes_hm3 = np.r_[manifest.start.plants[name].volume_hm3, closing_hm3]
    step = (time - local_midnight(run.day, manifest.timezone)) / pd.Timedelta(minutes=manifest.step_minutes)
    return manifest.end[name].volume_hm3 - float(np.interp(step, np.arange(len(volumes_hm3)), volumes_hm3))
