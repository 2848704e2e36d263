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
from dispatch.solvers.modelling import Term
from dispatch.system.schedule import STANDSTILL

if TYPE_CHECKING:
    from dispatch.day_ahead.model import DayModel

BACKUP, BACKUP_BY_CHANCE = np.array([[[5]], [[1.2]]]), np.array([[[400]], [[20]]])
"""Up, then down. Too little solar output sheds load, while too much is only curtailed."""
AT_STANDSTILL, MOVEMENT, SHARE_MOVEMENT = 3.0, 0.4, 0.3
BRIM = 0.002
"""Of the river's rating: the MW that one step of a reservoir at its brim stands for."""
BRIM_SHARE = 0.02
"""Of a reservoir's range."""
FREEBOARD = 3.0
"""For one m³/s that stays in the freeboard all day: more than it could gain, and less than its spill."""
RUNNING = 1.02 * STANDSTILL


class Preferences:
    """Their variables and constraints are refinements, unless a setting gives them a cost of their own."""

    def __init__(self, model: "DayModel") -> None:
        day, settings = model.day, model.day.cascade.settings
        self.model, self.weight = model, 0.0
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
        self._costs: dict[str, Floats] = {}

    def add(self) -> Term:
        """Add the variables and constraints, and return one step's cost."""
        model, f, cascade = self.model, self.model.formulation, self.model.day.cascade
        with f.refinement(only=not self.cost_per_mw):
            priced = self._add_set_point_moves()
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
        costs = {name: f.parameter(f"cost_of_{name}", priced[name]) for name in self._shapes}
        return sum(costs[name][index] * priced[name][index] for name in costs for index in costs[name])

    def weigh(self, point: Point, weight: float = 0.0, backup_weight: float = 0.0) -> None:
        """Set the costs, with these multiples of the weights. With none, only the settings' own costs remain."""
        model, day, network = self.model, self.model.day, self.model.day.network
        reserve, self.weight = model.reserve, weight
        per_mw = np.full((1, 1), weight * MOVEMENT + self.cost_per_mw)
        per_m3s = weight * MOVEMENT * day.local_mw_per_m3s[model.waterways.source, None]
        brim_mw = BRIM * network.column("station", "max_power_mw").sum()
        # Backup never comes before the least of the shortages.
        per_backup_mw = np.minimum(
            backup_weight * (BACKUP + BACKUP_BY_CHANCE * reserve.chances), model.scale.cost_per_mw / 10
        )
        self._set_costs(
            set_point_rise_mw=per_mw,
            set_point_fall_mw=per_mw,
            gate_rise_m3s=per_m3s,
            gate_fall_m3s=per_m3s,
            share_rise_mw=np.full((1, 1, 1), weight * SHARE_MOVEMENT),
            share_fall_mw=np.full((1, 1, 1), weight * SHARE_MOVEMENT),
            in_brim_hm3=weight * brim_mw / np.maximum(BRIM_SHARE * day.cascade.volume_range_hm3, 1e-9),
            in_freeboard_hm3=np.full((1, 1), self._freeboard_cost),
            backup_mw=-per_backup_mw,
        )
        self.follow(point)

    def follow(self, point: Point) -> None:
        """Reserve at standstill is R · (1 − P / the running power), which enters by its tangent at a point."""
        idle = self._may_idle * np.clip(1 - point.power_mw / self._running_mw, 0, 1)
        needs = self.model.day.uncertainty
        usual_mw = 0.1 * (needs.need_up_mw + self.model.day.backup_room_mw[0])
        held_mw = np.where(idle > 0, point.more_mw, np.maximum(point.more_mw, usual_mw))
        self._set_costs(
            reserve_up_mw=self.weight * AT_STANDSTILL * (idle > 1e-6),
            below_running_mw=self.weight * AT_STANDSTILL * held_mw / self._running_mw,
        )

    def leave_out_the_idle(self, point: Point) -> None:
        """Leave out the rows of gates that stay shut and of reservoirs that stay low, until the next `guard`."""
        day, f, program = self.model.day, self.model.formulation, self.model.program
        top_hm3 = day.cascade.max_volume_hm3 - 2 * BRIM_SHARE * day.cascade.volume_range_hm3
        for names, parts in (
            (("gate_rise_m3s", "gate_fall_m3s", "gate_moves"), point.waterway_m3s > 1e-6),
            (("in_brim_hm3", "brim"), point.volume_hm3 > top_hm3),
        ):
            for name in names:
                f.confine(program, name, parts.any(axis=1), wholly=True)

    def cost(self) -> float:
        """Of the last solution, as they are weighed now."""
        return sum(self._spent(name) for name in self._shapes)

    def settings_cost(self) -> tuple[float, float]:
        """What the last solution's movement and its water in the freeboard cost, by the project's settings."""
        moved_mw = sum(self._read(name).sum() for name in ("set_point_rise_mw", "set_point_fall_mw"))
        return float(self.cost_per_mw * moved_mw), self._spent("in_freeboard_hm3")

    def size(self, point: Point) -> tuple[float, float]:
        """The most that all but the backup, and the backup, could gain from a point, at a weight of one."""
        day, reserve = self.model.day, self.model.reserve
        moved_mw = abs(np.diff(day.modes.turbines_by_station @ point.power_mw)).sum()
        moved_mw += day.local_mw_per_m3s[self.model.waterways.source] @ abs(np.diff(point.waterway_m3s)).sum(
            axis=1
        )
        held_mw = (day.uncertainty.need_up_mw + day.backup_room_mw[0]).sum()
        brims_mw = BRIM * day.network.column("station", "max_power_mw").sum() * day.steps
        backup = ((BACKUP + BACKUP_BY_CHANCE * reserve.chances) * reserve.widths_mw).sum()
        return float(MOVEMENT * moved_mw + (AT_STANDSTILL + SHARE_MOVEMENT) * held_mw + brims_mw), float(
            backup
        )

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

        return {"below_running_mw": below_mw, "reserve_up_mw": {row: units.more_mw[row] for row in below_mw}}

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
