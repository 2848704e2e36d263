"""Successive linear programming: linearise at the last solution and solve again, until the two agree."""

import math
from dataclasses import dataclass

import numpy as np

from data.arrays import Floats
from dispatch.day_ahead.heads import convex_m_per_hm3
from dispatch.day_ahead.machines import PUMP, TURBINE
from dispatch.day_ahead.margins import Margins
from dispatch.day_ahead.mismatch import mismatch
from dispatch.day_ahead.objective import keep_high_per_hm3
from dispatch.day_ahead.point import Point
from dispatch.day_ahead.tangent import Tangent
from dispatch.solvers.problem import InfeasibleError
from dispatch.solvers.program import Program
from dispatch.system.cascade import Cascade

FREE_SOLVES = 3
MAX_SOLVES = 40
SHRINK = 0.3


@dataclass(frozen=True, eq=False)
class Result:
    """`margins` are from the last solve without a trust region, whose bounds would show in them."""

    point: Point
    converged: bool
    cost: float
    margins: Margins


class Window:
    """The steps that are solved together. Earlier ones are settled."""

    def __init__(self, program: Program, cascade: Cascade, steps: slice) -> None:
        self.program, self.cascade, self.steps = program, cascade, steps
        # The heads that the window ends with stand for those of all later steps.
        self._head_weight = np.ones(len(cascade.horizon))
        self._head_weight[steps.stop - 1] += len(cascade.horizon) - steps.stop
        program.give(head_weight=self._head_weight, is_last=np.arange(len(cascade.horizon)) == steps.stop - 1)
        program.focus(steps.start, steps.stop)

    def converge(self, point: Point) -> Result:
        """Linear programmes jump between vertices of nearly equal cost, and may do so for ever.

        So after a few free solves each must stay within a shrinking distance of the last.
        """
        tangent, radius_mw = Tangent.at(self.cascade, point), math.inf
        for solves in range(1, MAX_SOLVES + 1):
            used, cost = self._solve_near(point, tangent, radius_mw)
            if radius_mw == math.inf:
                margins = Margins.read(self.program, self.cascade, used)
            last, point = point, point.moved(self.program, self.steps)
            tangent = Tangent.at(self.cascade, point)
            error = mismatch(self.cascade, point, used, tangent, self.steps)
            if error.negligible:
                break
            if solves >= FREE_SOLVES:
                # The next solve needs room to mend this one's error.
                radius_mw = min(max(SHRINK * _distance_mw(last, point, tangent), 3 * error.mw), radius_mw / 2)
        return Result(point, error.negligible, cost, margins)

    def linearise(self, point: Point, tangent: Tangent, radius_mw: float = math.inf) -> None:
        cascade, program = self.cascade, self.program
        program.give(**tangent.givens())
        program.give(convex_m_per_hm3=convex_m_per_hm3(cascade, point.volume_hm3) * self._head_weight)
        program.give(keep_high_per_hm3=keep_high_per_hm3(point.spill_m3s, tangent.responses[TURBINE]))
        radius_m3s = radius_mw / tangent.responses[TURBINE].mw_per_m3s

        def bound(name: str, reach: Floats | float, most: Floats | float) -> None:
            centre = np.minimum(getattr(point, name), most)
            program.bound(name, np.maximum(centre - reach, 0), np.minimum(centre + reach, most))

        bound("spill_m3s", radius_m3s, math.inf)
        for kind, max_flow_m3s, available_mw in (
            (TURBINE, cascade.column("max_discharge_m3s"), cascade.available_mw),
            (PUMP, cascade.pump_column("max_flow_m3s"), cascade.pump_available_mw),
        ):
            bound(kind.flow, radius_m3s, max_flow_m3s * (available_mw > 0))
            bound(kind.more, radius_mw, math.inf)
            bound(kind.less, radius_mw, math.inf)
            program.bound(kind.power, -math.inf, available_mw)

    def _solve_near(self, point: Point, tangent: Tangent, radius_mw: float) -> tuple[Tangent, float]:
        """The tangent that was used, and the cost. A trust region that holds no solution is widened."""
        for radius in dict.fromkeys((radius_mw, 10 * radius_mw, 100 * radius_mw, math.inf)):
            self.linearise(point, tangent, radius)
            try:
                return tangent, self.program.solve()
            except InfeasibleError:
                continue
        # A tangent can promise power without flow, where there is no use for any.
        tangent = tangent.through_zero(self.cascade, point, np.array([[True]]))
        self.linearise(point, tangent)
        return tangent, self.program.solve()


def _distance_mw(last: Point, point: Point, tangent: Tangent) -> float:
    mw_per_m3s = tangent.responses[TURBINE].mw_per_m3s
    flows = [
        abs(getattr(point, n) - getattr(last, n)) * mw_per_m3s for n in (TURBINE.flow, PUMP.flow, "spill_m3s")
    ]
    reserves = [
        abs(getattr(point, n) - getattr(last, n)) for kind in (TURBINE, PUMP) for n in (kind.more, kind.less)
    ]
    return float(np.max([*flows, *reserves]))
