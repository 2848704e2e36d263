"""A solution of the linear model, around which the next one is made."""

from dataclasses import dataclass, fields

import numpy as np

from data.arrays import Floats
from data.band import Band
from dispatch.cascade import Cascade
from dispatch.exact import curves
from dispatch.linear import Program


@dataclass(frozen=True, eq=False)
class Point:
    """The model's variables of the same names, each (plants, steps)."""

    discharge_m3s: Floats
    spill_m3s: Floats
    volume_hm3: Floats
    power_mw: Floats
    reserve_up_mw: Floats
    reserve_down_mw: Floats
    fall_hm3: Floats
    rise_hm3: Floats

    @classmethod
    def read(cls, program: Program, shape: tuple[int, int]) -> "Point":
        return cls(**{field.name: program.value(field.name, shape) for field in fields(cls)})

    @classmethod
    def guess(cls, cascade: Cascade, band: Band) -> "Point":
        """Still reservoirs, and the net load shared in proportion to capacity."""
        zeros = np.zeros(cascade.shape)
        capacity = cascade.column("max_power_mw")
        power = capacity * np.clip((cascade.load_mw - band.solar_mw) / capacity.sum(), 0, 1)
        volume = zeros + cascade.initial_volume_hm3[:, None]
        discharge = curves.discharge_m3s(cascade, power, curves.head_m(cascade, volume))
        discharge = np.minimum(discharge, cascade.column("max_discharge_m3s"))
        return cls(discharge, zeros, volume, power, zeros, zeros, zeros, zeros)
