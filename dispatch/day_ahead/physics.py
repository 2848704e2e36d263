"""Levels, heads and power as the model sees them. The simulator has its own physics, and so checks this.

Arrays are (machines, steps) after any leading axes. A flow or a power is that of one unit.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from data.arrays import Floats, Ints
from data.project.curves import Curve
from data.project.network import Network

MW_PER_M3S_M = 9.81e-3
NO_LEVEL_M = -1e9
"""Stands for a level that does not count towards the tailwater."""
BISECTIONS = 18


class Curves:
    """Several curves, flat beyond their ends, and laid end to end so that one interpolation serves all."""

    def __init__(self, curves: Sequence[Curve]) -> None:
        curves = [c if len(c) > 1 else (c[0], (c[0][0] + 1, c[0][1])) for c in curves] or [((0, 0), (1, 0))]
        sizes = np.array([len(curve) for curve in curves])
        x, self._y = np.array([point for curve in curves for point in curve], dtype=float).T
        self._ends = sizes.cumsum()
        self._first, self._last = x[self._ends - sizes], x[self._ends - 1]
        self._shift = (self._last - self._first + 1).cumsum() - self._last
        self._x = x + np.repeat(self._shift, sizes)

    def at(self, x: Floats, rows: Ints | None = None) -> Floats:
        """`rows` chooses a curve for each value. Without it, each row of `x` has its own."""
        return np.interp(self._placed(x, self._rows(x, rows)), self._x, self._y)

    def slope(self, x: Floats) -> Floats:
        """Of the piece that starts at or below `x`; at a curve's top, of its last piece."""
        rows = self._rows(x, None)
        piece = np.minimum(np.searchsorted(self._x, self._placed(x, rows), "right"), self._ends[rows] - 1) - 1
        return (self._y[piece + 1] - self._y[piece]) / (self._x[piece + 1] - self._x[piece])

    def _placed(self, x: Floats, rows: Ints) -> Floats:
        return np.minimum(np.maximum(x, self._first[rows]), self._last[rows]) + self._shift[rows]

    @staticmethod
    def _rows(x: Floats, rows: Ints | None) -> Ints:
        return np.arange(x.shape[-2])[:, None] if rows is None else rows


def level_curves(network: Network) -> Curves:
    """By reservoir. A level that is not known reads as zero."""
    return Curves([reservoir.level_curve or ((0, 0),) for reservoir in network.reservoirs])


def step_means(opening: Floats | float, closing: Floats) -> Floats:
    """The mean of each step's start and end, from (parts,) before the first step and (parts, steps)."""
    means = closing / 2
    means[:, 1:] += closing[:, :-1] / 2
    means[:, 0] += opening / 2
    return means


@dataclass(frozen=True, eq=False)
class Surroundings:
    """All that sets a machine's head, apart from its own flow."""

    upper_m: Floats
    lower_m: Floats
    """The level of the reservoir below."""
    others_m3s: Floats
    """The discharge of the station's other units."""
    beside_m3s: Floats
    """The flow of the other stations and waterways in its tailrace."""
    running: Floats
    """How many units share the machine's flow. With zero, that flow leaves the head as it is."""

    def of(self, rows: Ints) -> "Surroundings":
        return Surroundings(*(values[..., rows, :] for values in vars(self).values()))


class Machines:
    """Turbines and pumps, one to a row. Several rows may stand for the same unit."""

    def __init__(self, network: Network, units: Sequence[int], pumps: Sequence[bool]) -> None:
        own = [network.units[unit] for unit in units]
        stations = [network.stations[unit.station] for unit in own]
        lifts = [unit.pump if pumping else None for unit, pumping in zip(own, pumps, strict=True)]
        pairs = list(zip(own, lifts, strict=True))

        def column(values: Sequence[float]) -> Floats:
            return np.array(values, dtype=float).reshape(-1, 1)

        self.source = np.array([station.source for station in stations], dtype=int)
        self.target = np.array([s.source if s.target is None else s.target for s in stations], dtype=int)
        self.is_pump = column(pumps) > 0
        self.max_flow_m3s = column([p.max_flow_m3s if p else u.max_discharge_m3s for u, p in pairs])
        self.needs_head = column([bool(pump or unit.hill_chart) for unit, pump in pairs]) > 0
        self.sees_target = (
            column(
                [
                    s.has_head and s.target is not None and (s.backwater or not s.tailwater_curve)
                    for s in stations
                ]
            )
            > 0
        )
        tailwaters = [s.tailwater_curve or ((0, NO_LEVEL_M if s.has_head else -1),) for s in stations]
        # A plant's pump works against its head curve alone.
        tailwaters = [
            ((0, 0),) if pump and unit.station < network.plants else curve
            for (unit, pump), curve in zip(pairs, tailwaters, strict=True)
        ]
        self.tailwater_varies = column([len({level for _, level in c}) > 1 for c in tailwaters]) > 0
        self._tailwater = Curves(tailwaters)
        self._friction = column([s.head_loss_m / s.max_discharge_m3s**2 for s in stations]) * ~self.is_pump
        self.has_losses = self.needs_head & ~self.is_pump & (self.tailwater_varies | (self._friction > 0))
        """Whether more discharge lowers the head."""

        # A pump takes g h w / η, which is a turbine's equation with an efficiency of 1 / η.
        charts = [
            ((0.0, ((0.0, 1 / pump.efficiency),)),) if pump else unit.hill_chart or ((0.0, ((0.0, 1.0),)),)
            for unit, pump in pairs
        ]
        efficiencies = [[value for _, curve in chart for _, value in curve] for chart in charts]
        self._best_efficiency = column([max(values) for values in efficiencies])
        self._efficiency = Curves([curve for chart in charts for _, curve in chart])
        self._chart_row = Curves([tuple((head, row) for row, (head, _) in enumerate(c)) for c in charts])
        sizes = np.array([len(chart) for chart in charts], dtype=int)[:, None]
        self._first_row, self._last_row = sizes.cumsum(axis=0) - sizes, sizes.cumsum(axis=0) - 1
        measured = [None if pump else unit.power_curve for unit, pump in pairs]
        self._power = Curves([curve or ((0, 0),) for curve in measured])
        self.is_curved = (
            column(
                [
                    not _is_proportional(curve) if curve else max(values) > min(values)
                    for curve, values in zip(measured, efficiencies, strict=True)
                ]
            )
            > 0
        )
        """Whether power is not proportional to flow at one head."""
        self._has_charts, self._has_hills = any(max(v) > min(v) for v in efficiencies), (sizes > 1).any()

    def around(
        self, level_m: Floats, others_m3s: Floats, beside_m3s: Floats, running: Floats
    ) -> Surroundings:
        """`level_m` is (reservoirs, steps) after any leading axes."""
        lower_m = np.where(self.sees_target, level_m[..., self.target, :], NO_LEVEL_M)
        return Surroundings(level_m[..., self.source, :], lower_m, others_m3s, beside_m3s, running)

    def head_m(self, around: Surroundings, flow_m3s: Floats | float) -> Floats:
        """h = level − tailwater(tailrace flow) − loss · (discharge / its maximum)². A pump has no loss."""
        station_m3s = ~self.is_pump * (around.others_m3s + around.running * flow_m3s)
        tailwater_m = np.maximum(self._tailwater.at(station_m3s + around.beside_m3s), around.lower_m)
        return around.upper_m - tailwater_m - self._friction * station_m3s**2

    def power_mw(self, flow_m3s: Floats, head_m: Floats) -> Floats:
        """P = η(q, h) · 9.81e-3 · h · q, or the unit's own power curve."""
        power_mw = MW_PER_M3S_M * self._efficiency_at(flow_m3s, head_m) * head_m * flow_m3s
        if self.needs_head.all():
            return power_mw
        return np.where(self.needs_head, power_mw, self._power.at(flow_m3s))

    def made_mw(self, around: Surroundings, flow_m3s: Floats) -> Floats:
        """The power at the head that this flow leaves."""
        return self.power_mw(flow_m3s, self.head_m(around, flow_m3s))

    def flow_m3s(self, around: Surroundings, power_mw: Floats) -> Floats:
        """The flow that makes this power. Beyond the machine's range, it is in proportion to the power."""
        most_mw = np.maximum(self.made_mw(around, self.max_flow_m3s), 1e-9)
        proportional_m3s = power_mw * self.max_flow_m3s / most_mw
        if not (self.is_curved | self.has_losses).any():
            return proportional_m3s
        low, width = np.zeros(proportional_m3s.shape), self.max_flow_m3s
        for _ in range(BISECTIONS):
            width = width / 2
            low += width * (self.made_mw(around, low + width) < power_mw)
        low_mw, high_mw = self.made_mw(around, low), self.made_mw(around, low + width)
        within_m3s = low + width * np.clip((power_mw - low_mw) / np.maximum(high_mw - low_mw, 1e-15), 0, 1)
        return np.where((power_mw > 0) & (power_mw <= most_mw), within_m3s, proportional_m3s)

    def _efficiency_at(self, flow_m3s: Floats, head_m: Floats) -> Floats:
        if not self._has_charts:
            return self._best_efficiency
        if not self._has_hills:
            return self._efficiency.at(flow_m3s)
        whole, part = np.divmod(self._chart_row.at(head_m), 1)
        below = self._first_row + whole.astype(int)
        above = np.minimum(below + 1, self._last_row)
        return (1 - part) * self._efficiency.at(flow_m3s, below) + part * self._efficiency.at(flow_m3s, above)


def _is_proportional(curve: Curve) -> bool:
    flows, powers = np.array(curve).T
    return bool(np.allclose(powers, flows * powers[-1] / flows[-1], rtol=1e-9, atol=0))
