"""Day after day."""

import datetime as dt
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from data.errors import InputError
from data.horizon import Horizon
from data.io.files import read_bytes
from data.io.wording import suggestion
from data.project import Project
from dispatch import Cascade, read_cascade
from dispatch.operation.day import run_day
from dispatch.operation.policies import POLICIES
from dispatch.system.outlook import Outlook, with_outlooks
from dispatch.system.state import State, initial_state
from flows.simulation.checkpoint import Checkpoint
from flows.simulation.result import Simulation
from flows.simulation.series import SeriesDay, hindcast_series, series_warnings, whole_period
from flows.simulation.solar import Hindcast, hindcast
from forecasting.series import forecast_keys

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
    `sun` is the period's `hindcast`, for policies that are to share one. A load or an inflow with
    `forecast = true` is scheduled as forecast, and comes as measured.
    """
    if policy not in POLICIES:
        raise InputError(f'there is no policy "{policy}"; {suggestion(policy, POLICIES)}')
    if last < first:
        raise InputError(f"--to {last} is before --from {first}; give the earlier day as --from")
    horizon = Horizon.of_days(first, project.timezone, project.step_minutes, (last - first).days + 1)
    # A series that ends early is refused before any work. Those to be forecast are read later.
    zero = Outlook.of(horizon, np.zeros(len(horizon)))
    start = initial_state(project.network, horizon.step_h) if forecast_keys(project) else None
    period = read_cascade(
        with_outlooks(project, dict.fromkeys(forecast_keys(project), zero), {}), horizon, start
    )
    sun = sun or hindcast(project, first, last, partial(progress, "Forecast"))
    if sun.band.horizon.stamps() != horizon.stamps():
        raise InputError(
            f"the hindcast does not cover the steps of {first} to {last}; make it for these days"
        )

    if series := hindcast_series(project, sun, partial(progress, "Load and inflow")):
        period = read_cascade(with_outlooks(project, whole_period(series, horizon), {}), horizon)

    plan = project.dispatch.water_values if period.market else None  # `period` has only its last day
    inputs = (policy, period, sun.band, sun.observed_mw, series, plan and read_bytes(plan.path))
    checkpoint = Checkpoint(folder, inputs) if folder else None
    days = checkpoint.resume() if checkpoint else []
    resumed, hindcasts = len(days), list(sun.days())
    for index, today in enumerate(hindcasts[resumed:], start=resumed):
        state, own = days[-1].end if days else None, series[index] if series else None
        cascade, actual = _rivers(project, today.band.horizon, state, own)
        days.append(run_day(cascade, today.band, today.solar_mw, policy, actual))
        if checkpoint:
            checkpoint.add(days[-1])
        progress("Dispatch", len(days), len(hindcasts))

    notes = [*sun.warnings, *series_warnings(series), *period.notes]
    if checkpoint and checkpoint.was_foreign:
        notes.append("The folder's checkpoint was of other inputs, so the run started from its first day.")
    unmeasured = tuple(day.unmeasured for day in series)
    return Simulation(policy, period, sun, tuple(days), resumed, tuple(notes), unmeasured)


def _rivers(
    project: Project, horizon: Horizon, state: State | None, series: SeriesDay | None
) -> tuple[Cascade, Cascade | None]:
    """The day's river as forecast, and as it came if that can differ."""
    if series is None:
        return read_cascade(project, horizon, state), None
    cascade = read_cascade(with_outlooks(project, series.forecast, series.bands), horizon, state)
    return cascade, read_cascade(with_outlooks(project, series.actual, {}), horizon, cascade.start)
