"""The day's linear model: its components put together, and set to agree with the physics at a point."""

import math
from dataclasses import dataclass

import numpy as np

from data.arrays import Floats
from dispatch.day_ahead.components.machine import Machine
from dispatch.day_ahead.components.market import Market
from dispatch.day_ahead.components.power import Power
from dispatch.day_ahead.components.pump import Pumps
from dispatch.day_ahead.components.reservoir import Reservoirs
from dispatch.day_ahead.components.station import Stations
from dispatch.day_ahead.components.unit import Units
from dispatch.day_ahead.components.waterway import Waterways
from dispatch.day_ahead.day import Day
from dispatch.day_ahead.formulation import Formulation, at
from dispatch.day_ahead.gains import gain_of
from dispatch.day_ahead.objective import Scale, add_cost, keep_high_per_hm3
from dispatch.day_ahead.point import Point
from dispatch.day_ahead.preferences import Preferences
from dispatch.day_ahead.robust.envelope import Envelope
from dispatch.day_ahead.robust.reserve import Reserve
from dispatch.day_ahead.robust.response import Coefficients, Response
from dispatch.solvers.modelling import Term, without_collection

ANCHOR_MW = 0.01


@dataclass(frozen=True, eq=False)
class Linearisation:
    """How the model is laid around a point."""

    radius_mw: float = math.inf
    """The trust region: how far a reserve, or the power of a flow, may move from the point."""
    commits: bool = False
    """Whether the modes are free. If not, they are the point's."""
    moves_heads: bool = True
    """If not, heads stay as at the point, so that a unit which stops makes no power."""
    head_prices: Floats | float = 0.0
    """(reservoirs, steps): the cost of a volume that stands in for its effect on the heads."""
    keeps_floors: bool = True
    is_guess: bool = False


class DayModel:
    """A component adds nothing for a part that does not use it."""

    def __init__(self, day: Day) -> None:
        self.day, self.gain = day, gain_of(day)
        self.scale = Scale.of(day, self.gain)
        self.formulation = Formulation(day.steps, self.scale.least_per_mw)
        with without_collection():
            self.reservoirs, self.waterways = Reservoirs(self), Waterways(self)
            self.units, self.pumps, self.stations = Units(self), Pumps(self), Stations(self)
            self.machines: list[Machine] = [machine for machine in (self.units, self.pumps) if machine.rows]
            self.power, self.market = Power(self), Market(self)
            self.envelope = Envelope(self)
            self.response, self.reserve = Response(self), Reserve(self)
            self.preferences = Preferences(self)

            self.reservoirs.add_water_balance()
            self.market.add_power_balance()
            self.power.add_losses()
            for machine in self.machines:
                self.power.add_equations(machine)
            self.reserve.add_balances()
            self.envelope.add_constraints()
            self.reservoirs.add_limits()
            self.waterways.add_limits()
            self.stations.add_limits()
            for machine in self.machines:
                machine.add_limits()
            shortage, plain = add_cost(self)
            cost = shortage + plain + self.preferences.add(plain)
            self.program = self.formulation.compile(cost, day.cascade.settings.solver)
        self.anchor: Point | None = None
        """If set, flows stay as they are there, and only the reserve is free."""
        self.widens_at_once = False
        """Whether the model for the band also holds backup, in place of a refinement after the optimum."""
        self.guess = Point.guess(day)
        self.preferences.forget()
        self.preferences.hold_the_standing_schedule(firmly=False)
        self.guard(against_band=False)

    def link_m3s(self, link: int, lag: int = 0) -> Term:
        """The flow of a station or a waterway, `lag` steps before."""
        if link >= (stations := len(self.stations.rows)):
            return at(self.waterways.flow_m3s, link - stations, lag)
        return sum(at(self.units.flow_m3s, row, lag) for row in self.units.at_station(link))

    def machine_of(self, mode: int) -> Machine:
        return self.pumps if self.day.modes[mode].is_pump else self.units

    def guard(self, *, against_band: bool) -> None:
        """Choose between the model for the forecast alone and that for the whole band."""
        self.is_guarded = against_band and bool(self.day.banded.any())
        self.formulation.guard(self.program, against_band=against_band)
        if self.widens_at_once and against_band:
            self.formulation.refine(self.program, Reserve.BACKUP)
        self.market.forget_shedding()
        self._most_held_mw: Floats = np.full(2, np.inf)

    def refine_from(self, point: Point) -> None:
        """Add the refinements to the model as it stands, whose last solution is at this point."""
        self.preferences.leave_out_the_idle(point)
        self.formulation.refine(self.program)
        is_delicate = np.isin(self.day.modes.station, self.envelope.stations_at_tiny_ponds())[:, None]
        self._most_held_mw = np.where(is_delicate, [point.more_mw, point.less_mw], np.inf)

    def coefficients(self, point: Point, earlier: Coefficients | None = None) -> Coefficients:
        return self.response.at(point, earlier) if self.is_guarded else self.response.none(point)

    def linearise(self, point: Point, how: Linearisation, coefficients: Coefficients) -> None:
        self.program.set(**coefficients, cost_per_hm3=how.head_prices - keep_high_per_hm3(self, point))
        self.power.linearise(point, how)
        self.waterways.linearise(point, is_guess=how.is_guess)
        self.envelope.linearise(point)
        if not self.preferences.are_weighed:  # the allowance is measured by the optimum's gain
            self.gain.linearise(self, point)
        elif how.radius_mw == math.inf:
            self.preferences.follow(point)
        self._bound(point, how.radius_mw)

    def read(self) -> Point:
        """The last solution."""
        day, program = self.day, self.program
        shape, count = (len(day.network.reservoirs), day.steps), len(day.network.reservoirs)
        running, flow_m3s, power_mw, more_mw, less_mw = (
            np.sum([machine.read(name) for machine in self.machines], axis=0)
            for name in ("running", "flow", "power", "more", "less")
        )
        running = np.where(
            day.modes.column("is_committed") > 0, running, day.modes.column("count") * day.can_run
        )
        volume_hm3 = np.maximum(program.value("volume_hm3", shape), self.reservoirs.empty_hm3)
        receivers = (count + len(self.waterways.rows), day.steps)
        return Point(
            day,
            volume_hm3,
            program.value("fall_hm3", shape),
            program.value("rise_hm3", shape),
            program.value("waterway_m3s", (len(self.waterways.rows), day.steps)),
            program.value("deficit_m3s", receivers)[count:],
            program.value("excess_m3s", receivers)[count:],
            running,
            flow_m3s,
            power_mw,
            more_mw * (more_mw > 1e-6),
            less_mw * (less_mw > 1e-6),
        )

    def violations_mw(self) -> Floats:
        """(steps,): how far the last solution breaks its limits, in all."""
        total_mw = np.zeros(self.day.steps)
        for name, variable in self.formulation.violations.items():
            if variable:
                total_mw += self.program.value(name, (max(variable) + 1, self.day.steps)).sum(axis=0)
        return total_mw

    def _bound(self, point: Point, radius_mw: float) -> None:
        def bound(name: str, centre: Floats, reach: Floats | float, most: Floats | float) -> None:
            centre = np.minimum(centre, most)
            self.program.bound(name, np.maximum(centre - reach, 0), np.minimum(centre + reach, most))

        day, waterways = self.day, self.waterways
        flows, flow_mw = (self.anchor, min(radius_mw, ANCHOR_MW)) if self.anchor else (point, radius_mw)
        # A weir's flow is no choice, so only its level holds it.
        reach_m3s = np.where(
            waterways.is_weir, np.inf, flow_mw / day.local_mw_per_m3s[waterways.source, None]
        )
        bound("waterway_m3s", flows.waterway_m3s, reach_m3s, waterways.most_flow_m3s)
        for machine in self.machines:
            bound(machine.names.flow, flows.flow_m3s, flow_mw / day.usual_mw_per_m3s, machine.most_flow_m3s)
            bound(machine.names.more, point.more_mw, radius_mw, self._most_held_mw[0])
            bound(machine.names.less, point.less_mw, radius_mw, self._most_held_mw[1])
