"""From a measurement to set-points, by the reserve rule and without solving."""

import math
from dataclasses import dataclass

import numpy as np

from data.arrays import Floats
from data.band import Band
from data.errors import InputError
from dispatch.operation.rule import (
    net_band,
    operating_commands_mw,
)
from dispatch.simulator.turbines import MW_PER_M_M3S, Turbines
from dispatch.system.cascade import Cascade
from dispatch.system.schedule import Schedule
from dispatch.validation.verdict import POWER_TOLERANCE_MW

METER_OFFSET = 0.02
"""Of the day's most sun. At night inverters draw a little, and the meter reads below zero."""


@dataclass(frozen=True, eq=False)
class SetPoints:
    """Arrays are (plants,). Flows are at the scheduled level of each reservoir."""

    power_mw: Floats
    discharge_m3s: Floats
    pump_mw: Floats
    pump_m3s: Floats
    outside_band_mw: float
    """How far the net error goes beyond the band: negative for too little sun or too much load."""
    unserved_mw: float
    curtailed_mw: float
    surplus_mw: float
    """What is left over when all the sun is curtailed."""


def set_points(
    cascade: Cascade, band: Band, schedule: Schedule, step: int, solar_mw: float, load_mw: float | None = None
) -> SetPoints:
    """What each plant does in a step, for the sun before curtailment. Without `load_mw` it is as forecast."""
    cascade = cascade.after_selling(schedule.sold_mw)
    load_mw = float(cascade.load_mw[step]) if load_mw is None else load_mw
    if -METER_OFFSET * max(band.upper_mw.max(), 1) <= solar_mw < 0:
        solar_mw = 0.0
    if not (math.isfinite(solar_mw) and math.isfinite(load_mw) and solar_mw >= 0):
        raise InputError(
            f"the sun is {solar_mw:g} MW and the load {load_mw:g} MW; "
            "give finite numbers, and 0 or more for the sun"
        )
    net = net_band(band, cascade.load_mw, cascade.load_band_mw)
    load_error_mw = (load_mw - cascade.load_mw)[None]
    commands_mw = operating_commands_mw(
        net, schedule, cascade.load_band_mw, np.array(solar_mw), load_error_mw
    )
    power_mw, pump_mw = (np.maximum(mw[0, :, step], 0) for mw in commands_mw)
    net_solar_mw = solar_mw - load_error_mw
    outside_mw = net_solar_mw - net_solar_mw.clip(net.lower_mw, net.upper_mw)
    spare_mw = solar_mw + float(power_mw.sum() - pump_mw.sum()) - load_mw
    spare_mw = spare_mw if abs(spare_mw) > POWER_TOLERANCE_MW else 0.0
    lifted_m3s_per_mw = cascade.pump_column("efficiency")[:, 0] / (MW_PER_M_M3S * schedule.head_m[:, step])
    return SetPoints(
        power_mw=power_mw,
        discharge_m3s=_discharge_m3s(cascade, schedule, step, power_mw),
        pump_mw=pump_mw,
        pump_m3s=pump_mw * lifted_m3s_per_mw,
        outside_band_mw=float(outside_mw[0, step]),
        unserved_mw=max(0.0, -spare_mw),
        curtailed_mw=min(max(0.0, spare_mw), solar_mw),
        surplus_mw=max(0.0, spare_mw - solar_mw),
    )


def _discharge_m3s(cascade: Cascade, schedule: Schedule, step: int, power_mw: Floats) -> Floats:
    """The losses of the scheduled discharge give way to those of the new one."""
    turbines, spill_m3s = Turbines(cascade.plants), schedule.spill_m3s[:, [step]]
    losses_m = -turbines.net_head_m(np.zeros(1), schedule.discharge_m3s[:, [step]], spill_m3s)
    gross_m = schedule.head_m[:, [step]] + losses_m
    return turbines.discharge_m3s(
        power_mw[:, None], lambda flow: turbines.net_head_m(gross_m, flow, spill_m3s)
    )[:, 0]
