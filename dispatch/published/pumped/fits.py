"""The paper's linear stand-ins for head and power. It prints no coefficients, so they are fitted."""

from dataclasses import dataclass

import numpy as np

from data.project import Plant
from dispatch.physics.curves import MW_PER_M3S_M

CURVE_SAMPLES = 1000


@dataclass(frozen=True)
class HeadLine:
    """(21): h = ζ₁ V + ζ₂."""

    m_per_hm3: float
    intercept_m: float

    @classmethod
    def of(cls, plant: Plant) -> "HeadLine":
        """By least squares, from empty to full."""
        shares = (np.arange(CURVE_SAMPLES) + 0.5) / CURVE_SAMPLES
        volume_hm3 = plant.empty_hm3 + shares * (plant.full_hm3 - plant.empty_hm3)
        slope, intercept = np.polyfit(volume_hm3, np.interp(volume_hm3, *np.array(plant.head_curve).T), 1)
        return cls(round(float(slope), 12), float(intercept))  # a level curve gets a slope of exactly 0

    def head_m(self, volume_hm3: float) -> float:
        return self.m_per_hm3 * volume_hm3 + self.intercept_m


@dataclass(frozen=True)
class PowerPlane:
    """(2): P = α + β h + γ q, for a flow between these limits."""

    alpha_mw: float
    beta_mw_per_m: float
    gamma_mw_per_m3s: float
    min_flow_m3s: float
    max_flow_m3s: float

    @classmethod
    def of_turbines(cls, plant: Plant) -> "PowerPlane":
        return cls._fit(
            plant, MW_PER_M3S_M * plant.efficiency, plant.min_discharge_m3s, plant.max_discharge_m3s
        )

    @classmethod
    def of_pump(cls, plant: Plant) -> "PowerPlane":
        pump = plant.pump
        assert pump
        return cls._fit(plant, MW_PER_M3S_M / pump.efficiency, pump.min_flow_m3s, pump.max_flow_m3s)

    @classmethod
    def _fit(cls, plant: Plant, factor: float, least_m3s: float, most_m3s: float) -> "PowerPlane":
        """Over a box of heads and flows, the least-squares plane of h·q is its tangent at the centre."""
        head_m, flow_m3s = (plant.head_curve[0][1] + plant.head_curve[-1][1]) / 2, (least_m3s + most_m3s) / 2
        return cls(-factor * head_m * flow_m3s, factor * flow_m3s, factor * head_m, least_m3s, most_m3s)
