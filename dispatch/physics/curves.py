"""Head and power as the models see them.

Arrays are (plants, steps), after any leading axes.
"""

import numpy as np

from data.arrays import Floats
from data.project import Plant
from dispatch.system.cascade import Cascade

MW_PER_M3S_M = 9.81e-3
BISECTIONS = 22


def head_m(cascade: Cascade, volume_hm3: Floats) -> Floats:
    """The head curves, continued a little past their ends so that a full reservoir has a slope."""
    heads = np.empty_like(volume_hm3)
    for index, plant in enumerate(cascade.plants):
        volume = volume_hm3[..., index, :]
        volumes, levels = np.array(plant.head_curve).T
        segment = np.searchsorted(volumes[1:-1], volume)
        slope = (np.diff(levels) / np.diff(volumes))[segment]
        heads[..., index, :] = np.maximum(
            levels[segment] + slope * (volume - volumes[segment]), levels[0] * 0.99
        )
    return heads


def slopes_m_per_hm3(plant: Plant) -> Floats:
    volumes, heads = np.array(plant.head_curve).T
    return np.diff(heads) / np.diff(volumes)


def mean_volume_hm3(opening_hm3: Floats, volume_hm3: Floats) -> Floats:
    """The mean of each step's start and end, from (plants,) before the first and (plants, steps)."""
    return (np.column_stack([opening_hm3, volume_hm3[:, :-1]]) + volume_hm3) / 2


def spillway_m3s(cascade: Cascade, volume_hm3: Floats) -> Floats:
    """Zero for a plant without a curve, whose spill has no limit."""
    curves = [np.array(plant.spillway_curve or [(0, 0)]).T for plant in cascade.plants]
    return np.array([np.interp(volume, *curve) for volume, curve in zip(volume_hm3, curves, strict=True)])


def is_curved(plant: Plant) -> bool:
    return bool(plant.efficiency_curve or plant.tailwater_curve or plant.head_loss_m)


class PumpCurve:
    """A pump's power is proportional to its flow, and it works against the head curve's head."""

    curved: tuple[int, ...] = ()

    def __init__(self, cascade: Cascade) -> None:
        self.max_flow_m3s = cascade.pump_column("max_flow_m3s", absent=1)
        self._factor = MW_PER_M3S_M / cascade.pump_column("efficiency", absent=1)

    def power_mw(self, flow_m3s: Floats, spill_m3s: Floats, head: Floats) -> Floats:
        return self._factor * head * flow_m3s

    def flow_m3s(self, power: Floats, spill_m3s: Floats, head: Floats) -> Floats:
        return power / (self._factor * head)


class TurbineCurve:
    """Efficiency and losses depend on discharge. Beyond its limits they stay as at the limit."""

    def __init__(self, cascade: Cascade) -> None:
        self._plants = cascade.plants
        self.max_flow_m3s = cascade.column("max_discharge_m3s")
        self._factor = MW_PER_M3S_M * cascade.column("efficiency")
        self.curved = tuple(index for index, plant in enumerate(cascade.plants) if is_curved(plant))

    def net_head_m(self, flow_m3s: Floats, spill_m3s: Floats, head: Floats) -> Floats:
        return head - np.array([_loss_m(*row) for row in zip(self._plants, flow_m3s, spill_m3s, strict=True)])

    def power_mw(self, flow_m3s: Floats, spill_m3s: Floats, head: Floats) -> Floats:
        power = self._factor * head * flow_m3s
        for i in self.curved:
            power[..., i, :] = _power_mw(self._plants[i], flow_m3s[..., i, :], spill_m3s[i], head[..., i, :])
        return power

    def flow_m3s(self, power: Floats, spill_m3s: Floats, head: Floats) -> Floats:
        flow = power / (self._factor * head)
        for i in self.curved:
            flow[..., i, :] = _flow_m3s(self._plants[i], power[..., i, :], spill_m3s[i], head[..., i, :])
        return flow


def _loss_m(plant: Plant, flow_m3s: Floats, spill_m3s: Floats) -> Floats:
    loss_m = plant.head_loss_m * (flow_m3s / plant.max_discharge_m3s) ** 2
    if plant.tailwater_curve:
        releases_m3s, rises_m = zip(*plant.tailwater_curve, strict=True)
        loss_m = loss_m + np.interp(flow_m3s + spill_m3s, releases_m3s, rises_m)
    return loss_m


def _mw_per_m3s(plant: Plant, flow_m3s: Floats, spill_m3s: Floats, head: Floats) -> Floats:
    flow_m3s = np.minimum(np.maximum(flow_m3s, 0), plant.max_discharge_m3s)
    flows_m3s, efficiencies = zip(*(plant.efficiency_curve or [(0, plant.efficiency)]), strict=True)
    efficiency = np.interp(flow_m3s, flows_m3s, efficiencies)
    return MW_PER_M3S_M * efficiency * (head - _loss_m(plant, flow_m3s, spill_m3s))


def _power_mw(plant: Plant, flow_m3s: Floats, spill_m3s: Floats, head: Floats) -> Floats:
    return _mw_per_m3s(plant, flow_m3s, spill_m3s, head) * flow_m3s


def _flow_m3s(plant: Plant, power: Floats, spill_m3s: Floats, head: Floats) -> Floats:
    """By bisection, and then a secant across what is left. The last division serves beyond the limits."""
    low = np.zeros(np.broadcast_shapes(power.shape, head.shape))
    width = plant.max_discharge_m3s
    for _ in range(BISECTIONS):
        width /= 2
        low += width * (_power_mw(plant, low + width, spill_m3s, head) <= power)
    low_mw, high_mw = (_power_mw(plant, flow, spill_m3s, head) for flow in (low, low + width))
    flow = low + width * (power - low_mw) / (high_mw - low_mw)
    return power / _mw_per_m3s(plant, flow, spill_m3s, head)
