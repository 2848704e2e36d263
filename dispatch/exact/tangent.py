"""The coefficients that make the linear model agree with the physics at one point."""

from dataclasses import dataclass

import numpy as np

from data.arrays import Floats
from dispatch.cascade import Cascade
from dispatch.exact import curves
from dispatch.exact.point import Point

NUDGE = 1e-6  # of a quantity's range: the least width of a secant


@dataclass(frozen=True, eq=False)
class Tangent:
    """The model's givens of the same names, each (plants, steps).

    Power is linear in discharge and in the step's mean volume. Discharge answers to reserve, and to
    a fall or rise of the reservoir, by secants that end at the worst case of the band.
    """

    power_offset_mw: Floats
    mw_per_m3s: Floats
    mw_per_hm3: Floats
    up_m3s_per_mw: Floats
    down_m3s_per_mw: Floats
    fall_m3s_per_hm3: Floats
    rise_m3s_per_hm3: Floats
    floor_m3s_per_hm3: Floats

    @classmethod
    def at(cls, cascade: Cascade, point: Point) -> "Tangent":
        volume = curves.mean_volume_hm3(cascade.initial_volume_hm3, point.volume_hm3)
        nudge_hm3 = NUDGE * cascade.volume_range_hm3
        fall, rise = (np.maximum(_step_mean(hm3), nudge_hm3) for hm3 in (point.fall_hm3, point.rise_hm3))
        head = curves.head_m(cascade, volume)
        low_head, high_head = curves.head_m(cascade, volume - fall), curves.head_m(cascade, volume + rise)

        flow = point.discharge_m3s
        power = curves.power_mw(cascade, flow, head)
        mw_per_m3s = curves.power_mw(cascade, np.ones_like(flow), head)
        nudged = curves.power_mw(cascade, flow, curves.head_m(cascade, volume + nudge_hm3))
        mw_per_hm3 = (nudged - power) / nudge_hm3

        most, least = power + point.reserve_up_mw, np.maximum(power - point.reserve_down_mw, 0)
        most_m3s, least_m3s = (curves.discharge_m3s(cascade, mw, head) for mw in (most, least))
        return cls(
            power_offset_mw=power - mw_per_m3s * flow - mw_per_hm3 * volume,
            mw_per_m3s=mw_per_m3s,
            mw_per_hm3=mw_per_hm3,
            up_m3s_per_mw=1 / mw_per_m3s,
            down_m3s_per_mw=1 / mw_per_m3s,
            fall_m3s_per_hm3=(curves.discharge_m3s(cascade, most, low_head) - most_m3s) / fall,
            rise_m3s_per_hm3=(most_m3s - curves.discharge_m3s(cascade, most, high_head)) / rise,
            floor_m3s_per_hm3=(least_m3s - curves.discharge_m3s(cascade, least, high_head)) / rise,
        )

    def power_mw(self, cascade: Cascade, point: Point) -> Floats:
        volume = curves.mean_volume_hm3(cascade.initial_volume_hm3, point.volume_hm3)
        return self.power_offset_mw + self.mw_per_m3s * point.discharge_m3s + self.mw_per_hm3 * volume

    def flow_error_m3s(self, true: "Tangent", point: Point) -> Floats:
        """How far this tangent misjudges the discharge at the edges of the band."""
        return (
            abs(self.up_m3s_per_mw - true.up_m3s_per_mw) * point.reserve_up_mw
            + abs(self.down_m3s_per_mw - true.down_m3s_per_mw) * point.reserve_down_mw
            + abs(self.fall_m3s_per_hm3 - true.fall_m3s_per_hm3) * _step_mean(point.fall_hm3)
            + abs(self.rise_m3s_per_hm3 - true.rise_m3s_per_hm3) * _step_mean(point.rise_hm3)
            + abs(self.floor_m3s_per_hm3 - true.floor_m3s_per_hm3) * _step_mean(point.rise_hm3)
        )


def _step_mean(deviation_hm3: Floats) -> Floats:
    return curves.mean_volume_hm3(np.zeros(len(deviation_hm3)), deviation_hm3)
