"""After the optimum: the widest secure range and the steadiest schedule that a small allowance buys.

The preferences enter the cost with a weight, and the schedule is solved again. A constraint on the cost would
be one dense row across all steps, and could not outlast a new linearisation. Most preferences are free or
very dear, so the first weight nearly always serves. Where it spends too much, a weight that cannot overspend
shows what is free, and the rest of the allowance goes part of the way between the two.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from data.arrays import Bools, Floats
from dispatch.day_ahead.model import DayModel
from dispatch.day_ahead.objective import net_gain, plain_cost
from dispatch.day_ahead.point import Point
from dispatch.day_ahead.solve.successive import Result, waste
from dispatch.solvers.problem import SolverError
from dispatch.system.schedule import NOISE_MW

FREE_PCT = 0.001
"""Of the objective. Any allowance beyond this goes to the secure range alone."""
BOLDNESS = 3.0
"""How many times the allowance the first weight could spend at most, apart from backup."""
LEAST_WEIGHT = 1e-4
"""Below this the solver would not see a preference beside the cost of deviations."""
Solve = Callable[[Point, bool], Result]
"""Solves again from a point. Its flag allows it to choose other modes."""


@dataclass(frozen=True, eq=False)
class Refined:
    """`loss` is against the optimum, in the model's cost."""

    result: Result
    loss: float
    slices_mw: Floats


class Refinement:
    def __init__(self, model: DayModel, optimum: Result, solve: Solve) -> None:
        self.model, self.optimum, self._solve = model, optimum, solve
        model.program.restore(optimum.solution)
        self._least_cost, self._waste = plain_cost(model, optimum.point), waste(model)
        size = model.scale.cost_per_gain * abs(net_gain(model, optimum.point))
        pct = model.day.cascade.settings.security_cost_pct
        self.allowance, self._free = size * pct / 100 + 1e-7, size * min(pct, FREE_PCT) / 100
        self._sizes = model.preferences.size(optimum.point)
        self._widths_mw = model.reserve.widths_mw * self._is_covered()[:, None]

    def run(self, *, is_thorough: bool) -> Refined:
        """The best refinement within the allowance. Unless `is_thorough`, it makes as few solves as it can."""
        model, (others, backup) = self.model, self._sizes
        model.guard(against_band=True, refines=True)
        model.preferences.leave_out_the_idle(self.optimum.point)
        weight = max(BOLDNESS * self._free / others, LEAST_WEIGHT)
        bold_weight = max(weight, 30 * (self.allowance - self._free) / max(backup, 1e-9))
        if self._fits(bold := self._attempt(weight, bold_weight, self._widths_mw, recommits=True)):
            return bold

        weight = max(self._free / (others + backup) / 2, LEAST_WEIGHT / 10)
        safe_weight = max(weight, self.allowance / (others + backup) / 2)
        if not self._fits(safe := self._attempt(weight, safe_weight, self._widths_mw)):
            return self._with_the_same_flows(weight)
        if is_thorough and bold.result.converged:
            if self._fits(
                middle := self._attempt(weight, (safe_weight * bold_weight) ** 0.5, self._widths_mw)
            ):
                safe = middle
            elif middle.result.converged:
                bold = middle
            share = (0.8 * self.allowance - safe.loss) / max(bold.loss - safe.loss, 1e-12)
            more_mw = (bold.slices_mw - safe.slices_mw).clip(min=0)
            if share > 0 and share * more_mw.sum() > 10 * NOISE_MW:
                between = self._attempt(weight, bold_weight, safe.slices_mw + share * more_mw)
                return between if self._fits(between) else safe
        return safe

    def _attempt(
        self, weight: float, backup_weight: float, most_mw: Floats, *, recommits: bool = False
    ) -> Refined:
        model, point = self.model, self.optimum.point
        model.preferences.weigh(point, weight, backup_weight)
        model.program.bound("backup_mw", 0, most_mw)
        model.program.restore(self.optimum.solution)
        try:
            result = self._solve(point, recommits)
        except SolverError:
            return Refined(replace(self.optimum, converged=False), 0, 0 * most_mw)
        model.program.restore(result.solution)
        loss = plain_cost(model, result.point) - self._least_cost
        # A shortage is never the price of a preference, however small it is.
        if (waste(model) - self._waste)[self._waste <= 1e-6].max(initial=0) > 1e-3:
            loss = max(loss, 2 * self.allowance)
        return Refined(result, loss, model.reserve.read_slices_mw())

    def _with_the_same_flows(self, weight: float) -> Refined:
        """On bent curves a new solve may miss the optimum by more than the allowance. This one cannot move."""
        self.model.anchor = self.optimum.point
        found = self._attempt(weight, weight, self._widths_mw)
        self.model.anchor = None
        return found if self._fits(found) else Refined(self.optimum, 0, 0 * self._widths_mw)

    def _fits(self, found: Refined) -> bool:
        return found.result.converged and found.loss <= self.allowance

    def _is_covered(self) -> Bools:
        """(sides, steps): backup is only for steps whose band is covered."""
        return np.array([self.model.market.read(f"uncovered_{side}_mw") < 1e-6 for side in ("up", "down")])
