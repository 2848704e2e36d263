"""The Seven Forks example run day after day, with each day's solar output known in advance."""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from data.arrays import Floats
from data.band import Band
from data.horizon import Horizon
from data.project import Project
from dispatch import Cascade, read_cascade, solve_dispatch
from dispatch.operation.day import BALANCED_MW
from dispatch.operation.policies import POLICIES
from dispatch.simulator.simulator import Replay, end_state, replay_discharge, replay_power
from flows.studies.findings import Setting

FIRST_DAY = dt.date(2012, 7, 1)
"""The papers' year also runs from July to June."""
DAYS, QUICK_DAYS = 365, 3

Method = Callable[[Cascade, Band], tuple[Floats, Replay]]
"""Runs a day. It returns the power that it meant to make, (plants, steps), and what the simulator did."""


@dataclass(frozen=True, eq=False)
class Year:
    """`volume_hm3` is (plants, steps). The error is in total power, meant against made: (steps,)."""

    volume_hm3: Floats
    power_error_mw: Floats
    spill_hm3: float
    unserved_mwh: float


def year_horizon(project: Project, setting: Setting) -> Horizon:
    days = QUICK_DAYS if setting.quick else DAYS
    return Horizon.of_days(FIRST_DAY, project.timezone, project.step_minutes, days)


def by_discharge(model: str) -> Method:
    """The gates follow the schedule, so the volumes are the model's own, and the power is what it is."""

    def run(cascade: Cascade, band: Band) -> tuple[Floats, Replay]:
        plan = solve_dispatch(cascade, band, model, price_band=False)
        return plan.power_mw, replay_discharge(cascade, plan.discharge_m3s, plan.spill_m3s)

    return run


def by_power(model: str) -> Method:
    """The generators follow the schedule, and take the water that they really need."""

    def run(cascade: Cascade, band: Band) -> tuple[Floats, Replay]:
        plan = solve_dispatch(cascade, band, model, price_band=False)
        return plan.power_mw, replay_power(cascade, plan.power_mw, plan.spill_m3s)

    return run


def by_rating(cascade: Cascade, band: Band) -> tuple[Floats, Replay]:
    """The closed loop's `proportional` policy."""
    parts = POLICIES["proportional"](cascade, band, band.solar_mw).parts
    return parts.power_mw, replay_power(cascade, parts.power_mw, parts.waterway_m3s)


def run_year(
    project: Project, horizon: Horizon, solar_mw: Floats, method: Method, progress: Callable[[int], None]
) -> Year:
    """Each day starts where the simulator left the last. `progress` is told the days done."""
    state, days, dates = None, [], pd.Index(horizon.times.date)
    for done, date in enumerate(dates.unique(), 1):
        today, sun_mw = project.horizon(date), solar_mw[dates == date]
        cascade = read_cascade(project, today, state)
        meant_mw, replay = method(cascade, Band(today, sun_mw, sun_mw, sun_mw))
        made_mw = replay.power_mw[0].sum(axis=0)
        short_mw = cascade.load_mw - sun_mw - made_mw
        days.append(
            Year(
                volume_hm3=replay.volume_hm3[0],
                power_error_mw=abs(meant_mw.sum(axis=0) - made_mw),
                spill_hm3=today.hm3_per_m3s * (replay.spill_m3s + replay.overflow_m3s).sum(),
                unserved_mwh=today.step_h * short_mw[short_mw > BALANCED_MW].sum(),
            )
        )
        state = end_state(cascade, replay)
        progress(done)
    return Year(
        np.hstack([day.volume_hm3 for day in days]),
        np.hstack([day.power_error_mw for day in days]),
        float(sum(day.spill_hm3 for day in days)),
        float(sum(day.unserved_mwh for day in days)),
    )


def run_years(
    project: Project, horizon: Horizon, solar_mw: Floats, methods: dict[str, Method], setting: Setting
) -> dict[str, Year]:
    days = len(set(horizon.times.date))
    years: dict[str, Year] = {}

    def progress(done: int) -> None:
        setting.progress(len(years) * days + done, len(methods) * days)

    for name, method in methods.items():
        years[name] = run_year(project, horizon, solar_mw, method, progress)
    return years
