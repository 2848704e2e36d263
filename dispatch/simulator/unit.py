"""The power that a turbine makes of a discharge, and the reverse. Arrays are (..., units, paths)."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from data.arrays import Floats, Ints
from data.project.network import Network, Unit
from dispatch.simulator.tables import Curves

MW_PER_M_M3S = 9.81e-3
LEAST_HEAD_M = 1e-3
"""A drowned station has this head, so that a command to it calls for a huge but finite discharge."""
ALL_FLATS_MW = 1e-3
"""How far the units may together miss their power by staying on a flat part of their power curves."""
TINY = 1e-12


class Turbines:
    """Every unit of a network. Beyond its maximum discharge, a unit keeps the efficiency it has there."""

    def __init__(self, network: Network) -> None:
        units = network.units
        self._mw_per_m3s = np.array([[_mw_per_m3s(unit)] for unit in units])
        self._mw_per_m3s_m = np.array([[MW_PER_M_M3S * _first_efficiency(unit)] for unit in units])
        self._any_headless = bool(self._mw_per_m3s.any())
        charted = [index for index, unit in enumerate(units) if sum(len(c) for _, c in unit.hill_chart) > 1]
        measured = [index for index, unit in enumerate(units) if not (unit.hill_chart or _is_straight(unit))]
        self._charted, self._measured = np.array(charted, dtype=int), np.array(measured, dtype=int)
        self._charts = HillCharts([units[index] for index in charted]) if charted else None
        self._curves = PowerCurves([units[index] for index in measured]) if measured else None
        self.need_heads = any(unit.hill_chart for unit in units)

    def power_mw(self, discharge_m3s: Floats, head_m: Floats) -> Floats:
        """At the net head of each unit's station."""
        power_mw = discharge_m3s * self._rate(head_m)
        if self._charts:
            rows = (..., self._charted, slice(None))
            power_mw[rows] = self._charts.power_mw(discharge_m3s[rows], head_m[rows])
        if self._curves:
            rows = (..., self._measured, slice(None))
            power_mw[rows] = self._curves.power_mw(discharge_m3s[rows])
        return power_mw

    def discharge_m3s(self, power_mw: Floats, head_m: Floats, near_m3s: Floats) -> Floats:
        """The discharge that makes the power, which is negative if the power is. Arrays are (units, paths).

        Where a power curve has several, it is the nearest to `near_m3s`.
        """
        discharge_m3s = power_mw / self._rate(head_m)
        if self._charts:
            rows = self._charted
            discharge_m3s[rows] = self._charts.discharge_m3s(power_mw[rows], head_m[rows])
        if self._curves:
            rows = self._measured
            discharge_m3s[rows] = self._curves.discharge_m3s(power_mw[rows], near_m3s[rows])
        return discharge_m3s

    def _rate(self, head_m: Floats) -> Floats:
        """MW for each m³/s, which is exact for the units whose power is proportional to their discharge."""
        rate = np.maximum(head_m, LEAST_HEAD_M)
        rate *= self._mw_per_m3s_m
        return rate + self._mw_per_m3s if self._any_headless else rate


class HillCharts:
    """Efficiency that is straight between a chart's discharges and between its heads, and flat beyond them.

    An efficiency curve is a chart of one head. All charts are padded to one size.
    """

    def __init__(self, units: Sequence[Unit]) -> None:
        knots = [_discharges_m3s(unit) for unit in units]
        heads, points = max(len(unit.hill_chart) for unit in units), max(map(len, knots)) + 1
        flows_m3s = np.array([[*own, *own[-1] + np.arange(1, points - len(own) + 1)] for own in knots])
        efficiency = np.empty((len(units), heads + 1, points))
        for index, unit in enumerate(units):
            rated_m3s = np.minimum(flows_m3s[index], unit.max_discharge_m3s)
            for row in range(heads + 1):
                _, curve = unit.hill_chart[min(row, len(unit.hill_chart) - 1)]
                efficiency[index, row] = np.interp(rated_m3s, *np.transpose(curve))
        self._points, self._knots_m3s = points, flows_m3s.T[1:-1, :, None]
        self._first = np.arange(len(units))[:, None] * (heads + 1) * points
        self._flow_m3s = np.broadcast_to(flows_m3s[:, None], efficiency.shape).ravel()
        self._efficiency = efficiency.ravel()
        self._knot_efficiency = efficiency[:, 0].T[1:-1, :, None]
        rows = [tuple((head_m, row) for row, (head_m, _) in enumerate(unit.hill_chart)) for unit in units]
        self._row_at = Curves(rows) if heads > 1 else None

    def power_mw(self, discharge_m3s: Floats, head_m: Floats) -> Floats:
        cell, weight = self._row(head_m)
        for knot_m3s in self._knots_m3s:
            cell = cell + (discharge_m3s >= knot_m3s)
        base, slope = self._line(cell, weight)
        return (
            MW_PER_M_M3S * np.maximum(head_m, LEAST_HEAD_M) * (base + slope * discharge_m3s) * discharge_m3s
        )

    def discharge_m3s(self, power_mw: Floats, head_m: Floats) -> Floats:
        """Between two points, efficiency · discharge is a parabola, so this is its root."""
        useful_m3s = power_mw / (MW_PER_M_M3S * np.maximum(head_m, LEAST_HEAD_M))
        first, weight = self._row(head_m)
        cell = first
        for point, knot_m3s in enumerate(self._knots_m3s):
            efficiency = (
                self._knot_efficiency[point] if weight is None else self._at(first + point + 1, weight)
            )
            cell = cell + (useful_m3s >= efficiency * knot_m3s)
        base, slope = self._line(cell, weight)
        root = np.sqrt(np.maximum(base**2 + 4 * slope * np.maximum(useful_m3s, 0), 0))
        return np.where(useful_m3s > 0, 2 * useful_m3s / np.maximum(base + root, TINY), useful_m3s)

    def _row(self, head_m: Floats) -> tuple[Ints, Floats | None]:
        """Where the chart's row below the head starts, and how far the head is towards the next row."""
        if self._row_at is None:
            return self._first, None
        place = np.nan_to_num(self._row_at.at(head_m))
        row = place.astype(np.int64)
        return self._first + self._points * row, place - row

    def _at(self, cell: Ints, weight: Floats | None) -> Floats:
        lower = self._efficiency.take(cell)
        return (
            lower if weight is None else lower + weight * (self._efficiency.take(cell + self._points) - lower)
        )

    def _line(self, cell: Ints, weight: Floats | None) -> tuple[Floats, Floats]:
        """Efficiency = base + slope · discharge, from the point at `cell` to the next."""
        start, start_m3s = self._at(cell, weight), self._flow_m3s.take(cell)
        slope = (self._at(cell + 1, weight) - start) / (self._flow_m3s.take(cell + 1) - start_m3s)
        return start - slope * start_m3s, slope


class PowerCurves:
    """Measured power against discharge, which may be flat in parts. No head enters it."""

    def __init__(self, units: Sequence[Unit]) -> None:
        curves = [unit.power_curve or () for unit in units]
        self._power_mw, self._flat_mw = Curves(curves), ALL_FLATS_MW / len(units)
        self._last_m3s = np.array([[curve[-1][0]] for curve in curves])
        self._mean_rate = np.array([[_mw_per_m3s(unit)] for unit in units])
        points = max(map(len, curves))
        padded = np.array([[*curve, *[curve[-1]] * (points - len(curve))] for curve in curves], dtype=float)
        self._points = padded.transpose(1, 2, 0)[..., None]

    def power_mw(self, discharge_m3s: Floats) -> Floats:
        """Beyond its end, a curve goes on at its mean slope."""
        beyond_m3s = np.maximum(discharge_m3s - self._last_m3s, 0)
        return self._power_mw.at(discharge_m3s) + self._mean_rate * beyond_m3s

    def discharge_m3s(self, power_mw: Floats, near_m3s: Floats) -> Floats:
        """Each straight part of the curve that makes the power offers a discharge, and the nearest wins."""
        last_m3s, last_mw = self._points[-1]
        outside_m3s = last_m3s + (power_mw - last_mw) / self._mean_rate
        best_m3s = np.where(power_mw < 0, power_mw / self._mean_rate, outside_m3s)
        distance_m3s = np.where(power_mw > last_mw, abs(best_m3s - near_m3s), np.inf)
        for (start_m3s, start_mw), (end_m3s, end_mw) in pairwise(self._points):
            rise_mw = end_mw - start_mw
            share = np.clip((power_mw - start_mw) / np.where(rise_mw == 0, 1, rise_mw), 0, 1)
            on_slope_m3s = start_m3s + share * (end_m3s - start_m3s)
            offer_m3s = np.where(rise_mw == 0, np.clip(near_m3s, start_m3s, end_m3s), on_slope_m3s)
            # Only a flat part may miss a little; elsewhere the next part makes the power exactly.
            makes_it = abs(start_mw + share * rise_mw - power_mw) <= np.where(
                rise_mw == 0, self._flat_mw, 1e-9
            )
            nearer = makes_it & (abs(offer_m3s - near_m3s) < distance_m3s)
            best_m3s = np.where(nearer, offer_m3s, best_m3s)
            distance_m3s = np.where(nearer, abs(offer_m3s - near_m3s), distance_m3s)
        return best_m3s


def _discharges_m3s(unit: Unit) -> list[float]:
    """Every discharge at which the unit's efficiency may bend, from zero to its maximum."""
    inner = {flow for _, curve in unit.hill_chart for flow, _ in curve if flow < unit.max_discharge_m3s}
    return sorted({0.0, *inner, unit.max_discharge_m3s})


def _first_efficiency(unit: Unit) -> float:
    return max(unit.hill_chart[0][1][0][1], TINY) if unit.hill_chart else 0.0


def _mw_per_m3s(unit: Unit) -> float:
    """The mean slope of a power curve."""
    if unit.hill_chart or not unit.power_curve:
        return 0.0
    return max(power_mw for _, power_mw in unit.power_curve) / unit.power_curve[-1][0]


def _is_straight(unit: Unit) -> bool:
    curve = unit.power_curve or ()
    return len(curve) == 2 and curve[0][0] == curve[0][1] == 0
