"""River reaches, canals, tunnels, gates and spillways."""

from typing import TYPE_CHECKING

import numpy as np

from data.arrays import Floats
from dispatch.day_ahead.components.station import add_ramps
from dispatch.day_ahead.formulation import Holder, at, step_mean
from dispatch.day_ahead.physics import Curves
from dispatch.day_ahead.point import NUDGE, Point
from dispatch.solvers.modelling import Term

if TYPE_CHECKING:
    from dispatch.day_ahead.model import DayModel

TRICKLE_M3S = 1e-6


class Waterways:
    """A waterway keeps its scheduled flow, unless it is a weir or balances a junction.

    The capacity of a gate or a weir is a curve in the mean volume of its source. It enters as a line.
    """

    def __init__(self, model: "DayModel") -> None:
        day, f, network = model.day, model.formulation, model.day.network
        self.model, self.rows = model, range(len(network.waterways))
        self.source = np.array([way.source for way in network.waterways], dtype=int)
        self.is_spill = network.column("waterway", "spill") > 0
        self.is_weir = network.column("waterway", "is_weir") > 0
        self.gates = [row for row in self.rows if network.waterways[row].capacity_curve]
        self.weirs = [row for row in self.gates if self.is_weir[row, 0]]
        self._capacity = Curves([way.capacity_curve or ((0, 0),) for way in network.waterways])
        # A flood may exceed a spillway, so its maximum is a limit that can be broken, and no bound.
        self.most_flow_m3s = np.where(self.is_spill | self.is_weir, np.inf, day.cascade.max_flow_m3s)
        self.flow_m3s = f.variable("waterway_m3s", self.rows, 0, self.most_flow_m3s)
        f.holders.append(Holder("maximum flow", "waterway_m3s", np.arange(len(self.rows)), sign=-1))
        self._lines: tuple[Floats, ...] = ()

    def most_m3s(self, row: int, lag: int = 0) -> Term:
        return at(self.flow_m3s, row, lag) + self.model.envelope.waterway_m3s(row, "excess", lag)

    def least_m3s(self, row: int, lag: int = 0) -> Term:
        return at(self.flow_m3s, row, lag) - self.model.envelope.waterway_m3s(row, "deficit", lag)

    def add_limits(self) -> None:
        """minimum ≤ flow − deficit, and flow + excess ≤ maximum."""
        model, f, day = self.model, self.model.formulation, self.model.day
        least, most = day.cascade.min_flow_m3s, day.cascade.max_flow_m3s
        follows = np.isin(self.rows, model.envelope.following)[:, None] & day.exposed
        has_floor, has_ceiling = (least > 0) | (follows & ~self.is_weir), np.isfinite(most)
        min_flow_m3s = f.parameter("min_flow_m3s", np.flatnonzero(has_floor.any(axis=1)).tolist(), least)
        max_flow_m3s = f.parameter("max_flow_m3s", np.flatnonzero(has_ceiling.any(axis=1)).tolist(), most)

        @f.limit("minimum flow", self.rows, where=least > 0, with_band=has_floor)
        def waterway_min_flow(row: int) -> Term:
            return self.least_m3s(row) - min_flow_m3s[row]

        @f.limit("maximum flow", self.rows, where=most < self.most_flow_m3s, with_band=has_ceiling & follows)
        def waterway_max_flow(row: int) -> Term:
            return max_flow_m3s[row] - self.most_m3s(row)

        add_ramps(model, "waterway ramp", day.cascade.state.waterway_m3s, self.most_m3s, self.least_m3s)
        self._add_capacities()

    def _add_capacities(self) -> None:
        """A gate passes at most capacity(V̄ − fall), and a weir exactly capacity(V̄)."""
        model, f = self.model, self.model.formulation
        top_m3s, top_slope = (f.parameter(name, self.gates) for name in ("top_m3s", "top_m3s_per_hm3"))
        weir_m3s, weir_slope = (f.parameter(name, self.weirs) for name in ("weir_m3s", "weir_m3s_per_hm3"))

        def mean_hm3(row: int) -> Term:
            return model.reservoirs.step_mean_hm3(int(self.source[row]))

        @f.limit("spillway capacity", [row for row in self.gates if row not in self.weirs])
        def gate_capacity(row: int) -> Term:
            lowest_hm3 = mean_hm3(row) - step_mean(model.envelope.fall_hm3, int(self.source[row]))
            return top_m3s[row] + top_slope[row] * lowest_hm3 - self.most_m3s(row)

        @f.limit("weir flow", self.weirs)
        def weir_ceiling(row: int) -> Term:
            return top_m3s[row] + top_slope[row] * mean_hm3(row) - self.flow_m3s[row]

        @f.limit("weir flow", self.weirs)
        def weir_floor(row: int) -> Term:
            return self.flow_m3s[row] - weir_m3s[row] - weir_slope[row] * mean_hm3(row)

    def linearise(self, point: Point, *, is_guess: bool) -> None:
        """The capacity's tangent, where the level is high enough for the last flow.

        Below its crest a curve is flat, and its tangent would not show that a higher level passes more. So a
        waterway that needs more takes the tangent at the level that it needs, and the first solve has the
        chord from empty to full. A sloping line goes below zero, and would hold a reservoir above its crest.
        So a waterway that carries nothing has a flat line.
        """
        if not self.gates:
            return
        day, curve = self.model.day, self._capacity
        volume_hm3, ends_hm3 = self._volume_hm3(point), self._ends_hm3()
        flow_m3s = point.waterway_m3s + point.excess_m3s * ~self.is_weir
        touch_hm3 = np.maximum(volume_hm3, self._needed_hm3(flow_m3s))
        touch_hm3 = np.where(flow_m3s > TRICKLE_M3S, touch_hm3, volume_hm3)
        slope = curve.slope(touch_hm3 - NUDGE * np.diff(ends_hm3))
        slope = np.where(
            (flow_m3s > TRICKLE_M3S) | (self.is_weir & (curve.at(volume_hm3) > TRICKLE_M3S)), slope, 0
        )
        top_m3s = curve.at(touch_hm3) - slope * touch_hm3
        if is_guess:
            slope = np.diff(curve.at(ends_hm3)) / np.maximum(np.diff(ends_hm3), 1e-12) + 0 * slope
            top_m3s = curve.at(ends_hm3)[:, :1] - slope * ends_hm3[:, :1]
        # The floor of a weir below its crest is the piece above the crest, which is below zero there.
        over_hm3 = np.maximum(volume_hm3, self._needed_hm3(np.full(volume_hm3.shape, 1e-3)))
        weir_slope = curve.slope(over_hm3)
        weir_m3s = curve.at(over_hm3) - weir_slope * over_hm3
        self._lines = top_m3s, slope
        opening_hm3 = day.is_first * day.cascade.initial_volume_hm3[self.source, None] / 2
        self.model.program.set(
            top_m3s=top_m3s + slope * opening_hm3,
            top_m3s_per_hm3=slope,
            weir_m3s=weir_m3s + weir_slope * opening_hm3,
            weir_m3s_per_hm3=weir_slope,
        )
        self._lines += (weir_m3s, weir_slope)

    def error_m3s(self, point: Point) -> Floats:
        """(waterways, steps): how far the lines have let each flow beyond its true curve."""
        if not self.gates:
            return np.zeros(point.waterway_m3s.shape)
        top_m3s, top_slope, weir_m3s, weir_slope = self._lines
        volume_hm3 = self._volume_hm3(point)
        true_m3s, line_m3s = self._capacity.at(volume_hm3), top_m3s + top_slope * volume_hm3
        flow_m3s = point.waterway_m3s + point.excess_m3s * ~self.is_weir
        error_m3s = abs(np.minimum(flow_m3s, line_m3s) - np.minimum(flow_m3s, true_m3s))
        floor_m3s = weir_m3s + weir_slope * volume_hm3
        error_m3s += self.is_weir * abs(np.maximum(flow_m3s, floor_m3s) - np.maximum(flow_m3s, true_m3s))
        return error_m3s * np.isin(self.rows, self.gates)[:, None]

    def is_held_back(self, point: Point) -> bool:
        """Whether a line, and not the curve, keeps a lake at its crest or a waterway below capacity."""
        if not self.gates:
            return False
        program, shape, (top_m3s, top_slope, *_) = self.model.program, point.waterway_m3s.shape, self._lines
        binds = abs(program.dual("gate_capacity", shape) + program.dual("weir_ceiling", shape)) > 1e-6
        volume_hm3 = self._volume_hm3(point)
        is_at_crest = (top_slope > 0) & (point.waterway_m3s <= TRICKLE_M3S)
        is_below = self._capacity.at(volume_hm3) > top_m3s + top_slope * volume_hm3 + 1e-2
        return bool((binds & (is_at_crest | is_below)).any())

    def weir_secants(self, point: Point) -> tuple[Floats, Floats]:
        """The flow over each weir that one hm³ of the worst fall takes away, and of the worst rise adds."""
        volume_hm3, nudge_hm3 = point.mean_volume_hm3[self.source], NUDGE * np.diff(self._ends_hm3()) + 1e-12
        fall, rise = (
            np.maximum(hm3[self.source], nudge_hm3) for hm3 in (point.mean_fall_hm3, point.mean_rise_hm3)
        )
        lower, scheduled, higher = self._capacity.at(
            np.array([volume_hm3 - fall, volume_hm3, volume_hm3 + rise])
        )
        return self.is_weir * (scheduled - lower) / fall, self.is_weir * (higher - scheduled) / rise

    def crests_hm3(self) -> Floats:
        """(reservoirs, 1): the volume from which a weir runs, or infinity."""
        crests_hm3 = np.full((len(self.model.reservoirs.rows), 1), np.inf)
        starts_hm3 = self._needed_hm3(np.full((len(self.rows), 1), TRICKLE_M3S))
        np.minimum.at(crests_hm3, self.source[self.weirs], starts_hm3[self.weirs])
        return crests_hm3

    def _volume_hm3(self, point: Point) -> Floats:
        return point.mean_volume_hm3[self.source] - ~self.is_weir * point.mean_fall_hm3[self.source]

    def _ends_hm3(self) -> Floats:
        network = self.model.day.network
        return np.hstack([network.column("reservoir", key) for key in ("empty_hm3", "full_hm3")])[self.source]

    def _needed_hm3(self, flow_m3s: Floats) -> Floats:
        """The least volume at which each curve passes this flow, or as much as it ever does."""
        needed_hm3, ends_hm3 = np.zeros(flow_m3s.shape), self._ends_hm3()
        for row in self.gates:
            volumes, flows = np.array(self.model.day.network.waterways[row].capacity_curve).T
            rising = np.interp(
                np.minimum(flow_m3s[row], flows[-1]), flows + 1e-9 * np.arange(len(flows)), volumes
            )
            needed_hm3[row] = np.clip(rising, *ends_hm3[row])
        return needed_hm3
