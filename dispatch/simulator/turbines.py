"""What a plant's curves say: its head, and the power that a discharge makes. Arrays are (plants, paths)."""

from collections.abc import Callable, Sequence

import numpy as np

from data.arrays import Floats
from data.project.curves import Curve
from data.project.plant import Plant

MW_PER_M_M3S = 9.81e-3
SETTLED_M3S = 1e-7
MAX_ITERATIONS = 200


class Curves:
    """One curve for each plant, laid end to end so that one interpolation serves them all."""

    def __init__(self, curves: Sequence[Curve]) -> None:
        points = [np.array(curve, dtype=float) for curve in curves]
        self._first, self._last = np.array([curve[[0, -1], 0] for curve in points]).T[:, :, None]
        self._shift = np.cumsum(self._last + 1)[:, None] - (self._last + 1)
        self._x = np.concatenate([c[:, 0] + s for c, s in zip(points, self._shift, strict=True)])
        self._y = np.concatenate([curve[:, 1] for curve in points])
        self.least, self.most = np.array([(c[:, 1].min(), c[:, 1].max()) for c in points]).T[:, :, None]

    def within(self, x: Floats) -> Floats:
        """For values between a curve's ends, with the plants on the last axis but one."""
        return np.interp(x + self._shift, self._x, self._y)

    def at(self, x: Floats) -> Floats:
        """The same, and flat beyond the ends."""
        return self.within(np.minimum(np.maximum(x, self._first), self._last))


def head_curves(plants: Sequence[Plant]) -> Curves:
    return Curves([plant.head_curve for plant in plants])


class Turbines:
    """Beyond the maximum discharge, efficiency and losses stay as they are there."""

    def __init__(self, plants: Sequence[Plant]) -> None:
        self._plain = not any(p.efficiency_curve or p.tailwater_curve or p.head_loss_m for p in plants)
        self._efficiency = Curves([p.efficiency_curve or ((0, p.efficiency),) for p in plants])
        self._tailwater_m = Curves([p.tailwater_curve or ((0, 0),) for p in plants])
        self._loss_m = np.array([[p.head_loss_m] for p in plants])
        self._max_m3s = np.array([[p.max_discharge_m3s] for p in plants])
        self._least_head_m = head_curves(plants).least - self._tailwater_m.most - self._loss_m

    def net_head_m(self, gross_m: Floats, discharge_m3s: Floats, spill_m3s: Floats) -> Floats:
        if self._plain:
            return gross_m
        rated_m3s = np.minimum(discharge_m3s, self._max_m3s)
        friction_m = self._loss_m * (rated_m3s / self._max_m3s) ** 2
        return gross_m - self._tailwater_m.at(rated_m3s + spill_m3s) - friction_m

    def mw_per_m3s(self, net_m: Floats, discharge_m3s: Floats) -> Floats:
        if self._plain:
            return MW_PER_M_M3S * self._efficiency.most * net_m
        return MW_PER_M_M3S * self._efficiency.at(np.minimum(discharge_m3s, self._max_m3s)) * net_m

    def discharge_m3s(self, power_mw: Floats, net_head_m: Callable[[Floats], Floats]) -> Floats:
        """The discharge that makes the power at the head which it leaves; negative if the power is."""

        def called_for_m3s(flow_m3s: Floats) -> Floats:
            flow_m3s = np.maximum(flow_m3s, 0)
            return power_mw / self.mw_per_m3s(net_head_m(flow_m3s), flow_m3s)

        if self._plain:
            return fixed_point(called_for_m3s, np.zeros(power_mw.shape))
        most_m3s = power_mw / (MW_PER_M_M3S * self._efficiency.least * self._least_head_m)
        return _bracketed_fixed_point(called_for_m3s, np.maximum(most_m3s, 0))


def fixed_point(called_for_m3s: Callable[[Floats], Floats], flow_m3s: Floats) -> Floats:
    """More discharge lowers the head and calls for more, so from zero this rises to the least solution."""
    for _ in range(MAX_ITERATIONS):
        last_m3s, flow_m3s = flow_m3s, called_for_m3s(flow_m3s)
        if not (abs(flow_m3s - last_m3s) > SETTLED_M3S).any():
            break
    return flow_m3s


def _bracketed_fixed_point(called_for_m3s: Callable[[Floats], Floats], high: Floats) -> Floats:
    """Plain iteration swings where efficiency rises steeply, so take secant steps inside a bracket."""
    low = last = np.zeros(high.shape)
    last_miss = called_for_m3s(last)
    flow = np.minimum(last_miss, high)
    for iteration in range(MAX_ITERATIONS):
        miss = called_for_m3s(flow) - flow
        unsettled = abs(miss) > SETTLED_M3S
        if not unsettled.any():
            break
        low, high = np.where(miss > 0, flow, low), np.where(miss > 0, high, flow)
        with np.errstate(divide="ignore", invalid="ignore"):
            secant = flow - miss * (flow - last) / (miss - last_miss)
        trusted = (low <= secant) & (secant <= high) & (iteration % 8 < 7)  # halving ends any stall
        last, last_miss = flow, miss
        flow = np.where(unsettled, np.where(trusted, secant, (low + high) / 2), flow)
    return flow
