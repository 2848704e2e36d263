"""A solved program as a schedule."""

from typing import Any

import numpy as np

from data.arrays import Floats
from dispatch.day_ahead.modes import range_shape
from dispatch.day_ahead.objective import Scale
from dispatch.day_ahead.point import Point
from dispatch.day_ahead.sweep import Sweep
from dispatch.physics import curves
from dispatch.solvers.program import Program
from dispatch.system.cascade import Cascade
from dispatch.system.schedule import NOISE_MW, Schedule

SLACKS = ("curtailed_mw", "unserved_mw", "uncovered_up_mw", "uncovered_down_mw")


def read_schedule(program: Program, cascade: Cascade, found: Sweep, steps: int) -> Schedule:
    """The first `steps`. Flows are the solver's; power is what they really yield, converged or not."""
    point, scale = found.point, Scale.of(cascade)
    head = curves.head_m(cascade, curves.mean_volume_hm3(cascade.initial_volume_hm3, point.volume_hm3))
    turbines = curves.TurbineCurve(cascade)
    power = turbines.power_mw(point.discharge_m3s, point.spill_m3s, head)
    pump_mw = curves.PumpCurve(cascade).power_mw(point.pump_m3s, point.spill_m3s, head)
    arrays: dict[str, Any] = {
        "power_mw": power,
        "discharge_m3s": point.discharge_m3s,
        "spill_m3s": point.spill_m3s,
        "pump_m3s": point.pump_m3s,
        "pump_mw": pump_mw,
        "volume_hm3": point.volume_hm3,
        "head_m": np.where(
            pump_mw > power, head, turbines.net_head_m(point.discharge_m3s, point.spill_m3s, head)
        ),
        "reserve_up_mw": point.reserve_up_mw,
        "reserve_down_mw": np.minimum(point.reserve_down_mw, power),
        "pump_reserve_up_mw": np.minimum(point.pump_reserve_up_mw, pump_mw),
        "pump_reserve_down_mw": point.pump_reserve_down_mw,
        f"water_value_{'eur' if cascade.market else 'm_per'}_hm3": found.margins.water / scale.cost_per_gain,
        **{name: program.value(name, cascade.shape[1:]) for name in SLACKS},
    }
    if any(plant.units for plant in cascade.plants):
        arrays["units_on"] = _units_on(program, cascade)
    arrays = {name: array[..., :steps] for name, array in arrays.items()}
    if cascade.market:
        arrays["sold_mw"] = sold_mw = program.value("sold_mw", cascade.shape[1:])[:steps]
        arrays["revenue_eur"] = cascade.horizon.step_h * float(sold_mw @ cascade.market.price_eur_mwh[:steps])

    breaches = [
        program.value(name, cascade.shape)[:, :steps].max(axis=0) for name in program.names_ending("_breach")
    ]
    short = {
        "other limits": np.max([np.zeros(steps), *breaches], axis=0) > NOISE_MW,
        "load": arrays["unserved_mw"] > NOISE_MW,
        "reserve": arrays["uncovered_up_mw"] > NOISE_MW,
    }
    return Schedule(
        **arrays,
        head_sum_m=head_sum_m(cascade, point, steps),
        bindings=found.margins.bindings(cascade, scale, short),
        gap_pct=found.gap_pct,
        converged=found.converged,
    )


def head_sum_m(cascade: Cascade, point: Point, steps: int) -> float:
    return float(curves.head_m(cascade, point.volume_hm3[:, :steps]).sum())


def _units_on(program: Program, cascade: Cascade) -> Floats:
    in_range, units_on = program.value("in_range", range_shape(cascade)), np.zeros(cascade.shape)
    for index, plant in enumerate(cascade.plants):
        if plant.units:
            counts = [span.units for span in plant.operating_ranges]
            units_on[index] = counts @ in_range[index, : len(counts)]
    return units_on.round()
