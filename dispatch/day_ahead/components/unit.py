"""Generating units: their operating ranges, and when they start and stop."""

import math
from typing import TYPE_CHECKING

import numpy as np

from data.arrays import Bools, Floats
from dispatch.day_ahead.components.machine import Machine, Names
from dispatch.day_ahead.formulation import at
from dispatch.solvers.modelling import Term

if TYPE_CHECKING:
    from dispatch.day_ahead.model import DayModel

TURBINE = Names(
    prefix="",
    flow="discharge_m3s",
    power="power_mw",
    more="reserve_up_mw",
    less="reserve_down_mw",
    max_flow="maximum discharge",
    min_flow="minimum discharge",
    max_power="maximum power",
)


class Units(Machine):
    """Modes are chosen for the forecast and kept across the band, so a unit's reserve must fit in its mode.

    Arrays that are not by mode are (groups, steps), for the groups of equal units.
    """

    def __init__(self, model: "DayModel") -> None:
        day, f, network = model.day, model.formulation, model.day.network
        super().__init__(model, TURBINE, [row for row, mode in enumerate(day.modes.all) if not mode.is_pump])
        self.groups = network.equal_units
        self.first = np.array([units[0] for units in self.groups])
        self._keys = [network.units[unit] for unit in self.first]
        self._pooled = [group for group, unit in enumerate(self._keys) if unit.count > 1]
        # A plant that has lost the power of some units runs no more than the rest.
        count, rating_mw = (network.column("unit", key) for key in ("count", "max_power_mw"))
        needed = np.ceil(count * day.cascade.unit_available_mw / rating_mw - 1e-9)
        pooled_count = needed[self.first] * self.is_available
        self._pooled_on = f.variable("units_on", self._pooled, 0, pooled_count, integer=True)
        self._counted = [
            group
            for group, unit in enumerate(self._keys)
            if unit.has_starts
            and (unit.start_cost_eur or unit.start_cost_mwh or max(self._held_steps(group)) > 1)
        ]
        self.starts = f.variable("starts", self._counted)
        self.initially_on = np.array(
            [[day.cascade.state.unit_on[list(units)].sum()] for units in self.groups]
        )
        self._was_on = f.parameter("was_on", self._counted, self.initially_on * day.is_first)

    @property
    def is_available(self) -> Bools:
        day = self.model.day
        return np.array([day.can_run[self._on_rows(group)].any(axis=0) for group in range(len(self.groups))])

    def on(self, group: int, lag: int = 0) -> Term:
        """How many of a group's units are on."""
        if group in self._pooled:
            return at(self._pooled_on, group, lag)
        return sum(self.model.machine_of(row).running(row, lag) for row in self._on_rows(group))

    def read_on(self, running: Floats) -> Floats:
        on = np.array([running[self._on_rows(group)].sum(axis=0) for group in range(len(self.groups))])
        on[self._pooled] = self.model.program.value("units_on", on.shape)[self._pooled]
        return on.round()

    def add_limits(self) -> None:
        super().add_limits()
        self._add_ranges()
        self._add_pooled_units()
        self._add_starts()
        self._add_run_times()

    def _add_ranges(self) -> None:
        """A unit is in one mode or off: Σ n ≤ count. In its mode, P − R↓ ≥ n · the bottom of its range."""
        day, f, modes = self.model.day, self.model.formulation, self.model.day.modes
        low_mw = modes.column("low_mw")
        is_minimum = low_mw <= [
            [max(self._keys[m.group].min_power_mw, self._keys[m.group].min_power_each_mw)] for m in modes.all
        ]

        def above_the_bottom(row: int) -> Term:
            return self.least_mw(row) - modes[row].low_mw * self.running(row)

        for limit, name, chosen in (
            ("minimum power", "min_power", is_minimum),
            ("operating range", "range_bottom", ~is_minimum),
        ):
            where = chosen & (low_mw > 0) & day.can_run
            f.limit(limit, self.rows, where=where, parts=modes.unit, name=name)(above_the_bottom)

        choosing = [group for group in range(len(self.groups)) if len(modes.in_group(group)) > 1]
        is_available = f.parameter("is_available", choosing, self.is_available)

        @f.constraint(choosing)
        def one_mode(group: int) -> Term:
            running = sum(self.model.machine_of(row).running(row) for row in modes.in_group(group))
            if not self._keys[group].may_stop:
                return running == is_available[group]
            return running <= len(self.groups[group])

    def _add_pooled_units(self) -> None:
        """A plant's units share its curve: on · P_min ≤ P − R↓, and P + R↑ ≤ on · rating / count."""
        f, modes = self.model.formulation, self.model.day.modes

        def turbines(group: int) -> list[int]:
            return [row for row in modes.in_group(group) if not modes[row].is_pump]

        @f.limit("operating range", self._pooled, parts=self.first, elastic=False)
        def units_top(group: int) -> Term:
            unit = self._keys[group]
            return unit.max_power_mw / unit.count * self.on(group) - sum(map(self.most_mw, turbines(group)))

        @f.limit(
            "operating range", [g for g in self._pooled if self._keys[g].min_power_each_mw], parts=self.first
        )
        def units_bottom(group: int) -> Term:
            return sum(map(self.least_mw, turbines(group))) - self._keys[group].min_power_each_mw * self.on(
                group
            )

        committed = [group for group in self._pooled if modes[turbines(group)[0]].is_committed]

        @f.constraint(committed)
        def units_on_only_if_generating(group: int) -> Term:
            return self.on(group) <= self._keys[group].count * sum(map(self.running, turbines(group)))

        @f.constraint(committed)
        def generating_only_if_units_on(group: int) -> Term:
            return self.on(group) >= sum(map(self.running, turbines(group)))

    def _add_starts(self) -> None:
        """starts(t) ≥ on(t) − on(t − 1)."""

        @self.model.formulation.constraint(self._counted)
        def unit_starts(group: int) -> Term:
            return self.starts[group] >= self.on(group) - self._on_before(group)

    def _on_before(self, group: int, lag: int = 0) -> Term:
        return self.on(group, lag + 1) + at(self._was_on, group, lag)

    def _add_run_times(self) -> None:
        """Σ recent starts ≤ on, and Σ recent stops ≤ count − on (Rajan and Takriti, 2005).

        Both count the units that the day before left unfinished. An outage ends a minimum up time.
        """
        day, f = self.model.day, self.model.formulation
        up, down = ({g: n for g in self._counted if (n := self._held_steps(g)[side]) > 1} for side in (0, 1))
        if not (up or down):
            return
        outages = np.cumsum(~self.is_available, axis=1)
        lags = np.arange(max(up.values(), default=1))[:, None]
        before = np.c_[np.zeros(len(outages)), outages][:, np.maximum(np.arange(day.steps) - lags, 0)]
        members = [(group, lag) for group, steps in up.items() for lag in range(steps)]
        still_binds = f.parameter("start_still_binds", members, outages[:, None] == before)
        must_run = f.parameter("must_run", up, self._unfinished("min_up_h", on=True) * (outages == 0))
        must_rest = f.parameter("must_rest", down, self._unfinished("min_down_h", on=False))

        @f.limit("minimum up time", up, parts=self.first)
        def min_up_time(group: int) -> Term:
            recent = sum(still_binds[group, lag] * at(self.starts, group, lag) for lag in range(up[group]))
            return self.on(group) - recent - must_run[group]

        @f.limit("minimum down time", down, parts=self.first, elastic=False)
        def min_down_time(group: int) -> Term:
            stops = (
                at(self.starts, group, k) - self.on(group, k) + self._on_before(group, k)
                for k in range(down[group])
            )
            return len(self.groups[group]) - self.on(group) - sum(stops) - must_rest[group]

    def _unfinished(self, key: str, *, on: bool) -> Floats:
        """How many of each group's units must still stay as the day before left them."""
        day, state = self.model.day, self.model.day.cascade.state
        hours_left = day.network.column("unit", key)[:, 0] - state.unit_since_h
        is_held = day.cascade.horizon.step_h * np.arange(day.steps) < hours_left[:, None] - 1e-9
        is_held &= ((state.unit_on > 0) == on)[:, None]
        return np.array([is_held[list(units)].sum(axis=0) for units in self.groups], dtype=float)

    def _held_steps(self, group: int) -> tuple[int, int]:
        unit, step_h = self._keys[group], self.model.day.cascade.horizon.step_h
        return math.ceil(unit.min_up_h / step_h - 1e-9), math.ceil(unit.min_down_h / step_h - 1e-9)

    def _on_rows(self, group: int) -> list[int]:
        """A unit is on while it pumps too, but a plant's count is of the units that generate."""
        day = self.model.day
        counts_pumping = self._keys[group].has_starts and self.first[group] >= day.network.plants
        return [row for row in day.modes.in_group(group) if counts_pumping or not day.modes[row].is_pump]
