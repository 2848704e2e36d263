"""Day after day."""

import datetime as dt
from collections.abc import Callable
from functools import partial
from pathlib import Path

from data.errors import InputError
from data.horizon import Horizon
from data.io.files import read_bytes
from data.io.wording import suggestion
from data.project import Project
from dispatch import read_cascade
from dispatch.operation.day import run_day
from dispatch.operation.policies import POLICIES
from flows.simulation.checkpoint import Checkpoint
from flows.simulation.result import Simulation
from flows.simulation.solar import Hindcast, hindcast

Progress = Callable[[str, int, int], None]
"""Called with the stage, its days that are done, and its days in all."""


def simulate(
    project: Project,
    first: dt.date,
    last: dt.date,
    policy: str = "robust",
    *,
    folder: Path | None = None,
    sun: Hindcast | None = None,
    progress: Progress = lambda stage, done, total: None,
) -> Simulation:
    """Run from the project's initial state through the local days `first` to `last`.

    With a `folder`, each day is kept there, and a run with the same inputs goes on from the last.
    `sun` is the period's `hindcast`, for policies that are to share one.
    """
    if policy not in POLICIES:
        raise InputError(f'there is no policy "{policy}"; {suggestion(policy, POLICIES)}')
    if last < first:
        raise InputError(f"--to {last} is before --from {first}; give the earlier day as --from")
    horizon = Horizon.of_days(first, project.timezone, project.step_minutes, (last - first).days + 1)
    period = read_cascade(project, horizon)  # a series that ends early is refused before any work
    sun = sun or hindcast(project, first, last, partial(progress, "Forecast"))
    if sun.band.horizon.stamps() != horizon.stamps():
        raise InputError(
            f"the hindcast does not cover the steps of {first} to {last}; make it for these days"
        )

    plan = project.dispatch.water_values if period.market else None  # `period` has only its last day
    inputs = (policy, period, sun.band, sun.observed_mw, plan and read_bytes(plan.path))
    checkpoint = Checkpoint(folder, inputs) if folder else None
    days = checkpoint.resume() if checkpoint else []
    resumed, hindcasts = len(days), list(sun.days())
    for today in hindcasts[resumed:]:
        cascade = read_cascade(project, today.band.horizon, days[-1].end if days else None)
        days.append(run_day(cascade, today.band, today.solar_mw, policy))
        if checkpoint:
            checkpoint.add(days[-1])
        progress("Dispatch", len(days), len(hindcasts))

    notes = [*sun.warnings, *period.notes]
    if checkpoint and checkpoint.was_foreign:
        notes.append("The folder's checkpoint was of other inputs, so the run started from its first day.")
    return Simulation(policy, period, sun, tuple(days), resumed, tuple(notes))
