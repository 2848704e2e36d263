"""How far a solution of the linear model is from the physics."""

from dataclasses import dataclass

import numpy as np

from data.arrays import Floats
from dispatch.day_ahead.machines import TURBINE
from dispatch.day_ahead.point import Point
from dispatch.day_ahead.tangent import Tangent
from dispatch.physics import curves
from dispatch.system.cascade import Cascade

POWER_TOLERANCE_MW = 2e-3
"""Summed over the plants in a step. It is a fifth of what validation allows."""
RANGE_TOLERANCE = 1e-4
"""Of a limit's range. It is a tenth of what validation allows."""


@dataclass(frozen=True)
class Mismatch:
    """`mw` is the worst step's error, with flows counted by their power."""

    mw: float
    negligible: bool


def mismatch(cascade: Cascade, point: Point, used: Tangent, true: Tangent, steps: slice) -> Mismatch:
    """`point` was found with the tangent `used`, and `true` is the tangent at the point itself."""
    volume = curves.mean_volume_hm3(cascade.initial_volume_hm3, point.volume_hm3)
    fall, rise = point.mean_deviations_hm3()
    power_mw, flow_m3s = np.zeros((2, *cascade.shape))
    for kind, new in true.responses.items():
        old, (flow, power, more, less) = used.responses[kind], point.of(kind)
        made_mw = new.offset_mw + new.mw_per_m3s * flow + new.mw_per_spill_m3s * point.spill_m3s
        power_mw += abs(made_mw + new.mw_per_hm3 * volume - power)
        for name, amount in (
            ("more_m3s_per_mw", more),
            ("less_m3s_per_mw", less),
            ("over_m3s_per_mw", more + less),
            ("under_m3s_per_mw", more + less),
            ("fall_m3s_per_hm3", fall),
            ("rise_m3s_per_hm3", rise),
            ("floor_drift_m3s", 1),
        ):
            flow_m3s += abs(getattr(old, name) - getattr(new, name)) * amount
    passed_m3s = [
        np.minimum(point.spill_m3s, line.spillway_offset_m3s + line.spillway_m3s_per_hm3 * (volume - fall))
        for line in (used, true)
    ]
    flow_m3s += abs(passed_m3s[0] - passed_m3s[1])

    flow_mw = flow_m3s * true.responses[TURBINE].mw_per_m3s
    water_hm3 = cascade.horizon.hm3_per_m3s * flow_m3s[:, steps].sum(axis=1, keepdims=True)
    return Mismatch(
        mw=float((power_mw + flow_mw)[:, steps].sum(axis=0).max()),
        negligible=bool(
            power_mw[:, steps].sum(axis=0).max() <= POWER_TOLERANCE_MW
            and (flow_m3s[:, steps] <= RANGE_TOLERANCE * _least_range_m3s(cascade)).all()
            and (water_hm3 <= RANGE_TOLERANCE * _least_range_hm3(cascade)).all()
        ),
    )


def _least_range_m3s(cascade: Cascade) -> Floats:
    most = cascade.column("max_discharge_m3s")
    turbine = np.maximum(most - cascade.column("min_discharge_m3s"), most / 10)
    return np.minimum(turbine, cascade.pump_column("max_flow_m3s", absent=np.inf))


def _least_range_hm3(cascade: Cascade) -> Floats:
    """An error in a plant's flow lands in its own reservoir and in the one below."""
    own = cascade.volume_range_hm3
    return np.minimum(
        own, own[[plant if below is None else below for plant, below in enumerate(cascade.below)]]
    )
