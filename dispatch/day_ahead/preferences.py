"""What an operator prefers among equally good schedules, and what the project's settings price outright.

In order: a wide secure range, reserve on running machines, steady set-points, steady shares of the reserve,
and ponds that are not brim-full. Weights are for one MW in one step.
"""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

import numpy as np

from data.arrays import Floats
from dispatch.day_ahead.formulation import at
from dispatch.day_ahead.point import Point
from dispatch.solvers.modelling import Term, earlier
from dispatch.system.schedule import STANDSTILL, PartSchedule

if TYPE_CHECKING:
    from dispatch.day_ahead.model import DayModel

BACKUP, BACKUP_BY_CHANCE = np.array([[[4]], [[0.1]]]), np.array([[[100]], [[2]]])
"""Up, then down. Too little solar output sheds load, while too much is only curtailed."""
RESERVE_AT_STANDSTILL, BACKUP_AT_STANDSTILL = 2.0, 0.02
SECURITY = 50.0
"""The weights above are multiples of this many times the allowance, for each MW that could be held."""
MOVEMENT, SHARE_MOVEMENT = 1.0, 0.5
"""These are multiples of what is free, for each MW that moves or is held."""
LEAST_WEIGHT = 5e-5
"""Below this, the cost of deviations would outweigh a preference."""
OVERSPENT = 1e3
"""For each unit of cost beyond the allowance."""
BRIM = 0.002
"""Of the river's rating: the MW that one step of a reservoir at its brim stands for."""
BRIM_SHARE = 0.02
"""Of a reservoir's range."""
FREEBOARD = 3.0
"""For one m³/s that stays in the freeboard all day: more than it could gain, and less than its spill."""
DEPARTURES = ("above_standing_mw", "below_standing_mw")
DEPARTURE = 0.002
"""Of a MWh's worth: what it must gain to be moved in a re-plan."""
RUNNING = 1.02 * STANDSTILL


class Preferences:
    """Their variables and constraints are refinements, unless a setting gives them a cost of their own."""

    def __init__(self, model: "DayModel") -> None:
        day, settings = model.day, model.day.cascade.settings
        self.model, self._standstill_weight = model, 0.0
        self._stations, self._waterways = model.stations.rows, model.waterways.rows
        modes, units = day.modes, day.network.units
        has_no_starts = np.array([[not (mode.is_pump or units[mode.unit].has_starts)] for mode in modes.all])
        self._running_mw = RUNNING * day.network.column("unit", "max_power_mw")[modes.unit]
        self._may_idle = (
            has_no_starts & (modes.column("low_mw") < self._running_mw) & day.banded & day.can_run
        )
        self._may_idle &= settings.standstill_reserve
        self.cost_per_mw = model.scale.cost_per_gain * model.gain.per_mwh * settings.movement_cost_mwh_per_mw
        """Of moving a set-point, as the project prices it."""
        self._freeboard_cost = FREEBOARD / (day.hm3_per_m3s * day.steps)
        self._brim_mw = BRIM * day.network.column("station", "max_power_mw").sum()
        self._costs: dict[str, Floats] = {}

    @property
    def are_weighed(self) -> bool:
        return self._standstill_weight > 0

    def add(self, plain_cost: Term) -> Term:
        """Add them to the model, and return one step's cost. `plain_cost` is what they may raise."""
        model, f, cascade = self.model, self.model.formulation, self.model.day.cascade
        with f.refinement(only=not self.cost_per_mw):
            priced = self._add_set_point_moves()
        if cascade.standing:
            priced |= self._add_departures(cascade.standing)
        if share := cascade.settings.freeboard_pct / 100:
            priced |= self._add_margins("freeboard", share)
        with f.refinement():
            priced |= self._add_gate_moves() | self._add_margins("brim", BRIM_SHARE)
            priced |= self._add_share_moves() | self._add_standstill()
        priced |= {"backup_mw": model.reserve.backup_mw}
        self._shapes = {
            name: (*np.atleast_1d(np.max(list(variable), axis=0)) + 1, model.day.steps)
            for name, variable in priced.items()
            if variable
        }
        for name in self._shapes.keys() & {
            "reserve_up_mw",
            "band_up_mw",
        }:  # only some of their modes are priced
            self._shapes[name] = self._may_idle.shape
        costs = {name: f.parameter(f"cost_of_{name}", priced[name]) for name in self._shapes}
        terms = {
            name: sum(cost[index] * priced[name][index] for index in cost) for name, cost in costs.items()
        }
        moved_mw = sum(mw for way in ("rise", "fall") for mw in priced[f"set_point_{way}_mw"].values())
        by_settings = sum(terms.get(name, 0) for name in ("in_freeboard_hm3", *DEPARTURES)) + (
            self.cost_per_mw * moved_mw if self.cost_per_mw else 0
        )
        with f.refinement():
            return sum(terms.values()) + self._add_allowance(plain_cost + by_settings)

    def _add_allowance(self, plain_cost: Term) -> Term:
        """Σ (cost − the optimum's cost) ≤ the allowance, as a running sum. Returns the cost of excess."""
        f, steps = self.model.formulation, self.model.day.steps
        spent = f.variable("spent", None, -np.inf, where=True)
        overspent = f.variable("overspent", None, where=np.arange(steps) == steps - 1)
        least_cost = f.parameter("least_cost", None)

        @f.constraint(None, where=True)
        def spending() -> Term:
            return spent + overspent - earlier(spent) - plain_cost + least_cost >= 0

        return OVERSPENT * overspent

    def allow(self, cost: float) -> None:
        """Let the preferences raise the cost by this much over that of the last solution."""
        program, steps = self.model.program, self.model.day.steps
        program.set(least_cost=-program.slack("spending", (steps,)))
        program.bound("spent", -np.inf, np.r_[np.full(steps - 1, np.inf), cost])

    def hold_the_standing_schedule(self, *, firmly: bool) -> None:
        """Price each departure from the schedule in force: as high as any gain, or at a little of that."""
        model, day = self.model, self.model.day
        lightly = DEPARTURE * model.scale.cost_per_gain * model.gain.per_mwh * day.cascade.horizon.step_h
        per_mw = model.scale.cost_per_mw / 10 if firmly else lightly
        self._set_costs(**dict.fromkeys(DEPARTURES, np.full((1, 1), per_mw)))

    def _add_departures(self, standing: PartSchedule) -> dict[str, Term]:
        """Each set-point, gate and count of units = the standing one + above − below, weighed in MW."""
        model, day, f, network = self.model, self.model.day, self.model.formulation, self.model.day.network
        net_mw = network.station_sums(standing.power_mw - standing.pump_mw)
        held = [(model.stations.net_mw(row), net_mw[row]) for row in self._stations]
        for row in (row for row in self._waterways if row not in model.waterways.weirs):
            mw = day.local_mw_per_m3s[model.waterways.source[row]].item() / 10
            held.append((mw * model.waterways.flow_m3s[row], mw * standing.waterway_m3s[row]))
        for group, units in enumerate(model.units.groups):
            if (unit := network.units[units[0]]).has_starts:
                mw = unit.max_power_mw / unit.count / 10
                held.append(
                    (mw * model.units.on(group), mw * np.nan_to_num(standing.on[list(units)]).sum(axis=0))
                )
        rows, steps = range(len(held)), np.arange(day.steps) < net_mw.shape[1]
        values = np.pad([values for _, values in held], ((0, 0), (0, day.steps - net_mw.shape[1])))
        standing_mw = f.parameter("standing_mw", rows, values)
        above, below = (f.variable(name, rows, where=steps) for name in DEPARTURES)

        @f.constraint(rows, where=steps)
        def departure(row: int) -> Term:
            return held[row][0] - standing_mw[row] == above[row] - below[row]

        return dict(zip(DEPARTURES, (above, below), strict=True))

    def forget(self) -> None:
        """Leave only the costs that the project's settings give."""
        self._set_weights(self.model.guess, 0, 0)

    def weigh(self, point: Point, *, free: float, paid: float) -> None:
        """Weigh the preferences for an optimum at this point, by the costs that are free and allowed.

        Security weighs so much that only the allowance stops it. Steadiness buys only what is cheap.
        """
        model, day = self.model, self.model.day
        held_mw = (day.uncertainty.need_up_mw + day.backup_room_mw[0]).sum()
        moved_mw = abs(np.diff(day.modes.turbines_by_station @ point.power_mw)).sum()
        weight = max(free / (moved_mw + held_mw + self._brim_mw * day.steps), LEAST_WEIGHT)
        # Security never comes before the least of the shortages.
        most = model.scale.cost_per_mw / 20 / (BACKUP + BACKUP_BY_CHANCE * model.reserve.chances).max()
        self._set_weights(
            point, weight, min(max(SECURITY * paid / max(held_mw, 1e-3), 20 * weight), max(most, weight))
        )

    def weigh_lightly(self, point: Point, allowance: float) -> None:
        """Weigh only backup and running reserve, so lightly that they cannot cost more than `allowance`."""
        day, reserve = self.model.day, self.model.reserve
        per_backup_mw = BACKUP + BACKUP_BY_CHANCE * reserve.chances
        most = (
            per_backup_mw * reserve.widths_mw
        ).sum() + RESERVE_AT_STANDSTILL * day.uncertainty.need_up_mw.sum()
        weight = min(allowance / max(most, 1e-9), self.model.scale.cost_per_mw / 20 / per_backup_mw.max())
        idle = self._may_idle & (point.power_mw < self._running_mw)
        self._set_costs(
            backup_mw=-weight * per_backup_mw, reserve_up_mw=weight * RESERVE_AT_STANDSTILL * idle
        )

    def _set_weights(self, point: Point, weight: float, security: float) -> None:
        model, day, reserve = self.model, self.model.day, self.model.reserve
        self._standstill_weight = security
        per_mw = np.full((1, 1), weight * MOVEMENT + self.cost_per_mw)
        per_m3s = weight * MOVEMENT * day.local_mw_per_m3s[model.waterways.source, None]
        self._set_costs(
            set_point_rise_mw=per_mw,
            set_point_fall_mw=per_mw,
            gate_rise_m3s=per_m3s,
            gate_fall_m3s=per_m3s,
            share_rise_mw=np.full((1, 1, 1), weight * SHARE_MOVEMENT),
            share_fall_mw=np.full((1, 1, 1), weight * SHARE_MOVEMENT),
            in_brim_hm3=weight * self._brim_mw / np.maximum(BRIM_SHARE * day.cascade.volume_range_hm3, 1e-9),
            in_freeboard_hm3=np.full((1, 1), self._freeboard_cost),
            backup_mw=-security * (BACKUP + BACKUP_BY_CHANCE * reserve.chances),
        )
        self.follow(point)

    def follow(self, point: Point) -> None:
        """Reserve at standstill is R · (1 − P / the running power), which enters by its tangent."""
        model, weight = self.model, self._standstill_weight
        idle = self._may_idle & (point.power_mw < 0.99 * self._running_mw)
        held_mw = np.minimum(model.program.value("band_up_mw", idle.shape), point.more_mw)
        # A machine that runs is kept running, since it may yet be given reserve.
        held_mw = np.where(idle, held_mw, np.maximum(held_mw, 0.1 * model.day.uncertainty.need_up_mw))
        self._set_costs(
            band_up_mw=weight * RESERVE_AT_STANDSTILL * idle,
            reserve_up_mw=weight * BACKUP_AT_STANDSTILL * idle,
            below_running_mw=weight * RESERVE_AT_STANDSTILL * held_mw / self._running_mw,
        )

    def leave_out_the_idle(self, point: Point) -> None:
        """Leave out the refinements of gates that stay shut and of reservoirs that stay low."""
        day, f, program = self.model.day, self.model.formulation, self.model.program
        top_hm3 = day.cascade.max_volume_hm3 - 2 * BRIM_SHARE * day.cascade.volume_range_hm3
        for names, parts in (
            (("gate_rise_m3s", "gate_fall_m3s", "gate_moves"), point.waterway_m3s > 1e-6),
            (("in_brim_hm3", "brim"), point.volume_hm3 > top_hm3),
        ):
            for name in names:
                f.confine(program, name, parts.max(axis=1), wholly=True)

    def cost(self) -> float:
        """Of the last solution, as they are weighed now."""
        return sum(self._spent(name) for name in self._shapes)

    def settings_cost(self) -> tuple[float, float]:
        """What the last solution's movement and water in the freeboard cost, by the project's settings."""
        moved_mw = sum(self._read(name).sum() for name in ("set_point_rise_mw", "set_point_fall_mw"))
        return float(self.cost_per_mw * moved_mw), self._spent("in_freeboard_hm3")

    def _add_set_point_moves(self) -> dict[str, Term]:
        """P(t) − P(t − 1) = rise − fall, for each station's output net of its pumps."""
        model = self.model
        return self._add_moves(
            "set_point", "mw", self._stations, model.stations.net_mw, model.day.cascade.state.power_mw
        )

    def _add_gate_moves(self) -> dict[str, Term]:
        model, count = self.model, len(self._stations)
        rows = [row for row in self._waterways if row not in model.waterways.weirs]
        before_m3s = model.day.cascade.state.waterway_m3s
        return self._add_moves(
            "gate", "m3s", rows, lambda row, lag: model.link_m3s(count + row, lag), before_m3s
        )

    def _add_moves(
        self, name: str, unit: str, rows: Iterable[int], value: Callable[[int, int], Term], before: Floats
    ) -> dict[str, Term]:
        day, f = self.model.day, self.model.formulation
        counts = ~day.is_first | np.isfinite(before)[:, None]
        rise, fall = (f.variable(f"{name}_{way}_{unit}", rows, where=counts) for way in ("rise", "fall"))
        last = f.parameter(f"{name}_before_{unit}", rise, np.nan_to_num(before)[:, None] * day.is_first)

        @f.constraint(rise, where=counts, name=f"{name}_moves")
        def moves(row: int) -> Term:
            return value(row, 0) - value(row, 1) - last[row] == rise[row] - fall[row]

        return {f"{name}_rise_{unit}": rise, f"{name}_fall_{unit}": fall}

    def _add_share_moves(self) -> dict[str, Term]:
        """A station's share of all that is held, times the day's mean of that, changes by rise − fall."""
        model, day, f = self.model, self.model.day, self.model.formulation
        total_mw = np.array([day.uncertainty.need_up_mw, day.uncertainty.need_down_mw]) + day.backup_room_mw
        # The first and last light hold too little for their shares to matter.
        holds = total_mw > 0.05 * total_mw.max(axis=1, keepdims=True)
        counts = (holds & np.roll(holds, 1, axis=1) & ~day.is_first)[None]
        if not counts.any() or len(self._stations) < 2:
            return {}
        mean_mw = (total_mw * holds).sum(axis=1, keepdims=True) / np.maximum(
            holds.sum(axis=1, keepdims=True), 1
        )
        scale = f.parameter("share_scale", (0, 1), holds * mean_mw / np.maximum(total_mw, 1e-9))
        members = [(station, side) for station in self._stations for side in (0, 1)]
        rise, fall = (f.variable(f"share_{way}_mw", members, with_band=counts) for way in ("rise", "fall"))

        @f.constraint(members, with_band=counts)
        def share_moves(station: int, side: int) -> Term:
            now, last = (at(scale, side, lag) * model.reserve.held_mw(station, side, lag) for lag in (0, 1))
            return now - last == rise[station, side] - fall[station, side]

        return {"share_rise_mw": rise, "share_fall_mw": fall}

    def _add_standstill(self) -> dict[str, Term]:
        """below ≥ the running power − P."""
        f, units = self.model.formulation, self.model.units
        below_mw = f.variable("below_running_mw", units.rows, with_band=self._may_idle)

        @f.constraint(below_mw, with_band=self._may_idle)
        def below_running(row: int) -> Term:
            return below_mw[row] >= self._running_mw[row].item() - units.power_mw[row]

        held = {"reserve_up_mw": units.more_mw, "band_up_mw": self.model.reserve.band_up_mw}
        return {"below_running_mw": below_mw} | {
            name: {row: mw[row] for row in below_mw} for name, mw in held.items()
        }

    def _add_margins(self, name: str, share: float) -> dict[str, Term]:
        """What is in the margin ≥ V − (V_max − this share of the range)."""
        model, day, f = self.model, self.model.day, self.model.formulation
        every = np.full((len(day.network.reservoirs), 1), True)
        below_hm3 = f.parameter(
            f"{name}_hm3", day.stores, day.cascade.max_volume_hm3 - share * day.cascade.volume_range_hm3
        )
        inside_hm3 = f.variable(f"in_{name}_hm3", day.stores, where=every)

        @f.constraint(day.stores, where=every, name=name)
        def margin(row: int) -> Term:
            return inside_hm3[row] >= model.reservoirs.volume_hm3[row] - below_hm3[row]

        return {f"in_{name}_hm3": inside_hm3}

    def _set_costs(self, **costs: Floats) -> None:
        self._costs |= costs
        self.model.program.set(**{f"cost_of_{name}": cost for name, cost in costs.items()})

    def _read(self, name: str) -> Floats:
        return self.model.program.value(name, self._shapes.get(name, (1, 1)))

    def _spent(self, name: str) -> float:
        if name not in self._shapes:
            return 0.0
        values = self._read(name)
        return float((self._costs[name][: len(values)] * values).sum())
