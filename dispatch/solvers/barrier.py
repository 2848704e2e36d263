"""A sparse interior-point method for large programs, which starts each solve near the last solution.

The simplex method's time grows with the square of a river's size, as both the number of its pivots and the
cost of each grow. This takes a few dozen factorisations at any size. It also takes a diagonal quadratic cost.
Among equally good solutions it returns a central one, and not a vertex.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from data.arrays import Bools, Floats, Ints
from dispatch.solvers.cholesky import SparseNormalEquations
from dispatch.solvers.interior import reach
from dispatch.solvers.problem import Controls, Problem, Solution, SolverError

GAP = 1e-8
"""The mean product of a distance from a bound and its dual, at which a solve ends."""
FEASIBILITY = 1e-6
SNAP = 1e-4
"""A value that is this near a bound, and still closing in on it, is at the bound."""
USUAL_SIZE, FAR = 100.0, 1e5
"""Of a variable with one bound; and the distance of the bound that a variable with none is given."""
COLD_STARTS = 1e3, 1e8
"""Each product at first. The second is slower, and serves problems whose duals are those of penalties."""
MAX_ITERATIONS, PATIENCE = 120, 12
CORRECTORS = 2
PROXIMITY = 1e-10
"""Curvature for a variable that is far from its bounds. It leaves a small residual in the duals."""
GOOD_ENOUGH = 100
"""A solve that stalls within this multiple of its tolerances counts as finished."""


class Iterate(NamedTuple):
    """The duals are y for the rows, z for x ≥ 0, and v for the room s = width − x of boxed variables."""

    x: Floats
    s: Floats
    y: Floats
    z: Floats
    v: Floats

    @property
    def gap(self) -> float:
        return float(self.x @ self.z + self.s @ self.v)

    def moved(self, by: "Iterate", along: float, across: float) -> "Iterate":
        shares = along, along, across, across, across
        return Iterate(*(old + share * change for old, share, change in zip(self, shares, by, strict=True)))

    def reaches(self, by: "Iterate") -> tuple[float, float]:
        """The shares of a primal and of a dual step that stay inside the bounds."""
        return min(reach(self.x, by.x), reach(self.s, by.s)), min(reach(self.z, by.z), reach(self.v, by.v))


class Barrier:
    """Mehrotra's predictor and corrector (1992), with Gondzio's further correctors (1996)."""

    def __init__(self) -> None:
        self._last: tuple[Bools, Ints, Solution] | None = None  # its rows, and their order
        self.iterations = 0

    def solve(self, problem: Problem, controls: Controls) -> Solution:
        """Return the optimum. Raises `SolverError` if it finds none, and cannot tell if there is one."""
        last = self._last if self._last and self._last[0] is problem.rows else None
        form, self.iterations = StandardForm(problem, last[1] if last else None), 0
        starts = [form.cold_start(product) for product in COLD_STARTS]
        if last:
            starts.insert(0, form.warm_start(last[2]))
        for start in starts:
            with np.errstate(all="ignore"):
                found = self._follow(form, start)
            if found:
                self._last = problem.rows, form.normal.order, found
                return found
        raise SolverError("The interior-point method found no solution")

    def _follow(self, form: "StandardForm", now: Iterate) -> Solution | None:
        """Follow the central path to its end, or until it stops making progress."""
        errors: list[float] = []
        last, best = now, None
        for _ in range(MAX_ITERATIONS):
            primal, dual = form.residuals(now)
            missed = float(abs(dual) @ now.x)
            error = np.max(
                [(now.gap + missed / 10) / (GAP * form.pairs), abs(primal).max(initial=0) / FEASIBILITY]
            )
            if error <= min([GOOD_ENOUGH, *errors]):
                best = now, last, now.gap + missed
            errors.append(error)
            patience = 4 if best else PATIENCE
            has_stalled = min(errors[-patience:]) > 0.8 * min(errors[:-patience], default=math.inf)
            if error <= 1 or has_stalled or not math.isfinite(error):
                break
            last, now = now, _step(form, now, primal, dual)
            self.iterations += 1
        return form.solution(*best) if best else None


class StandardForm:
    """Minimise c x + ½ x H x, with a x = b and 0 ≤ x ≤ width. Boxed variables come first."""

    def __init__(self, problem: Problem, order: Ints | None) -> None:
        self._problem, rows = problem, len(problem.row_lower)
        matrix = sparse.hstack([problem.matrix, -sparse.eye_array(rows)], format="csc")
        lower, upper = np.r_[problem.lower, problem.row_lower], np.r_[problem.upper, problem.row_upper]
        if (lower > upper + FEASIBILITY).any():
            raise SolverError("A lower bound is above its upper bound")
        lower = np.where(np.isinf(lower) & np.isinf(upper), -FAR, lower)
        width = upper - lower
        boxed = np.flatnonzero(np.isfinite(width) & (width > 1e-9))
        self._free, self.width = np.r_[boxed, np.flatnonzero(np.isinf(width))], width[boxed]
        self._origin = np.where(np.isinf(lower), upper, lower)
        self._sign = np.where(np.isinf(lower), -1.0, 1.0)[self._free]
        self.boxed, self.pairs = slice(len(boxed)), len(self._free) + len(boxed)

        weight, centre = (np.r_[each, np.zeros(rows)] for each in problem.damping or [0 * problem.cost] * 2)
        cost = np.r_[problem.cost, np.zeros(rows)] + weight * (self._origin - centre)
        self.c, self.h, self.b = self._sign * cost[self._free], weight[self._free], -(matrix @ self._origin)
        a = matrix[:, self._free]  # zeros stay in it, so that one order of the rows suits later solves too
        a.data *= np.repeat(self._sign, np.diff(a.indptr))
        self._largest = np.maximum(abs(a).max(axis=0).toarray().ravel(), 1)
        self.a, self.a_transposed, self.normal = a.tocsr(), a.T, SparseNormalEquations(a, order)

    def residuals(self, now: Iterate) -> tuple[Floats, Floats]:
        dual = self.c + self.h * now.x - self.a_transposed @ now.y - now.z
        dual[self.boxed] += now.v
        return self.b - self.a @ now.x, dual

    def ease(self, now: Iterate) -> Floats:
        """How freely each variable moves: the inverse of the curvature of its cost and its barrier."""
        curvature = now.z / now.x + self.h + PROXIMITY
        curvature[self.boxed] += now.v / now.s
        return 1 / curvature

    def cold_start(self, product: float) -> Iterate:
        x = np.full(len(self.c), USUAL_SIZE * max(product / COLD_STARTS[0], 1) ** 0.2)
        x[self.boxed] = self.width / 2
        x = np.minimum(x, 10 * product / np.maximum(self.c, 1e-9))
        s, slope = self.width - x[self.boxed], self.c + self.h * x
        z, v = product / x + np.maximum(slope, 0), product / s + np.maximum(-slope[self.boxed], 0)
        return Iterate(x, s, np.zeros(len(self.b)), z, v)

    def warm_start(self, last: Solution) -> Iterate:
        """The last solution, drawn back from its bounds by as much as it is wrong for this problem."""
        values, boxed = np.r_[last.values, self._problem.matrix @ last.values], self.boxed
        x = np.maximum(self._sign * (values - self._origin)[self._free], 0)
        x[boxed] = np.minimum(x[boxed], self.width)
        slope = self.c + self.h * x - self.a_transposed @ last.duals
        z, v = np.maximum(slope, 0), np.maximum(-slope[boxed], 0)
        wrong = abs(last.duals) @ abs(self.b - self.a @ x) + x @ z + (self.width - x[boxed]) @ v
        product = max(5 * wrong / self.pairs, 100 * GAP)
        most = 10 * USUAL_SIZE * math.sqrt(product / COLD_STARTS[0])
        low, high = (np.minimum(product / np.maximum(dual, 1e-30), most) for dual in (z, v))
        x[boxed] = np.clip(
            x[boxed], np.minimum(low[boxed], self.width / 2), self.width - np.minimum(high, self.width / 2)
        )
        x[boxed.stop :] = np.maximum(x, low)[boxed.stop :]
        s = np.maximum(self.width - x[boxed], np.minimum(high, self.width / 2))
        return Iterate(x, s, last.duals, np.maximum(z, product / x), np.maximum(v, product / s))

    def solution(self, now: Iterate, last: Iterate, gap: float) -> Solution:
        """The bound is that of the linear cost alone, whatever the damping has held back."""
        problem, boxed = self._problem, self.boxed
        x = self._at_bounds(now, last)
        values = self._origin.copy()
        values[self._free] += self._sign * x
        values = values[: len(problem.cost)]
        if problem.damping:
            weight, centre = problem.damping
            pull = weight * (values - centre)
            room = np.where(pull > 0, problem.upper - values, problem.lower - values).clip(-FAR, FAR)
            gap += float(pull[pull != 0] @ room[pull != 0])
        bound = float(problem.cost @ values) + problem.constant - gap
        slopes = np.zeros(len(self._origin))
        slopes[self._free] = self._sign * now.z
        slopes[self._free[boxed]] -= now.v
        is_fixed = problem.upper - problem.lower <= 1e-9
        reduced_costs = np.where(is_fixed, problem.cost - now.y @ problem.matrix, slopes[: len(values)])
        return Solution(values, now.y, reduced_costs, bound, proved=True)

    def _at_bounds(self, now: Iterate, last: Iterate) -> Floats:
        """Put what is closing in on a bound at that bound, and let the rest make up for it in the rows."""
        boxed, near = self.boxed, SNAP / self._largest
        is_low, is_high = (now.x < near) & (now.x * last.z < last.x * now.z), np.zeros(len(now.x), dtype=bool)
        is_high[boxed] = (now.s < np.minimum(near[boxed], now.x[boxed])) & (now.s * last.v < last.s * now.v)
        x = np.where(is_low, 0, now.x)
        x[is_high] = self.width[is_high[boxed]]
        ease = self.ease(now) * ~(is_low | is_high)
        self.normal.factor(ease)
        x += ease * (self.a_transposed @ self.normal.solve(self.b - self.a @ x))
        x[boxed] = np.minimum(x[boxed], self.width)
        x = np.maximum(x, 0)
        return x if abs(self.b - self.a @ x).max(initial=0) <= SNAP else now.x


def _step(form: StandardForm, now: Iterate, primal: Floats, dual: Floats) -> Iterate:
    (x, s, _, z, v), boxed = now, form.boxed
    ease = form.ease(now)
    form.normal.factor(ease)

    def direction(aim_xz: Floats, aim_sv: Floats) -> Iterate:
        pull = dual - aim_xz / x
        pull[boxed] += aim_sv / s
        dy = form.normal.solve(primal + form.a @ (pull * ease))
        dx = (form.a_transposed @ dy - pull) * ease
        return Iterate(dx, -dx[boxed], dy, (aim_xz - z * dx) / x, (aim_sv + v * dx[boxed]) / s)

    move = direction(-x * z, -s * v)
    centre = (now.moved(move, *now.reaches(move)).gap / now.gap) ** 3 * now.gap / form.pairs
    centre = max(centre, GAP / 10)
    aims = [centre - x * z - move.x * move.z, centre - s * v - move.s * move.v]
    move = direction(*aims)
    shares = now.reaches(move)
    for _ in range(CORRECTORS):
        if min(shares) > 0.9:
            break
        further = now.moved(move, *(min(1.5 * share + 0.1, 1) for share in shares))
        for aim, product in zip(aims, (further.x * further.z, further.s * further.v), strict=True):
            aim += np.maximum(np.clip(product, centre / 10, 10 * centre) - product, -10 * centre)
        better = direction(*aims)
        if sum(longer := now.reaches(better)) < 1.01 * sum(shares):
            break
        move, shares = better, longer
    return now.moved(move, *shares)
