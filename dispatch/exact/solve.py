"""From a cascade and a band to a schedule."""

from dataclasses import replace

import numpy as np

from data.band import Band
from data.errors import InputError
from dispatch.cascade import Cascade
from dispatch.exact import curves
from dispatch.exact.iterate import converge
from dispatch.exact.model import build_model, give_day
from dispatch.exact.point import Point
from dispatch.linear import InfeasibleError, Program
from dispatch.schedule import Schedule


def solve_exact(cascade: Cascade, band: Band) -> Schedule:
    """The best schedule whose limits hold for every path in the band, and what the band costs."""
    program = Program(build_model(cascade, band))
    certain = replace(band, lower_mw=band.solar_mw, upper_mw=band.solar_mw)
    try:
        give_day(program, cascade, certain)
        point, converged = converge(program, cascade, Point.guess(cascade, band))
        unbanded_m = _head_sum_m(cascade, point)
        if (band.upper_mw > band.lower_mw).any():
            give_day(program, cascade, band)
            point, converged = converge(program, cascade, point)
    except InfeasibleError:
        raise InputError(_drained(cascade)) from None
    schedule = _schedule(program, cascade, band, point)
    return replace(schedule, converged=converged, head_sum_without_band_m=unbanded_m)


def _schedule(program: Program, cascade: Cascade, band: Band, point: Point) -> Schedule:
    """Flows are the solver's. Power is what they really yield, whether or not the iteration converged."""
    head = curves.head_m(cascade, curves.mean_volume_hm3(cascade.initial_volume_hm3, point.volume_hm3))
    power = curves.power_mw(cascade, point.discharge_m3s, head)
    zeros, steps = np.zeros(cascade.shape), cascade.shape[1:]
    return Schedule(
        power_mw=power,
        discharge_m3s=point.discharge_m3s,
        spill_m3s=point.spill_m3s,
        pump_m3s=zeros,
        pump_mw=zeros,
        volume_hm3=point.volume_hm3,
        head_m=head,
        reserve_up_mw=point.reserve_up_mw,
        reserve_down_mw=np.minimum(point.reserve_down_mw, power),
        pump_reserve_up_mw=zeros,
        pump_reserve_down_mw=zeros,
        curtailed_mw=program.value("curtailed_mw", steps),
        unserved_mw=program.value("unserved_mw", steps),
        uncovered_up_mw=program.value("uncovered_up_mw", steps),
        uncovered_down_mw=program.value("uncovered_down_mw", steps),
        head_sum_m=_head_sum_m(cascade, point),
    )


def _head_sum_m(cascade: Cascade, point: Point) -> float:
    return float(curves.head_m(cascade, point.volume_hm3).sum())


def _drained(cascade: Cascade) -> str:
    """Every other shortage has a name in the schedule."""
    names = [name for name, inflow in zip(cascade.names, cascade.inflow_m3s, strict=True) if inflow.min() < 0]
    return (
        f"inflow_m3s of {', '.join(names)} is negative, and takes more water than there is; "
        "check its sign, or initial_volume_hm3"
    )
