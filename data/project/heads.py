"""The heads that a station can have, and the size of a unit that follows from them."""

from dataclasses import dataclass

import numpy as np

from data.arrays import Floats
from data.project.curves import Curve
from data.project.network import Reservoir

MW_PER_M3S_M = 9.81e-3
"""The power of 1 m³/s that falls by 1 m."""

HillChart = tuple[tuple[float, Curve], ...]


@dataclass(frozen=True)
class Heads:
    """The levels on both sides of a station. `below` is given if it can set the tailwater."""

    above: Curve
    tailwater_curve: Curve | None
    below: Curve | None
    loss_m: float

    @classmethod
    def between(
        cls,
        source: Reservoir,
        target: Reservoir | None,
        tailwater: Curve | None,
        backwater: bool,
        loss_m: float,
    ) -> "Heads | None":
        """None if the level of the source or the tailwater is not known."""
        below = target.level_curve if target and target.above_sea and (backwater or not tailwater) else None
        return (
            cls(source.level_curve, tailwater, below, loss_m)
            if source.level_curve and (tailwater or below)
            else None
        )

    def gross_m(self, flow_m3s: Floats | float, *, lowest: bool) -> Floats:
        """The lowest or the highest head before friction, at a flow in the tailrace."""
        tailwater_m = np.full(
            np.shape(flow_m3s), self.below[-1 if lowest else 0][1] if self.below else -np.inf
        )
        if self.tailwater_curve:
            tailwater_m = np.maximum(tailwater_m, np.interp(flow_m3s, *np.array(self.tailwater_curve).T))
        return self.above[0 if lowest else -1][1] - tailwater_m

    @property
    def highest_m(self) -> float:
        return float(self.gross_m(0, lowest=False))

    def lowest_m(self, flow_m3s: float) -> float:
        """The net head at full discharge, with the source empty and the lake below full."""
        return float(self.gross_m(flow_m3s, lowest=True)) - self.loss_m


def efficiencies(chart: HillChart, discharge_m3s: Floats) -> Floats:
    """(the chart's heads, discharges)."""
    return np.array([np.interp(discharge_m3s, *np.array(curve).T) for _, curve in chart])


def power_mw(chart: HillChart, discharge_m3s: Floats, head_m: Floats) -> Floats:
    """The output at each pair of a discharge and a net head. A hill chart is straight between its heads."""
    heads_m = [head for head, _ in chart]
    weights = np.array([np.interp(head_m, heads_m, row) for row in np.eye(len(chart))])
    efficiency: Floats = (weights * efficiencies(chart, discharge_m3s)).sum(axis=0)
    return MW_PER_M3S_M * efficiency * discharge_m3s * head_m


def most_power_mw(chart: HillChart, discharge_m3s: float, head_m: float) -> float:
    """A rating that this discharge does not exceed at any head up to `head_m`."""
    return float(MW_PER_M3S_M * efficiencies(chart, np.array([discharge_m3s])).max() * discharge_m3s * head_m)


def most_discharge_m3s(chart: HillChart, rating_mw: float, head_m: float) -> float:
    """A discharge that gives this rating at any head from `head_m` up."""
    worst = min(efficiency for _, curve in chart for _, efficiency in curve)
    flows_m3s = np.linspace(0, rating_mw / (MW_PER_M3S_M * worst * head_m), 1001)
    reaches = MW_PER_M3S_M * efficiencies(chart, flows_m3s).min(axis=0) * flows_m3s * head_m >= rating_mw
    return float(flows_m3s[reaches.argmax() if reaches.any() else -1])
