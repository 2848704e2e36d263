"""From a cascade and a band to a schedule."""

import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from data.band import Band
from data.errors import InputError
from dispatch.day_ahead.export import export_model
from dispatch.day_ahead.model import build_model
from dispatch.day_ahead.point import Point
from dispatch.day_ahead.result import head_sum_m, read_schedule
from dispatch.day_ahead.sweep import sweep
from dispatch.day_ahead.windows import windows
from dispatch.solvers.problem import InfeasibleError
from dispatch.solvers.program import Program, without_collection
from dispatch.system.cascade import Cascade
from dispatch.system.schedule import NOISE_MW, Schedule


def solve_exact(
    cascade: Cascade, band: Band, *, price_band: bool = True, export: Path | None = None
) -> Schedule:
    """The best schedule whose limits hold for every path in the band.

    `price_band` also solves without the band, for the price of robustness. `export` names an .lp or
    .mps file for the model, linearised at the schedule.
    """
    steps, deadline = len(cascade.horizon), time.monotonic() + cascade.settings.time_limit_s
    planned = cascade.with_look_ahead or cascade
    solar_mw, lower_mw, upper_mw = (
        planned.horizon.repeat_last_day(mw) for mw in (band.solar_mw, band.lower_mw, band.upper_mw)
    )
    band = Band(planned.horizon, solar_mw, lower_mw, upper_mw)
    with without_collection():
        model = build_model(planned, band, steps)
        program = Program(model, cascade.settings.solver)
    point = Point.guess(planned, band)
    program.bound("volume_hm3", cascade.column("empty_hm3"), cascade.column("full_hm3"))

    unbanded_m = None
    try:
        if price_band and model.banded_steps and not cascade.market:
            _give_bands(program, planned, band, width=0)
            unbanded = sweep(program, planned, point, (time.monotonic() + deadline) / 2)
            point = unbanded.point
            unbanded_m = head_sum_m(planned, point, steps) if unbanded.finished else None
        _give_bands(program, planned, band, width=1)
        found = sweep(program, planned, point, deadline)
    except InfeasibleError:
        if planned.inflow_m3s.min() >= 0:
            raise
        raise InputError(_drained(planned)) from None

    if not found.finished:  # the difference would be the search's doing, not the band's
        unbanded_m = None
    schedule = read_schedule(program, planned, found, steps)
    if export:
        export_model(program, planned, found.point, export)
    return replace(
        schedule,
        head_sum_without_band_m=unbanded_m if model.banded_steps else schedule.head_sum_m,
        notes=tuple(_window_note(planned, schedule)),
    )


def _give_bands(program: Program, cascade: Cascade, band: Band, width: float) -> None:
    below_mw, above_mw = width * (band.solar_mw - band.lower_mw), width * (band.upper_mw - band.solar_mw)
    program.give(
        lower_mw=band.solar_mw - below_mw,
        need_up_mw=below_mw + width * cascade.load_band_mw,
        need_down_mw=above_mw + width * np.minimum(cascade.load_band_mw, cascade.load_mw),
        inflow_band_m3s=width * cascade.inflow_band_m3s,
    )


def _window_note(cascade: Cascade, schedule: Schedule) -> list[str]:
    spans = windows(cascade)
    if len(spans) == 1 or (
        max(schedule.unserved_mw.max(), schedule.uncovered_up_mw.max()) < NOISE_MW and not schedule.bindings
    ):
        return []
    return [
        f"The horizon was solved in windows of {spans[0].stop * cascade.horizon.step_h:g} h. "
        "A longer window_h in [dispatch] sees further, and may avoid a shortfall."
    ]


def _drained(cascade: Cascade) -> str:
    """Every other shortage has a name in the schedule."""
    names = [name for name, inflow in zip(cascade.names, cascade.inflow_m3s, strict=True) if inflow.min() < 0]
    return (
        f"inflow_m3s of {', '.join(names)} is negative, and takes more water than there is; "
        "check its sign, or initial_volume_hm3"
    )
