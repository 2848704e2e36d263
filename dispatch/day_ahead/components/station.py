"""Power houses: the limits on the sum of their units, each at the worst case of the band."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from data.arrays import Bools, Floats
from dispatch.day_ahead.formulation import Formulation, at
from dispatch.day_ahead.modes import allowed_ranges_mw
from dispatch.solvers.modelling import Term
from dispatch.system.limits import LIMITS

if TYPE_CHECKING:
    from dispatch.day_ahead.model import DayModel

Edge = Callable[[int, int], Term]
"""The most or the least of a part's power or flow, some steps before."""


class Stations:
    def __init__(self, model: "DayModel") -> None:
        self.model, self.rows = model, range(len(model.day.network.stations))

    def net_mw(self, station: int, lag: int = 0) -> Term:
        """The output less what the pumps take."""
        made_mw, taken_mw = (
            sum(at(machine.power_mw, row, lag) for row in machine.at_station(station))
            for machine in (self.model.units, self.model.pumps)
        )
        return made_mw - self._loss_mw(station, lag) - taken_mw

    def most_mw(self, station: int, lag: int = 0) -> Term:
        return self._sum(self.model.units.most_mw, station, lag) - self._loss_mw(station, lag)

    def least_mw(self, station: int, lag: int = 0) -> Term:
        return self._sum(self.model.units.least_mw, station, lag) - self._loss_mw(station, lag)

    def most_m3s(self, station: int, lag: int = 0) -> Term:
        return self._sum(self.model.units.most_m3s, station, lag)

    def least_m3s(self, station: int, lag: int = 0) -> Term:
        return self._sum(self.model.units.least_m3s, station, lag)

    def add_limits(self) -> None:
        self._add_output_limits()
        self._add_ranges()
        self._add_min_release()
        model, state = self.model, self.model.day.cascade.state
        add_ramps(model, "power ramp", state.power_mw, self.most_mw, self.least_mw)
        add_ramps(model, "flow ramp", state.discharge_m3s, self.most_m3s, self.least_m3s)

    def _add_output_limits(self) -> None:
        """P + R↑ ≤ available;  P − R↓ ≥ the minimum output;  both equal any fixed output."""
        cascade, f = self.model.day.cascade, self.model.formulation
        is_derated = cascade.available_mw < cascade.network.station_sums(cascade.unit_available_mw)
        is_fixed, fixed = np.isfinite(cascade.fixed_power_mw), np.nan_to_num(cascade.fixed_power_mw)
        available_mw = _parameter(f, "station_available_mw", cascade.available_mw, is_derated)
        minimum_mw = _parameter(f, "min_output_mw", cascade.min_power_mw, cascade.min_power_mw > 0)
        fixed_mw = _parameter(f, "fixed_output_mw", fixed, is_fixed)

        @f.limit("available power", self.rows, where=is_derated, elastic=False)
        def station_max_power(station: int) -> Term:
            return available_mw[station] - self.most_mw(station)

        @f.limit("minimum output", self.rows, where=cascade.min_power_mw > 0)
        def min_output(station: int) -> Term:
            return self.least_mw(station) - minimum_mw[station]

        @f.limit("fixed output", self.rows, where=is_fixed)
        def fixed_output_floor(station: int) -> Term:
            return self.least_mw(station) - fixed_mw[station]

        @f.limit("fixed output", self.rows, where=is_fixed)
        def fixed_output_ceiling(station: int) -> Term:
            return fixed_mw[station] - self.most_mw(station)

    def _add_ranges(self) -> None:
        """P − R↓ and P + R↑ lie between the same two of the station's forbidden zones."""
        f, stations = self.model.formulation, self.model.day.network.stations
        ranges = {
            index: allowed_ranges_mw(0, station.max_power_mw, station.forbidden_zones_mw)
            for index, station in enumerate(stations)
            if station.forbidden_zones_mw
        }
        members = [(station, k) for station, spans in ranges.items() for k in range(len(spans))]
        in_range = f.variable("in_range", members, 0, 1, integer=True)

        def edge_mw(station: int, side: int) -> Term:
            return sum(span[side] * in_range[station, k] for k, span in enumerate(ranges[station]))

        @f.constraint(ranges)
        def one_range(station: int) -> Term:
            return sum(in_range[station, k] for k in range(len(ranges[station]))) == 1

        @f.limit("permitted station zones", ranges, elastic=False)
        def station_range_top(station: int) -> Term:
            return edge_mw(station, 1) - self.most_mw(station)

        @f.limit("permitted station zones", ranges)
        def station_range_bottom(station: int) -> Term:
            return self.least_mw(station) - edge_mw(station, 0)

    def _add_min_release(self) -> None:
        """The tailrace keeps its minimum flow, even with all of the reserve down given up."""
        model, f, least = self.model, self.model.formulation, self.model.day.cascade.min_release_m3s
        min_release_m3s, count = _parameter(f, "min_release_m3s", least, least > 0), len(self.rows)

        @f.limit("minimum release", self.rows, where=least > 0)
        def min_release(station: int) -> Term:
            links = model.day.network.tailraces[station]
            flows = (self.least_m3s(i) if i < count else model.waterways.least_m3s(i - count) for i in links)
            return sum(flows) - min_release_m3s[station]

    def _sum(self, edge: Edge, station: int, lag: int) -> Term:
        return sum(edge(row, lag) for row in self.model.units.at_station(station))

    def _loss_mw(self, station: int, lag: int) -> Term:
        return self.model.power.unshared_loss_mw(station, lag)


def add_ramps(model: "DayModel", limit: str, initial: Floats, most: Edge, least: Edge) -> None:
    """The band allows one edge in a step and the other in the next, so a ramp must span both.

    most(t) − least(t ± 1) ≤ ramp · Δt. The first step starts from `initial`, (parts,), where that is known.
    """
    day, f, name = model.day, model.formulation, limit.replace(" ", "_")
    ramp = LIMITS[limit].value
    assert ramp
    per_step = day.cascade.horizon.step_h * ramp(day.cascade)
    where = np.isfinite(per_step) & (~day.is_first | np.isfinite(initial)[:, None])
    before = _parameter(f, f"before_{name}", np.nan_to_num(initial)[:, None] * day.is_first, where)

    @f.limit(limit, before, where=where, name=f"{name}_up")
    def ramp_up(part: int) -> Term:
        return per_step[part].item() - most(part, 0) + least(part, 1) + before[part]

    @f.limit(limit, before, where=where, name=f"{name}_down")
    def ramp_down(part: int) -> Term:
        return per_step[part].item() - most(part, 1) - before[part] + least(part, 0)


def _parameter(f: Formulation, name: str, values: Floats, where: Bools) -> Term:
    return f.parameter(name, np.flatnonzero(where.any(axis=1)).tolist(), values)
