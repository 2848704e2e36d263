"""What turbines and pumps share: a flow and a power in each mode, and a call for more or less of both."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from data.arrays import Floats
from dispatch.day_ahead.formulation import Holder, at, step_mean
from dispatch.solvers.modelling import Term

if TYPE_CHECKING:
    from dispatch.day_ahead.model import DayModel


@dataclass(frozen=True)
class Names:
    """The names of a kind of machine's variables and limits. Its other components start with `prefix`."""

    prefix: str
    flow: str
    power: str
    more: str
    less: str
    max_flow: str
    min_flow: str
    max_power: str


class Machine:
    """The modes of one kind of machine. Their rows are those of `Modes`.

    Flow follows power: it swings with the reserve, and drifts as the head leaves its schedule. The
    coefficients of both are parameters, which `robust.response` finds at the last solution.
    """

    def __init__(self, model: "DayModel", names: Names, rows: list[int]) -> None:
        day, f = model.day, model.formulation
        self.model, self.names, self.rows = model, names, rows
        self.committed = [row for row in rows if day.modes[row].is_committed]
        self._by_station: dict[int, list[int]] = {}
        for row in rows:
            self._by_station.setdefault(int(day.modes.station[row]), []).append(row)

        count = day.modes.column("count") * day.can_run
        turbine_m3s = day.cascade.unit_max_discharge_m3s[day.modes.unit]
        self._max_flow_m3s = np.where(
            day.modes.machines.is_pump, day.modes.machines.max_flow_m3s, turbine_m3s
        )
        self.most_flow_m3s = count * self._max_flow_m3s
        self.flow_m3s = f.variable(names.flow, rows, 0, self.most_flow_m3s)
        # A tangent may give less than no power at no flow, until the next one corrects it.
        self.power_mw = f.variable(names.power, rows, -math.inf, count * day.available_mw)
        self.more_mw = f.variable(
            names.more, rows, with_band=day.banded & day.can_run & (day.modes.column("holds_reserve_up") > 0)
        )
        self.less_mw = f.variable(names.less, rows, with_band=day.banded & day.can_run)
        self._running = f.variable(f"{names.prefix}running", self.committed, 0, count, integer=True)
        f.holders += [
            Holder(names.max_flow, names.flow, day.modes.unit, sign=-1),
            Holder(names.max_power, names.power, day.modes.unit, sign=-1),
        ]

    def at_station(self, station: int) -> list[int]:
        return self._by_station.get(station, [])

    def running(self, row: int, lag: int = 0) -> Term:
        """How many units run in the mode."""
        return at(self._running, row, lag) if row in self._running else self.model.day.modes[row].count

    def more_m3s(self, row: int, lag: int = 0, secant: str = "") -> Term:
        return at(self.model.response[f"{secant}more_m3s_per_mw"], row, lag) * at(self.more_mw, row, lag)

    def less_m3s(self, row: int, lag: int = 0, secant: str = "") -> Term:
        return at(self.model.response[f"{secant}less_m3s_per_mw"], row, lag) * at(self.less_mw, row, lag)

    def drift_m3s(self, row: int, side: str, lag: int = 0) -> Term:
        """The most by which a lower head takes the flow "over" its schedule, or a higher head "under" it."""
        response, envelope, machines = self.model.response, self.model.envelope, self.model.day.modes.machines
        above, below = (envelope.fall_hm3, envelope.rise_hm3)[:: 1 if side == "over" else -1]
        drift_m3s = at(response[f"{side}_m3s"], row, lag)
        for name, deviation_hm3, reservoir in (
            ("above", above, machines.source),
            ("below", below, machines.target),
        ):
            if row in (slope := response[f"{side}_m3s_per_hm3_{name}"]):
                drift_m3s += at(slope, row, lag) * step_mean(deviation_hm3, int(reservoir[row]), lag)
        return drift_m3s

    def bulge_m3s(self, row: int, side: str, lag: int = 0) -> Term:
        """The most by which a part of the reserve takes more flow than its share ("over"), or less."""
        if row not in (slope := self.model.response[f"{side}_m3s_per_mw"]):
            return 0
        return at(slope, row, lag) * (at(self.more_mw, row, lag) + at(self.less_mw, row, lag))

    def most_m3s(self, row: int, lag: int = 0) -> Term:
        """A committed unit's drift is that of the last solution, so that it is rid of it when it stops."""
        drift_m3s = (
            at(self.model.response["unit_over_m3s"], row, lag) * self.running(row, lag)
            if row in self._running
            else self.drift_m3s(row, "over", lag)
        )
        return at(self.flow_m3s, row, lag) + self.more_m3s(row, lag, "edge_") + drift_m3s

    def least_m3s(self, row: int, lag: int = 0) -> Term:
        drift_m3s = at(self.model.response["unit_under_m3s"], row, lag) * self.running(row, lag)
        return at(self.flow_m3s, row, lag) - self.less_m3s(row, lag, "edge_") - drift_m3s

    def most_mw(self, row: int, lag: int = 0) -> Term:
        return at(self.power_mw, row, lag) + at(self.more_mw, row, lag)

    def least_mw(self, row: int, lag: int = 0) -> Term:
        return at(self.power_mw, row, lag) - at(self.less_mw, row, lag)

    def add_limits(self) -> None:
        """A unit has room for its reserve within its range, at the worst head that the band can cause.

        P + R↑ ≤ n · available;  q(P + R↑, lowest head) ≤ n · q_max;  q(P − R↓, highest head) ≥ n · q_min
        """
        day, f, names = self.model.day, self.model.formulation, self.names
        modes, prefix = day.modes, names.prefix
        committed = (modes.column("is_committed") > 0) & day.can_run
        available_mw = f.parameter(f"{prefix}available_mw", self.rows, day.available_mw)
        max_flow_m3s = f.parameter(f"{prefix}most_flow_m3s", self.rows, self._max_flow_m3s)
        hard: dict[str, Any] = {"parts": modes.unit, "elastic": False, "where": committed}

        @f.limit(
            names.max_power, self.rows, with_band=day.banded & day.can_run, name=f"{prefix}max_power", **hard
        )
        def max_power(row: int) -> Term:
            return available_mw[row] * self.running(row) - self.most_mw(row)

        @f.limit(
            names.max_flow, self.rows, with_band=day.exposed & day.can_run, name=f"{prefix}max_flow", **hard
        )
        def max_flow(row: int) -> Term:
            return max_flow_m3s[row] * self.running(row) - self.most_m3s(row)

        has_floor = (modes.column("min_flow_m3s") > 0) & day.can_run

        @f.limit(names.min_flow, self.rows, where=has_floor, parts=modes.unit, name=f"{prefix}min_flow")
        def min_flow(row: int) -> Term:
            return self.least_m3s(row) - modes[row].min_flow_m3s * self.running(row)

        is_measured = modes.machines.is_curved & ~modes.machines.needs_head

        @f.constraint(self.rows, with_band=day.banded & day.can_run, name=f"{prefix}no_reverse_flow")
        def no_reverse_flow(row: int) -> Term:
            """A measured curve may reach zero power before zero flow."""
            return (
                self.least_mw(row) >= 0
                if is_measured[row, 0]
                else self.flow_m3s[row] - self.less_m3s(row, 0, "edge_") >= 0
            )

    def read(self, name: str) -> Floats:
        """One of this kind's variables, such as "flow" or "running", with zeros in the other kind's rows."""
        own = getattr(self.names, name, self.names.prefix + name)
        return self.model.program.value(own, self.most_flow_m3s.shape)
