"""The schedule that the control room works from: the run that holds a time, and what it now lacks."""

from contextlib import suppress
from pathlib import Path

import numpy as np

from data.arrays import Floats
from data.band_file import read_band
from data.errors import InputError
from data.horizon import Horizon
from data.project import Project
from data.store import RunStore, StoredRun
from dispatch import Cascade, Schedule
from dispatch.results.moments import moments
from dispatch.results.run_files import manifest_of, step_at
from dispatch.system.schedule import NOISE_MW


def folder_at(project: Project, folder: Path, time: str) -> tuple[Path, str]:
    """The folder of the run that planned the step at `time`, and that step's start with its UTC offset.

    It is `folder`, unless that is a re-plan from a later step. Raises InputError if `time` is not in it.
    """
    horizon = read_band(folder / "forecast.csv", project.timezone, project.step_minutes).horizon
    step = step_at(horizon, time)
    while (manifest := manifest_of(folder, horizon)) and manifest.replaces and step < manifest.first_step:
        folder = RunStore.of(project).named(manifest.replaces).folder
    return folder, horizon.stamps()[step]


def replaced_by(project: Project, folder: Path, horizon: Horizon, step: int) -> StoredRun | None:
    """The day's current run, if `folder` is an earlier revision and another run has planned `step` since."""
    store, manifest = RunStore.of(project), manifest_of(folder, horizon)
    current = store.current(manifest.day) if manifest else None
    if not current or folder.resolve().parent != current.folder.resolve().parent:
        return None
    with suppress(InputError):  # the current run may have other steps
        if folder_at(project, current.folder, horizon.stamps()[step])[0].resolve() == folder.resolve():
            return None
    return current


def unavailable(cascade: Cascade, schedule: Schedule, left: Schedule, within: slice) -> list[str]:
    """A sentence for each station that cannot keep `schedule` `within` steps. `left` is what it can keep."""

    def reach_mw(each: Schedule) -> Floats:
        parts = each.by_part(cascade.network)
        held_mw = parts.reserve_up_mw + parts.backup("backup_up_mw") + parts.pump_reserve_down_mw
        return cascade.network.station_sums(parts.power_mw + parts.pump_mw + held_mw)

    network = cascade.network
    lacks = network.station_sums(np.fmax(schedule.by_part(network).on - cascade.units_available, 0)) > 0
    lacks |= reach_mw(schedule) - reach_mw(left) > NOISE_MW
    steps = np.arange(len(cascade.horizon))
    lacks &= np.isin(steps, steps[within])
    return [
        f"{name} has less available than its schedule, reserve and backup need at "
        f"{moments(cascade.horizon, steps[own])}."
        for name, own in zip(cascade.names, lacks, strict=True)
        if own.any()
    ]
