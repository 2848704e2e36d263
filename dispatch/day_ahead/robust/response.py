"""How each mode's flow answers to its reserve and to a change of head, by secants to the worst case."""

from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from data.arrays import Floats, Ints
from dispatch.day_ahead.modes import corner_flows_m3s
from dispatch.day_ahead.physics import Machines, Surroundings
from dispatch.day_ahead.point import NUDGE, Point

if TYPE_CHECKING:
    from dispatch.day_ahead.model import DayModel

CALLS = np.linspace(-1, 1, 7)[:, None, None]
"""The shares of the reserve at which a bent curve is searched for its worst drift."""
FIRST_CALL = 1e-3
"""Of a unit's rating: the secant for a reserve that it does not yet hold."""
OVERSHOOT_MW = 2e-4
"""Flow jumps where a power curve is flat, so a reserve that ends just short of that counts as crossing it."""
LEAD = 4
"""A worst case that grows a little while the coefficients settle is taken to grow this many times more."""
Coefficients = dict[str, Floats]
"""By parameter, each (modes, steps). "over" is more flow than scheduled, and "under" is less."""


class Response:
    """The parameters by name. Each has the rows of the modes that it can matter for."""

    def __init__(self, model: "DayModel") -> None:
        day, f = model.day, model.formulation
        self.model, modes, machines = model, day.modes, day.modes.machines
        needs_head, network = machines.needs_head[:, 0] & day.banded.any(), day.network
        moving = {
            *range(len(network.stations)),
            *(len(network.stations) + row for row in model.envelope.following),
        }
        has_neighbours = np.array([len(moving.intersection(network.tailraces[s])) > 1 for s in modes.station])
        has_rivals = (
            modes.shares_station[:, 0] * (modes.turbines_by_station.sum(axis=1) > 1)[modes.station] > 0
        )
        self._bends = (machines.is_curved | machines.has_losses)[:, 0]
        above = needs_head & day.is_sloped[machines.source]
        below = needs_head & day.is_sloped[machines.target] & machines.sees_target[:, 0]
        crowded = needs_head & (
            (machines.tailwater_varies[:, 0] & has_neighbours) | (machines.has_losses[:, 0] & has_rivals)
        )
        self._has_below, self._is_crowded = below.any(), crowded.any()
        every = np.full(len(modes), day.banded.any())
        chosen = {f"{edge}{call}_m3s_per_mw": every for edge in ("", "edge_") for call in ("more", "less")}
        for side in ("over", "under"):
            chosen |= {
                f"{side}_m3s_per_mw": every & self._bends,
                f"{side}_m3s_per_hm3_above": above,
                f"{side}_m3s_per_hm3_below": below,
                f"{side}_m3s": crowded,
                f"unit_{side}_m3s": above | below | crowded,
            }
        self._chosen = chosen
        self._parameters = {
            name: f.parameter(name, np.flatnonzero(rows).tolist()) for name, rows in chosen.items()
        }

    def __getitem__(self, name: str) -> Any:
        return self._parameters[name]

    def at(self, point: Point, earlier: Coefficients | None = None) -> Coefficients:
        """The coefficients that are exact at a point.

        On a curve with corners they can change for ever from one solve to the next. With `earlier` ones, a
        bent machine keeps its secants, and no worst case shrinks. They then settle, on the safe side.
        """
        found = {name: np.zeros(point.running.shape) for name in self._chosen}
        for rows, machines in self._kinds:
            for name, values in self._own_response(point, rows, machines, earlier).items():
                found[name][rows] = values
        if self._is_crowded:
            self._add_crowding(point, found)
        exposed = self.model.day.exposed
        found = {name: values * self._chosen[name][:, None] * exposed for name, values in found.items()}
        if earlier:
            for name in found.keys() - {"more_m3s_per_mw", "less_m3s_per_mw"}:
                growth = np.maximum(found[name] - earlier[name], 0)
                found[name] = earlier[name] + growth + np.minimum(LEAD * growth, found[name] / 10)
        return found

    def none(self, point: Point) -> Coefficients:
        return {name: np.zeros(point.running.shape) for name in self._chosen}

    def error_m3s(self, point: Point, used: Coefficients, true: Coefficients) -> Floats:
        """(modes, steps): how far the worst flows that a solve counted on are from the true ones."""
        machines, both_mw = self.model.day.modes.machines, point.more_mw + point.less_mw
        fall_hm3, rise_hm3 = point.mean_fall_hm3, point.mean_rise_hm3
        amounts = {
            "more_m3s_per_mw": point.more_mw,
            "less_m3s_per_mw": point.less_mw,
            "over_m3s_per_mw": both_mw,
            "under_m3s_per_mw": both_mw,
            "over_m3s_per_hm3_above": fall_hm3[machines.source],
            "under_m3s_per_hm3_above": rise_hm3[machines.source],
            "over_m3s_per_hm3_below": rise_hm3[machines.target],
            "under_m3s_per_hm3_below": fall_hm3[machines.target],
            "over_m3s": 1,
            "under_m3s": 1,
        }
        return np.sum([abs(used[name] - true[name]) * amount for name, amount in amounts.items()], axis=0)

    def edge_error_m3s(self, point: Point, used: Coefficients, true: Coefficients) -> Floats:
        """(modes, steps): the same for the flows at all of the reserve, which a unit's own limits see."""
        amounts = {
            "edge_more_m3s_per_mw": point.more_mw,
            "edge_less_m3s_per_mw": point.less_mw,
            "unit_over_m3s": point.running,
            "unit_under_m3s": point.running,
        }
        return np.sum([abs(used[name] - true[name]) * amount for name, amount in amounts.items()], axis=0)

    @cached_property
    def _kinds(self) -> list[tuple[Ints, Machines]]:
        """The straight machines and the bent ones, which take far longer."""
        kinds = [np.flatnonzero(self._bends == bends) for bends in (False, True)]
        return [(rows, self.model.day.modes.machines_of(rows)) for rows in kinds if len(rows)]

    @cached_property
    def _corners_m3s(self) -> Floats:
        """(corners, modes, 1): a bulge is greatest at a corner of the curve, or else is smooth."""
        day = self.model.day
        corners = [corner_flows_m3s(day.network.units[mode.unit]) for mode in day.modes.all]
        return np.array([np.pad(flows, (0, max(map(len, corners)) - len(flows))) for flows in corners]).T[
            :, :, None
        ]

    def _called_mw(self, point: Point, rows: Ints, machines: Machines) -> tuple[Floats, Floats, Floats]:
        """One unit's power at each call, and its reserves for more and less, which are never quite zero."""
        count, first_mw = (
            np.maximum(point.running[rows], 1e-6),
            FIRST_CALL * self.model.day.modes.column("high_mw")[rows],
        )
        more_mw, less_mw = (
            np.where(mw[rows] > 1e-6, mw[rows] / count, first_mw + 1e-9)
            for mw in (point.more_mw, point.less_mw)
        )
        calls = CALLS if self._bends[rows[0]] else CALLS[[0, -1]]
        power_mw = machines.made_mw(point.around.of(rows), point.unit_flow_m3s[rows])
        called_mw = power_mw + calls * np.where(calls > 0, more_mw, less_mw)
        if (is_measured := machines.is_curved & ~machines.needs_head).any():
            most_mw = machines.power_mw(machines.max_flow_m3s, np.ones((len(rows), 1)))
            further_mw = np.clip(called_mw + np.trunc(calls) * OVERSHOOT_MW, 1e-9, most_mw)
            called_mw = np.where(is_measured, further_mw, called_mw)
        return called_mw, more_mw, less_mw

    def _worst_surroundings(
        self, point: Point, rows: Ints, machines: Machines
    ) -> tuple[Surroundings, Floats, Floats]:
        """As scheduled; with the lake above lowest and highest; and with the lake below at its worst too."""
        day, around = self.model.day, point.around.of(rows)
        nudge_hm3 = NUDGE * day.cascade.volume_range_hm3 + 1e-12
        fall_hm3, rise_hm3 = (
            np.maximum(point.mean_fall_hm3, nudge_hm3),
            np.maximum(point.mean_rise_hm3, nudge_hm3),
        )
        level_m = day.levels.at(point.mean_volume_hm3 + np.array([0 * fall_hm3, -fall_hm3, rise_hm3]))
        moved = machines.around(level_m, around.others_m3s, around.beside_m3s, around.running)
        above, below = ([0, 1, 2, 1, 2], [0, 0, 0, 2, 1]) if self._has_below else ([0, 1, 2], [0, 0, 0])
        return (
            replace(moved, upper_m=moved.upper_m[above, None], lower_m=moved.lower_m[below, None]),
            fall_hm3,
            rise_hm3,
        )

    def _own_response(
        self, point: Point, rows: Ints, machines: Machines, earlier: Coefficients | None
    ) -> Coefficients:
        called_mw, more_mw, less_mw = self._called_mw(point, rows, machines)
        around, fall_hm3, rise_hm3 = self._worst_surroundings(point, rows, machines)
        flows = machines.flow_m3s(around, called_mw)
        flow, running, scheduled = point.unit_flow_m3s[rows], point.running[rows], flows[0]
        more_m3s, less_m3s = np.maximum(scheduled[-1] - flow, 0), np.maximum(flow - scheduled[0], 0)
        runs = running * ((point.flow_m3s[rows] > 1e-6) | (point.more_mw[rows] > 1e-6))

        def drift_m3s(higher: int, lower: int) -> Floats:
            return runs * np.maximum((flows[higher] - flows[lower]).max(axis=0), 0)

        source, target = machines.source, machines.target
        more, less = more_m3s / more_mw, less_m3s / less_mw
        found = {"edge_more_m3s_per_mw": more, "edge_less_m3s_per_mw": less}
        if earlier and self._bends[rows[0]]:
            more, less = earlier["more_m3s_per_mw"][rows], earlier["less_m3s_per_mw"][rows]
        found |= {
            "more_m3s_per_mw": more,
            "less_m3s_per_mw": less,
            "over_m3s_per_hm3_above": drift_m3s(1, 0) / fall_hm3[source],
            "under_m3s_per_hm3_above": drift_m3s(0, 2) / rise_hm3[source],
            "unit_over_m3s": np.maximum(flows[-2, -1] - scheduled[-1], 0)
            * (point.fall_hm3[source] + point.rise_hm3[target] > 0),
            "unit_under_m3s": np.maximum(scheduled[0] - flows[-1, 0], 0)
            * (point.rise_hm3[source] + point.fall_hm3[target] > 0),
        }
        if self._has_below:
            found["over_m3s_per_hm3_below"] = drift_m3s(3, 1) / rise_hm3[target]
            found["under_m3s_per_hm3_below"] = drift_m3s(2, 4) / fall_hm3[target]
        if self._bends[rows[0]]:
            # Only a side that is held counts, unless neither is.
            holds_more, holds_less = point.more_mw[rows] > 0, point.less_mw[rows] > 0
            up, down = holds_more | ~holds_less, holds_less | ~holds_more
            between = (
                flow
                - down * less_m3s
                + np.linspace(0, 1, 17)[:, None, None] * (up * more_m3s + down * less_m3s)
            )
            tried = np.concatenate([between, np.clip(self._corners_m3s[:, rows], between[0], between[-1])])
            tried = np.clip(tried, 0, machines.max_flow_m3s)
            change_mw = machines.made_mw(point.around.of(rows), tried) - machines.made_mw(
                point.around.of(rows), flow
            )
            bulge_m3s = tried - flow - change_mw * np.where(tried > flow, more, less)
            found["over_m3s_per_mw"] = np.maximum(bulge_m3s.max(axis=0), 0) / (up * more_mw + down * less_mw)
            found["under_m3s_per_mw"] = np.maximum(-bulge_m3s.min(axis=0), 0) / (
                up * more_mw + down * less_mw
            )
        return found

    def _add_crowding(self, point: Point, found: Coefficients) -> None:
        """The drift that other units and waterways cause, as they raise the tailwater and the friction."""
        modes = self.model.day.modes
        by_station = modes.turbines_by_station
        for side, sign, worst, reserve_m3s, waterway_m3s in (
            ("over", 1, -2, found["edge_more_m3s_per_mw"] * point.more_mw, point.excess_m3s),
            ("under", -1, -1, found["edge_less_m3s_per_mw"] * point.less_mw, point.deficit_m3s),
        ):
            # A tenth more stands for what the others' own crowding adds.
            own_m3s = (
                1.1 * (reserve_m3s + point.running * found[f"unit_{side}_m3s"]) * ~modes.machines.is_pump
            )
            others_m3s = modes.shares_station * ((by_station @ own_m3s)[modes.station] - own_m3s)
            beside_m3s = point.beside(np.vstack([by_station @ own_m3s, waterway_m3s]))
            for rows, machines in self._kinds:
                called_mw, around = (
                    self._called_mw(point, rows, machines)[0],
                    self._worst_surroundings(point, rows, machines)[0],
                )
                around = replace(around, upper_m=around.upper_m[worst], lower_m=around.lower_m[worst])
                crowded = replace(
                    around,
                    others_m3s=np.maximum(around.others_m3s + sign * others_m3s[rows], 0),
                    beside_m3s=around.beside_m3s + sign * beside_m3s[rows],
                )
                moved_m3s = sign * (
                    machines.flow_m3s(crowded, called_mw) - machines.flow_m3s(around, called_mw)
                )
                moved_m3s = np.maximum(moved_m3s, 0)
                found[f"{side}_m3s"][rows] = point.running[rows] * moved_m3s.max(axis=0)
                found[f"unit_{side}_m3s"][rows] += moved_m3s[-1 if sign > 0 else 0]
