"""A solution of the linear model, around which the next one is made."""

from dataclasses import dataclass, fields, replace

import numpy as np

from data.arrays import Floats
from data.band import Band
from dispatch.day_ahead.machines import Kind
from dispatch.physics import curves
from dispatch.solvers.program import Program
from dispatch.system.cascade import Cascade


@dataclass(frozen=True, eq=False)
class Point:
    """The model's variables of the same names, each (plants, steps)."""

    discharge_m3s: Floats
    power_mw: Floats
    reserve_up_mw: Floats
    reserve_down_mw: Floats
    pump_m3s: Floats
    pump_mw: Floats
    pump_reserve_up_mw: Floats
    pump_reserve_down_mw: Floats
    spill_m3s: Floats
    volume_hm3: Floats
    fall_hm3: Floats
    rise_hm3: Floats

    @classmethod
    def guess(cls, cascade: Cascade, band: Band) -> "Point":
        """Still reservoirs, and the net load shared in proportion to what is available."""
        zeros = np.zeros(cascade.shape)
        share = (cascade.load_mw - band.solar_mw) / np.maximum(cascade.available_mw.sum(axis=0), 1e-9)
        power = cascade.available_mw * np.clip(share, 0, 1)
        volume = zeros + cascade.initial_volume_hm3[:, None]
        turbines = curves.TurbineCurve(cascade)
        flow = np.minimum(
            turbines.flow_m3s(power, zeros, curves.head_m(cascade, volume)), turbines.max_flow_m3s
        )
        still = cls(*[zeros] * len(fields(cls)))
        return replace(still, discharge_m3s=flow, power_mw=power, volume_hm3=volume)

    def moved(self, program: Program, steps: slice) -> "Point":
        """With these steps as just solved. Reservoirs stay after them as they were left."""
        arrays = {field.name: getattr(self, field.name).copy() for field in fields(self)}
        for name, array in arrays.items():
            array[:, steps] = program.value(name, array.shape)[:, steps]
            if name.endswith("_hm3"):
                array[:, steps.stop :] = array[:, steps.stop - 1, None]
        return Point(**arrays)

    def of(self, kind: Kind) -> tuple[Floats, Floats, Floats, Floats]:
        """A machine's flow and power, and how much more and less power it may be called on for."""
        return tuple(getattr(self, name) for name in (kind.flow, kind.power, kind.more, kind.less))

    def mean_deviations_hm3(self) -> tuple[Floats, Floats]:
        """The worst fall and rise, as the mean of each step's start and end."""
        none = np.zeros(len(self.fall_hm3))
        return curves.mean_volume_hm3(none, self.fall_hm3), curves.mean_volume_hm3(none, self.rise_hm3)
