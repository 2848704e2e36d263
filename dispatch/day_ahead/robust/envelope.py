"""How far any path in the band can take each reservoir and waterway from its schedule.

Errors are independent from step to step, so the worst case is a sum over past steps. In each, a reservoir
loses what its own stations add, and gains what those above add once that has arrived. The two cancel as far
as they really do, which lets a small pond pass on a large station's reserve.
"""

from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from data.arrays import Floats
from dispatch.day_ahead.components.machine import Machine
from dispatch.day_ahead.formulation import at, step_mean
from dispatch.day_ahead.point import Point
from dispatch.day_ahead.robust.routing import Cause, Shares, routes, so_far
from dispatch.solvers.modelling import Term
from dispatch.system.limits import LIMITS, throughflow_m3s

if TYPE_CHECKING:
    from dispatch.day_ahead.model import DayModel

SIDES = {-1: ("fall", "deficit"), 1: ("rise", "excess")}
"""By sign: the words for a volume and for a flow that stray that way."""
TINY_POND_MW = 0.5
"""The output that would use all of such a pond in one step."""
Stage = tuple[int, int]
"""A receiver, and a lag from which a further part of an error's water has reached it."""


class Envelope:
    """`fall_hm3` and `rise_hm3` are by reservoir; the flows in `deviation_m3s` are by receiver."""

    def __init__(self, model: "DayModel") -> None:
        day, f, network = model.day, model.formulation, model.day.network
        self.model, self._count = model, len(network.reservoirs)
        self.routes = routes(day) if day.banded.any() else {}
        self._stores = [receiver for receiver in self.routes if receiver in day.stores]
        self._flows = [receiver for receiver in self.routes if receiver not in day.stores]
        self.rigid_junctions = [receiver for receiver in self._flows if receiver < self._count]
        """Those that no waterway balances."""
        self._weirs = [row for row in model.waterways.weirs if model.waterways.source[row] in self._stores]
        self.following: list[int] = [r - self._count for r in self._flows if r >= self._count] + self._weirs
        """The waterways that do not keep their scheduled flow."""
        self.fall_hm3, self.rise_hm3 = (
            f.variable(name, self._stores, with_band=day.exposed) for name in ("fall_hm3", "rise_hm3")
        )
        self.deviation_m3s = {
            word: f.variable(f"{word}_m3s", self._flows, with_band=day.exposed) for _, word in SIDES.values()
        }
        self._weir_slopes = {
            name: f.parameter(f"weir_{name}_m3s_per_hm3", self._weirs)
            for name in ("deficit", "excess", "damping_deficit", "damping_excess")
        }
        self.slacks_m3s: list[Any] = []
        """Variables that only bound a deviation from above. A small cost keeps them tight."""

        # A weir forgets old errors, so what arrives late cannot cancel what came before it.
        forgetful = {int(model.waterways.source[row]) for row in self._weirs}
        self._summing = [receiver for receiver in self._stores if receiver not in forgetful]
        self._stages: dict[Stage, Shares] = {
            (receiver, lag): shares
            for receiver, by_lag in self.routes.items()
            for lag, shares in (so_far(by_lag) if receiver in self._summing else by_lag).items()
            if lag < day.published
        }
        self._inflow_m3s = self._add_inflow_bands()

    def waterway_m3s(self, row: int, word: str, lag: int = 0) -> Term:
        """The worst "deficit" or "excess" of a waterway's flow."""
        if row in self._weirs:
            return self._over_weir_m3s(row, word, lag)
        return at(self.deviation_m3s[word], self._count + row, lag)

    def stations_at_tiny_ponds(self) -> list[int]:
        """Those that move a pond which a set-point's rounding would fill or empty. They take on no backup."""
        day = self.model.day
        range_mw = day.cascade.volume_range_hm3[:, 0] / day.hm3_per_m3s * day.local_mw_per_m3s
        ponds = [self.routes[row] for row in self._stores if range_mw[row] < TINY_POND_MW]
        causes = {cause for by_lag in ponds for shares in by_lag.values() for cause in shares}
        return [cause.part for cause in causes if cause.kind in ("turbines", "pumps")]

    def add_constraints(self) -> None:
        for sign in SIDES:
            self._add_side(sign)

    def linearise(self, point: Point) -> None:
        """A weir damps its reservoir's deviation, but within a step by no more than there is of it."""
        if self._weirs:
            deficit, excess = self._secants = self.model.waterways.weir_secants(point)
            most = (
                2 / self.model.day.hm3_per_m3s / np.bincount(self.model.waterways.source[self._weirs]).max()
            )
            self.model.program.set(
                weir_deficit_m3s_per_hm3=deficit,
                weir_excess_m3s_per_hm3=excess,
                weir_damping_deficit_m3s_per_hm3=np.minimum(deficit, most),
                weir_damping_excess_m3s_per_hm3=np.minimum(excess, most),
            )

    def is_true(self, point: Point, error_m3s: Floats, tolerance: float, tolerance_mw: float) -> bool:
        """Whether errors in the modes' worst flows, (modes, steps), leave every receiver within its limits.

        An error is harmless if it is within `tolerance` of the receiver's range, or within its room. Where
        it could leave a station without water, it must also cost less than `tolerance_mw`.
        """
        day, cascade, waterways = self.model.day, self.model.day.cascade, self.model.waterways
        by_cause = {
            cause: error_m3s[self._machine(cause).at_station(cause.part)].sum(axis=0)
            for station in self.model.stations.rows
            for cause in (Cause("turbines", station), Cause("pumps", station))
        }
        if self._weirs:
            deviations_hm3 = point.mean_fall_hm3[waterways.source], point.mean_rise_hm3[waterways.source]
            pairs = zip(self._secants, waterways.weir_secants(point), deviations_hm3, strict=True)
            weir_m3s = np.sum([abs(used - true) * hm3 for used, true, hm3 in pairs], axis=0)
            by_cause |= {Cause("weir", row): weir_m3s[row] for row in self._weirs}
        lowest_hm3 = np.fmax(cascade.min_volume_hm3, cascade.target_volume_hm3)
        room_hm3 = np.minimum(
            point.volume_hm3 - point.fall_hm3 - lowest_hm3,
            cascade.max_volume_hm3 - point.volume_hm3 - point.rise_hm3,
        )
        left_hm3 = point.volume_hm3 - point.fall_hm3 - self.model.reservoirs.empty_hm3
        span_m3s = np.vstack([throughflow_m3s(cascade), LIMITS["minimum flow"].span(cascade)])
        for receiver, by_lag in self.routes.items():
            causes = {cause for shares in by_lag.values() for cause in shares if cause in by_cause}
            missed_m3s = sum((by_cause[cause] for cause in causes), np.zeros(day.steps))
            node = receiver if receiver < self._count else waterways.source[receiver - self._count]
            least_m3s = tolerance_mw / day.local_mw_per_m3s[node]
            if receiver in self._flows:
                is_harmless = missed_m3s <= min(tolerance * span_m3s[receiver], least_m3s)
            else:
                allowed_hm3 = (
                    tolerance * cascade.volume_range_hm3[receiver] + room_hm3[receiver].clip(min=0) / 2
                )
                dry_hm3 = day.hm3_per_m3s * least_m3s + left_hm3[receiver].clip(min=0)
                is_harmless = day.hm3_per_m3s * missed_m3s.cumsum() <= np.minimum(allowed_hm3, dry_hm3)
            if not is_harmless[day.exposed].all():
                return False
        return True

    def _add_side(self, sign: int) -> None:
        """fall(t) = fall(t − 1) + k · (the growth in each past step's worst case), and rise likewise.

        The deviation of a flow is that growth itself.
        """
        day, f, (volume_word, flow_word) = self.model.day, self.model.formulation, SIDES[sign]
        deviation_hm3 = self.rise_hm3 if sign > 0 else self.fall_hm3
        worst = self._add_worst_steps(sign)
        counted, allowance_m3s = self._add_budget(sign, worst)

        def growth_m3s(receiver: int) -> Term:
            lags = [lag for lag in self.routes[receiver] if (receiver, lag) in self._stages]
            total = sum(counted((receiver, lag), lag) for lag in lags) + allowance_m3s.get(receiver, 0)
            if receiver in self._summing:  # a step that enters a new stage is counted anew
                total -= sum(counted((receiver, old), new) for old, new in pairwise(lags))
            return total + self._second_order_m3s(receiver, sign)

        @f.constraint(self._stores, with_band=day.exposed, name=f"worst_{volume_word}")
        def worst_volume(row: int) -> Term:
            return (deviation_hm3[row] - at(deviation_hm3, row, lag=1)) / day.hm3_per_m3s == growth_m3s(row)

        @f.constraint(self._flows, with_band=day.exposed, name=f"worst_{flow_word}")
        def worst_flow(receiver: int) -> Term:
            return self.deviation_m3s[flow_word][receiver] == growth_m3s(receiver)

    def _add_worst_steps(self, sign: int) -> Any:
        """A step's worst move is at a corner of the rule: no error, the reserve up, or all either way."""
        day, f, word = self.model.day, self.model.formulation, SIDES[sign][0]

        def weights(stage: Stage) -> Shares:
            """How much each cause's answer to a call for more power moves the receiver this way."""
            turn = {"turbines": sign, "pumps": -sign}
            return {c: turn[c.kind] * share for c, share in self._stages[stage].items() if c.kind in turn}

        def moved_m3s(stage: Stage, call: int, lag: int = 0) -> Term:
            return sum(call * w * self._answer_m3s(cause, call, lag) for cause, w in weights(stage).items())

        calls = {
            stage: {1 if weight > 0 else -1 for weight in weights(stage).values()} for stage in self._stages
        }
        mixed = [stage for stage in self._stages if len(calls[stage]) > 1]
        worst_m3s = f.variable(f"step_{word}_m3s", mixed, with_band=day.banded)
        self.slacks_m3s.append(worst_m3s)

        @f.constraint(mixed, with_band=day.banded, name=f"{word}_by_reserve_up")
        def by_reserve_up(*stage: Any) -> Term:
            return worst_m3s[stage] >= moved_m3s(stage, 1)

        @f.constraint(mixed, with_band=day.banded, name=f"{word}_by_reserve_down")
        def by_reserve_down(*stage: Any) -> Term:
            return worst_m3s[stage] >= moved_m3s(stage, -1)

        with f.refinement():

            @f.constraint(
                mixed, with_band=day.backup_room_mw[0] > 0, name=f"{word}_by_reserve_without_backup"
            )
            def by_reserve_without_backup(*stage: Any) -> Term:
                return worst_m3s[stage] >= sum(
                    w * self._band_answer_m3s(c) for c, w in weights(stage).items()
                )

        def worst(stage: Stage, lag: int) -> Term:
            if stage in worst_m3s:
                return at(worst_m3s, stage, lag) + at(self._inflow_m3s, stage, lag)
            return sum(moved_m3s(stage, call, lag) for call in calls[stage]) + at(
                self._inflow_m3s, stage, lag
            )

        return worst

    def _add_budget(self, sign: int, worst: Any) -> tuple[Any, dict[int, Term]]:
        """The Γ largest of any amounts are at most Γ times an allowance, plus all that exceeds it.

        This is the dual of Bertsimas and Sim (2004), with one allowance for the whole horizon.
        """
        day, f, word = self.model.day, self.model.formulation, SIDES[sign][0]
        if not (budget := day.cascade.settings.budget_steps):
            return worst, {}
        stages = [stage for stage in self._stages if stage[0] in self._summing]
        allowance = f.variable(f"{word}_allowance_m3s", self._summing, with_band=day.exposed)
        beyond = f.variable(f"{word}_beyond_allowance_m3s", stages, with_band=day.banded)
        is_spent = f.parameter(f"{word}_budget_is_spent", None, day.banded & (day.banded.cumsum() <= budget))
        self.slacks_m3s.append(beyond)

        @f.constraint(
            self._summing, with_band=day.exposed & (day.exposed.cumsum() > 1), name=f"one_{word}_allowance"
        )
        def one_allowance(row: int) -> Term:
            return allowance[row] == at(allowance, row, lag=1)

        @f.constraint(stages, with_band=day.banded, name=f"{word}_budget")
        def within_budget(*stage: Any) -> Term:
            return beyond[stage] + allowance[stage[0]] >= worst(stage, 0)

        def counted(stage: Stage, lag: int) -> Term:
            return at(beyond, stage, lag) if stage in beyond else worst(stage, lag)

        return counted, {row: is_spent * allowance[row] for row in self._summing}

    def _add_inflow_bands(self) -> Any:
        band_m3s = self.model.day.uncertainty.inflow_m3s.rise
        widths_m3s = {
            stage: sum(abs(share) * band_m3s[cause.part] for cause, share in inflows.items())
            for stage, shares in self._stages.items()
            if (inflows := {cause: share for cause, share in shares.items() if cause.kind == "inflow"})
        }
        values = np.zeros((*np.max([(0, 0), *widths_m3s], axis=0) + 1, band_m3s.shape[1]))
        for stage, width_m3s in widths_m3s.items():
            values[stage] = width_m3s
        return self.model.formulation.parameter("inflow_band_m3s", widths_m3s, values)

    def _answer_m3s(self, cause: Cause, call: int, lag: int) -> Term:
        """By how much a station's turbines or pumps change their flow for all reserve up (1) or down (−1)."""
        machine = self._machine(cause)
        change = machine.more_m3s if (call > 0) == (cause.kind == "turbines") else machine.less_m3s
        return sum(change(row, lag) for row in machine.at_station(cause.part))

    def _band_answer_m3s(self, cause: Cause) -> Term:
        """The same for the reserve up without the backup."""
        slope = self.model.response["more_m3s_per_mw" if cause.kind == "turbines" else "less_m3s_per_mw"]
        return sum(
            slope[row] * at(self.model.reserve.band_up_mw, row)
            for row in self._machine(cause).at_station(cause.part)
        )

    def _second_order_m3s(self, receiver: int, sign: int) -> Term:
        """Flows that change with the head, with the bend of a curve and over a weir, each at its worst."""
        model, terms = self.model, []
        for lag, shares in self.routes[receiver].items():
            for cause, share in shares.items():
                adds = share * sign > 0
                if cause.kind == "weir" and model.waterways.source[cause.part] == receiver:
                    terms.append(-self._over_weir_m3s(cause.part, SIDES[sign][1], lag, "damping_"))
                elif cause.kind == "weir":
                    terms.append(
                        abs(share) * self.waterway_m3s(cause.part, "excess" if adds else "deficit", lag)
                    )
                elif cause.kind != "inflow" and not self._steadies(cause, receiver):
                    machine, side = self._machine(cause), "over" if adds else "under"
                    terms += [
                        abs(share) * (machine.drift_m3s(row, side, lag) + machine.bulge_m3s(row, side, lag))
                        for row in machine.at_station(cause.part)
                    ]
        return sum(terms)

    def _machine(self, cause: Cause) -> Machine:
        return self.model.units if cause.kind == "turbines" else self.model.pumps

    def _steadies(self, cause: Cause, receiver: int) -> bool:
        """A pump lifts more as its own reservoir falls, so it needs no allowance if that sets its head."""
        day = self.model.day
        if cause.kind != "pumps" or day.network.stations[cause.part].source != receiver:
            return False
        row = self.model.pumps.at_station(cause.part)[0]
        return not day.modes.machines.sees_target[row, 0] and row not in self.model.response["over_m3s"]

    def _over_weir_m3s(self, row: int, word: str, lag: int, prefix: str = "") -> Term:
        deviation_hm3 = self.rise_hm3 if word == "excess" else self.fall_hm3
        slope = at(self._weir_slopes[prefix + word], row, lag)
        return slope * step_mean(deviation_hm3, int(self.model.waterways.source[row]), lag)
