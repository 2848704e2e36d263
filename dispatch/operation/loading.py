"""One step's load shared in merit order: the cheapest water first, within every limit of that step.

Junctions, canals and units tie the stations together, so the order is found by a small program. Its costs are
in MW, and its volumes in m³/s for one step.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from data.arrays import Floats
from dispatch.operation.guide_curves import GuideCurves
from dispatch.operation.sharing import Operator
from dispatch.solvers.problem import SolverError
from dispatch.system.state import FullState

PRECAUTION, CURTAILED, UNSERVED, VIOLATION = 1e2, 1e3, 1e4, 1e6
"""The cost of each MW or m³/s, which sets the order in which things give way."""
OPEN_GATE = 1e-3

Terms = list[tuple[int, float]]
"""A sum of (column, factor)."""


class Range(NamedTuple):
    """Outputs between which a unit may run, with `on` machines. There it takes `base_m3s` + `slope` · MW."""

    unit: int
    on: int
    low_mw: float
    high_mw: float
    base_m3s: float = 0.0
    slope: float = 0.0


class Loading(NamedTuple):
    """The first three are (units,). `chosen` marks the ranges in use."""

    power_mw: Floats
    discharge_m3s: Floats
    on: Floats
    waterway_m3s: Floats
    chosen: list[bool]


class StepProgram:
    """`before` has the outputs, flows and units' states of the last step. `curve_m3s` is by waterway:
    a weir's flow, or the most that a gate with a capacity curve can pass.
    """

    def __init__(
        self,
        operator: Operator,
        curves: GuideCurves,
        before: FullState,
        ranges: list[Range],
        curve_m3s: Floats,
    ) -> None:
        self._operator, self._cascade, self._step = operator, operator.cascade, operator.index
        self._curves, self._before, self._ranges = curves, before, ranges
        self._columns: list[tuple[float, float, float, bool]] = []
        self._rows: list[tuple[Terms, float, float]] = []
        units = self._cascade.network.units
        self._power: list[Terms] = [[] for _ in units]
        self._discharge: list[Terms] = [[] for _ in units]
        self._runs: list[Terms] = [[] for _ in units]
        self._switches = [self._add_range(each) for each in ranges]
        self._gates = [self._add_waterway(index, flow_m3s) for index, flow_m3s in enumerate(curve_m3s)]
        flows = [_joined(self._discharge, own) for own in self._cascade.network.units_of]
        self._flows = flows + [[(gate, 1.0)] for gate in self._gates]
        self._add_stations()
        self._add_reservoirs()

    def solve(self, need_mw: float, later_need_mw: Floats) -> Loading:
        """For hydro's share of the load, now and in the day's later steps. Raises SolverError."""
        self._add_commitment(later_need_mw)
        slacks = [(self._column(UNSERVED), 1.0), (self._column(CURTAILED), -1.0)]
        self._rows.append((_joined(self._power) + slacks, need_mw, need_mw))
        cost, low, high, integer = np.array(self._columns).T
        matrix = np.zeros((len(self._rows), len(cost)))
        for row, (terms, _, _) in zip(matrix, self._rows, strict=True):
            for column, factor in terms:
                row[column] += factor
        rows = LinearConstraint(matrix, *np.array([row[1:] for row in self._rows]).T)
        options = {"presolve": False, "mip_rel_gap": 1e-9}
        found = milp(cost, integrality=integer, bounds=Bounds(low, high), constraints=rows, options=options)
        if found.x is None:
            raise SolverError(f"the merit order found no loading: {found.message}")
        power_mw, discharge_m3s = (
            np.array([sum(factor * found.x[column] for column, factor in terms) for terms in by_unit], float)
            for by_unit in (self._power, self._discharge)
        )
        chosen, on = (found.x[self._switches] > 0.5).tolist(), np.zeros(len(power_mw))
        for each, is_chosen in zip(self._ranges, chosen, strict=True):
            on[each.unit] += is_chosen * each.on
        return Loading((on > 0) * power_mw.clip(min=0), discharge_m3s, on, found.x[self._gates], chosen)

    def _column(self, cost: float, low: float = 0, high: float = np.inf, integer: bool = False) -> int:
        self._columns.append((cost, low, high, integer))
        return len(self._columns) - 1

    def _limit(
        self, terms: Terms, low: float = -np.inf, high: float = np.inf, cost: float = VIOLATION
    ) -> None:
        """A limit gives way at a cost, so there is always a loading. NaN is no limit."""
        for side, bound in ((1.0, low), (-1.0, high)):
            if np.isfinite(bound):
                sides = (bound, np.inf) if side > 0 else (-np.inf, bound)
                self._rows.append(([*terms, (self._column(cost), side)], *sides))

    def _ramp(self, terms: Terms, before: float, per_hour: float | None) -> None:
        if per_hour is not None:
            allowed = per_hour * self._cascade.horizon.step_h
            self._limit(terms, before - allowed, before + allowed)

    def _add_range(self, each: Range) -> int:
        unit = self._cascade.network.units[each.unit]
        starts = max(each.on - self._before.unit_on[each.unit], 0) * unit.has_starts
        is_only = not unit.may_stop and sum(other.unit == each.unit for other in self._ranges) == 1
        cost = starts * unit.start_cost_mwh / self._cascade.horizon.step_h
        switch, power = self._column(cost, is_only, 1, integer=not is_only), self._column(0)
        self._rows.append(([(power, 1), (switch, -each.low_mw)], 0, np.inf))
        self._rows.append(([(power, 1), (switch, -each.high_mw)], -np.inf, 0))
        self._power[each.unit].append((power, 1))
        self._discharge[each.unit] += [(switch, each.base_m3s), (power, each.slope)]
        self._runs[each.unit].append((switch, 1))
        return switch

    def _add_commitment(self, later_need_mw: Floats) -> None:
        """Minimum times hold, and no unit stops if the load will need it before it may start again."""
        cascade, before, step_h = self._cascade, self._before, self._cascade.horizon.step_h
        units, is_on = cascade.network.units, before.unit_on > 0
        for index, (unit, runs) in enumerate(zip(units, self._runs, strict=True)):
            if runs:
                self._rows.append((runs, not unit.may_stop, 1))
                if before.unit_since_h[index] < (unit.min_up_h if is_on[index] else unit.min_down_h) - 1e-9:
                    self._limit(runs, is_on[index], is_on[index], VIOLATION * unit.max_power_mw)
        down_h = cascade.network.column("unit", "min_down_h")[:, 0]
        for ahead, need_mw in enumerate(later_need_mw[: int(np.ceil(down_h.max() / step_h))], 1):
            available_mw = cascade.unit_available_mw[:, self._step + ahead]
            waits = down_h - np.where(is_on, 0, before.unit_since_h) > ahead * step_h + 1e-9
            kept = [(switch, available_mw[i]) for i in np.flatnonzero(waits) for switch, _ in self._runs[i]]
            self._limit(kept, need_mw - available_mw[~waits].sum(), cost=PRECAUTION)

    def _add_waterway(self, index: int, curve_m3s: float) -> int:
        """Spill pays the usual worth of water below, so it feeds a pond only when that is very low."""
        cascade, step, way = self._cascade, self._step, self._cascade.network.waterways[index]
        if way.is_weir:
            return self._column(0, curve_m3s, curve_m3s)
        below = 0 if way.target is None else self._curves.yield_mw_per_m3s[way.target]
        most_m3s = min(cascade.max_flow_m3s[index, step], curve_m3s if way.capacity_curve else np.inf)
        gate = self._column(OPEN_GATE + way.spill * below, 0, most_m3s)
        least_m3s = cascade.min_flow_m3s[index, step:]
        if way.ramp_m3s_per_h is not None:
            ramp_m3s = way.ramp_m3s_per_h * cascade.horizon.step_h * np.arange(len(least_m3s))
            self._limit(
                [(gate, 1)],
                (least_m3s - ramp_m3s).max(),
                (cascade.max_flow_m3s[index, step:] + ramp_m3s).min(),
            )
            self._ramp([(gate, 1)], self._before.waterway_m3s[index], way.ramp_m3s_per_h)
        elif least_m3s[0]:
            self._limit([(gate, 1)], least_m3s[0])
        return gate

    def _add_stations(self) -> None:
        """A station with a ramp starts in time for an outage or a required output."""
        cascade, step, network = self._cascade, self._step, self._cascade.network
        least_mw = np.fmax(cascade.min_power_mw, cascade.fixed_power_mw)[:, step:]
        most_mw = np.fmin(cascade.usable_mw, cascade.fixed_power_mw)[:, step:]
        for index, station in enumerate(network.stations):
            power, rating_mw = _joined(self._power, network.units_of[index]), station.max_power_mw
            ramp_mw = (
                rating_mw if station.ramp_mw_per_h is None else station.ramp_mw_per_h * cascade.horizon.step_h
            )
            reach_mw = ramp_mw * np.arange(least_mw.shape[1])
            self._limit(
                power, (least_mw[index] - reach_mw).max() or np.nan, (most_mw[index] + reach_mw).min()
            )
            self._ramp(power, self._before.power_mw[index], station.ramp_mw_per_h)
            self._ramp(self._flows[index], self._before.discharge_m3s[index], station.ramp_m3s_per_h)
            if least_m3s := cascade.min_release_m3s[index, step]:
                self._limit(_joined(self._flows, network.tailraces[index]), least_m3s)
            for low_mw, high_mw in station.forbidden_zones_mw:
                above = self._column(0, 0, 1, integer=True)
                self._limit([*power, (above, -rating_mw)], high=low_mw)
                self._limit([*power, (above, -high_mw)], low=0)

    def _add_reservoirs(self) -> None:
        """Limits are on the water that is there. Its worth also counts what is on its way."""
        cascade, step, operator, curves = self._cascade, self._step, self._operator, self._curves
        network, hm3 = cascade.network, cascade.horizon.hm3_per_m3s
        held = operator.opening_hm3[:, 0] / hm3 + operator.entering_m3s(1)[:, 0]
        coming = operator.in_transit_m3s(1)[1:, :, 0].sum(axis=0) + cascade.in_transit_m3s[:, step + 1 :].sum(
            axis=1
        )
        slices = curves.slices_hm3(step) / hm3
        for node, reservoir in enumerate(network.reservoirs):
            leaving = [(column, -factor) for column, factor in _joined(self._flows, network.outlets[node])]
            gain = leaving + [
                (column, factor * max(1 - cascade.link_delay_steps[link], 0))
                for link in network.inlets[node]
                for column, factor in self._flows[link]
            ]
            lowest, floor, highest = (
                hm3_of[node, step] / hm3 - held[node]
                for hm3_of in (cascade.min_volume_hm3, curves.floor_hm3, cascade.max_volume_hm3)
            )
            # Water that is not there cannot be released, whatever other limit asks for it.
            self._limit(
                gain,
                np.fmax(lowest, cascade.target_volume_hm3[node, step] / hm3 - held[node]),
                highest,
                10 * VIOLATION,
            )
            if reservoir.stores:
                if floor > lowest:
                    self._limit(gain, floor, cost=PRECAUTION if curves.is_fed[node] else VIOLATION / 10)
                sliced = zip(curves.worth_mw_per_m3s[node], slices[node], strict=True)
                stored = [(self._column(-worth, 0, size), -1.0) for worth, size in sliced]
                in_all = leaving + _joined(self._flows, network.inlets[node]) + stored
                self._limit(in_all, lowest - coming[node], cost=PRECAUTION)


def _joined(sums: list[Terms], which: Iterable[int] | None = None) -> Terms:
    return [term for index in (range(len(sums)) if which is None else which) for term in sums[index]]
