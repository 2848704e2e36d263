"""The power equation of every mode, linearised at the last solution."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from data.arrays import Floats
from dispatch.day_ahead.components.machine import Machine
from dispatch.day_ahead.components.segments import Segments
from dispatch.day_ahead.formulation import at
from dispatch.day_ahead.point import Point
from dispatch.solvers.modelling import Term

if TYPE_CHECKING:
    from dispatch.day_ahead.model import DayModel, Linearisation

REACH = 0.03
"""Of a flow's range: how far from the last solution its curve has extra corners."""
OVERSTEP = 0.03
"""Of a flow's range: how far a committed unit may leave the part of its curve that it was committed to."""
LOSS_CORNERS = 9


class Power:
    """P = n · curve(q / n) + (∂P/∂h) · (h − the last solution's h).

    A station's only unit has the tailwater and the friction of its own discharge in its curve. Several
    units share them, as a loss that is a curve in the station's discharge.
    """

    def __init__(self, model: "DayModel") -> None:
        day, f = model.day, model.formulation
        self.model, modes, machines = model, day.modes, day.modes.machines
        stations, rows = day.network.stations, range(len(modes))
        curved = {row: modes[row].flows_m3s for row in rows if modes[row].flows_m3s}
        self.curves = Segments(f, "curve", curved, len(modes))
        sharing = np.flatnonzero(machines.has_losses * modes.shares_station).tolist()
        self._loss_rows = {int(modes.station[row]): row for row in sharing}
        losses = {
            s: np.linspace(0, stations[s].max_discharge_m3s, LOSS_CORNERS).tolist() for s in self._loss_rows
        }
        self.losses = Segments(f, "loss", losses, len(stations))
        self.loss_mw = f.variable("loss_mw", self._loss_rows, -np.inf)

        sloped, needs_head = day.is_sloped, machines.needs_head[:, 0]
        has_neighbours = np.array([len(day.network.tailraces[station]) > 1 for station in modes.station])
        self._has_slope = [
            needs_head & sloped[machines.source],
            needs_head & sloped[machines.target] & machines.sees_target[:, 0],
            needs_head & machines.tailwater_varies[:, 0] & has_neighbours,
        ]
        self._per_above, self._per_below, self._per_beside = (
            f.parameter(f"mw_per_{name}", np.flatnonzero(chosen).tolist())
            for name, chosen in zip(("hm3_above", "hm3_below", "m3s_beside"), self._has_slope, strict=True)
        )
        self._offset_mw = f.parameter("offset_mw", rows)
        self._mw_per_m3s = f.parameter("mw_per_m3s", [row for row in rows if row not in curved])
        self._loss_share = f.parameter("loss_share", sharing)
        self._unshared_loss = f.parameter("unshared_loss", self._loss_rows)
        self._is_only_mode = (modes.turbines_by_station.sum(axis=1) == 1)[modes.station, None]

    def unshared_loss_mw(self, station: int, lag: int = 0) -> Term:
        """While modes are being chosen, nobody knows which of several will bear the station's loss."""
        return at(self._unshared_loss, station, lag) * at(self.loss_mw, station, lag)

    def add_equations(self, machine: Machine) -> None:
        model, f, prefix = self.model, self.model.formulation, machine.names.prefix
        modes, reservoirs, curves = model.day.modes, model.reservoirs, self.curves

        @f.constraint(machine.rows, name=f"{prefix}power_equation")
        def power_equation(row: int) -> Term:
            station, source, target = (
                int(v[row]) for v in (modes.station, modes.machines.source, modes.machines.target)
            )
            if modes[row].flows_m3s:
                made_mw = curves.power_mw(row, machine.running(row))
            else:
                made_mw = self._mw_per_m3s[row] * machine.flow_m3s[row]
            by_head_mw = self._offset_mw[row] - at(self._loss_share, row) * at(self.loss_mw, station)
            if row in self._per_above:
                by_head_mw += self._per_above[row] * reservoirs.step_mean_hm3(source)
            if row in self._per_below:
                by_head_mw += self._per_below[row] * reservoirs.step_mean_hm3(target)
            if row in self._per_beside:
                beside = [link for link in model.day.network.tailraces[station] if link != station]
                by_head_mw += self._per_beside[row] * sum(model.link_m3s(link) for link in beside)
            return machine.power_mw[row] == made_mw + by_head_mw

        @f.constraint([row for row in machine.rows if modes[row].flows_m3s], name=f"{prefix}segments_fill")
        def segments_fill(row: int) -> Term:
            return machine.flow_m3s[row] == curves.flow_m3s(row, machine.running(row))

        @f.constraint([m for m in curves.members if m[0] in machine.committed], name=f"{prefix}segment_width")
        def segment_width(row: int, segment: int) -> Term:
            return curves.filled_m3s[row, segment] <= curves.width_m3s[row, segment] * machine.running(row)

    def add_losses(self) -> None:
        """loss = (∂P/∂h per m³/s) · Q · (drop(Q) − drop(last Q)), by tailwater and friction."""
        f = self.model.formulation

        @f.constraint(self.losses.curves)
        def loss_segments_fill(station: int) -> Term:
            return self.model.link_m3s(station) == self.losses.flow_m3s(station)

        @f.constraint(self.losses.curves)
        def shared_loss(station: int) -> Term:
            return self.loss_mw[station] == -self.losses.power_mw(station)

    def linearise(self, point: Point, how: "Linearisation") -> None:
        program, day = self.model.program, self.model.day
        machines = day.modes.machines
        slopes = [
            how.moves_heads * has[:, None] * point.mw_per_m * slope
            for has, slope in zip(self._has_slope, point.head_slopes, strict=True)
        ]
        mean_hm3 = point.mean_volume_hm3 - day.is_first * day.cascade.initial_volume_hm3[:, None] / 2
        last = mean_hm3[machines.source], mean_hm3[machines.target], point.around.beside_m3s
        program.set(
            mw_per_hm3_above=slopes[0],
            mw_per_hm3_below=slopes[1],
            mw_per_m3s_beside=slopes[2],
            offset_mw=-sum(slope * value for slope, value in zip(slopes, last, strict=True)),
            mw_per_m3s=machines.power_mw(machines.max_flow_m3s, point.head_m) / machines.max_flow_m3s,
        )
        if self.curves.curves:
            self._lay_curves(point, how)
        if self.losses.curves:
            self._lay_losses(point, how)

    def head_prices(self, point: Point) -> Floats:
        """(reservoirs, steps): what one more hm³ at a step's end costs through heads, by the duals."""
        model, machines = self.model, self.model.day.modes.machines
        duals = sum(
            model.program.dual(f"{m.names.prefix}power_equation", point.running.shape) for m in model.machines
        )
        by_mean = np.zeros(point.volume_hm3.shape)
        for reservoir, slope in zip((machines.source, machines.target), point.head_slopes, strict=False):
            np.add.at(by_mean, reservoir, np.nan_to_num(duals) * point.mw_per_m * slope)
        return (by_mean + np.c_[by_mean[:, 1:], np.zeros(len(by_mean))]) / 2

    def _lay_curves(self, point: Point, how: "Linearisation") -> None:
        day, program = self.model.day, self.model.program
        modes, most_m3s, centre = day.modes, day.modes.machines.max_flow_m3s, point.unit_flow_m3s
        low, high = np.array(
            [(m.flows_m3s[0], m.flows_m3s[-1]) if m.flows_m3s else (0, 0) for m in modes.all]
        ).T[:, :, None]
        committed = modes.column("is_committed") > 0
        if how.commits:
            running = modes.column("count") * day.can_run
            reach = np.where(committed, 0, REACH * most_m3s)
        else:
            running = point.running
            may_stop = day.network.column("unit", "may_stop")[modes.unit]
            floor = how.keeps_floors * may_stop * modes.column("min_flow_m3s")
            overstep = OVERSTEP * most_m3s if how.keeps_floors else np.inf
            radius = how.radius_mw / day.usual_mw_per_m3s / np.maximum(running, 1)
            low = np.maximum(
                np.maximum(np.minimum(low, centre - overstep), np.minimum(floor, centre)), centre - radius
            )
            high = np.minimum(np.minimum(np.maximum(high, centre + overstep), most_m3s), centre + radius)
            reach = np.minimum(REACH * most_m3s, radius / 2)
        low, high = low * day.can_run, np.maximum(low, high) * day.can_run
        flows = self.curves.flows_m3s(low, high, np.where(reach > 0, centre, high), reach)
        powers = modes.machines.made_mw(point.around_curve, flows)
        has_width = self.curves.set(program, flows, powers, None if how.commits else centre, running)
        program.keep("segment_width", has_width & how.commits)

    def _lay_losses(self, point: Point, how: "Linearisation") -> None:
        day, program = self.model.day, self.model.program
        modes, machines, by_station = day.modes, day.modes.machines, day.modes.turbines_by_station
        rows = np.array([self._loss_rows.get(station, 0) for station in range(len(by_station))])
        most_m3s, centre = day.network.column("station", "max_discharge_m3s"), point.discharge_m3s
        radius = by_station @ (1 / day.usual_mw_per_m3s) * how.radius_mw
        low, high = np.maximum(centre - radius, 0), np.minimum(centre + radius, most_m3s)
        flows = self.losses.flows_m3s(low, high, centre, np.minimum(REACH * most_m3s, radius / 2))

        around = replace(point.around_curve, others_m3s=flows[:, modes.station])
        gained_m = (machines.head_m(around, 0) - point.head_m)[:, rows]
        mw_per_m = by_station @ point.mw_per_m
        idle = (day.usual_mw_per_m3s / np.maximum(point.head_m, 1e-9))[rows]
        per_m3s_m = np.where(centre > 1e-6, mw_per_m / np.maximum(centre, 1e-6), idle)
        self.losses.set(
            program, flows, per_m3s_m * flows * gained_m, None if how.commits else centre, np.ones(1)
        )

        share = point.mw_per_m / np.maximum(mw_per_m[modes.station], 1e-12) * (not how.commits)
        share = np.where(self._is_only_mode, 1, share)
        program.set(loss_share=share, unshared_loss=(1 - by_station @ share).round(9))
