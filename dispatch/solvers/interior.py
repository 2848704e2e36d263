"""Mehrotra's interior-point method, for linear programs that are long in time and narrow across it.

With the rows in time order, A D Aᵀ is a band matrix, and LAPACK factors it in time proportional to
the number of steps. docs/results.md compares it with HiGHS on the coupled years of a plan.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.linalg import LinAlgError, cho_solve_banded, cholesky_banded

from data.arrays import Floats, Ints
from dispatch.solvers.problem import SolverError

TOLERANCE = 1e-7
GOOD_ENOUGH = 1e-4
MAX_ITERATIONS = 200
TO_BOUNDARY = 0.995
PROXIMITY = 1e-9
"""Keeps D finite for a variable that is far from both of its bounds."""


@dataclass(frozen=True, eq=False)
class Optimum:
    """`error` is the largest of the relative residuals and duality gap."""

    values: Floats
    duals: Floats
    error: float


class Builder:
    """A linear program written with whole arrays, as a year of scenarios is too large for Pyomo.

    Variables and equations are arrays of indices, and all arguments broadcast against them.
    """

    def __init__(self) -> None:
        self._columns: list[Floats] = []
        self._rows: list[Floats] = []
        self._entries: list[list[np.ndarray]] = []
        self._costs: list[list[np.ndarray]] = []

    def variables(self, shape: tuple[int, ...], lower: ArrayLike = 0, upper: ArrayLike = np.inf) -> Ints:
        return self._append(self._columns, shape, lower, upper)

    def equations(self, sides: Floats, place: ArrayLike) -> Ints:
        """`place` sorts the equations. Those that share variables should be near each other."""
        return self._append(self._rows, sides.shape, sides, place)

    def add(self, equations: Ints, factor: ArrayLike, variables: Ints) -> None:
        self._entries.append([part.ravel() for part in np.broadcast_arrays(equations, factor, variables)])

    def charge(self, cost: ArrayLike, variables: Ints) -> None:
        self._costs.append([part.ravel() for part in np.broadcast_arrays(cost, variables)])

    def solve(self, stop: Callable[[float], bool]) -> Optimum:
        (lower, upper), (sides, places) = np.hstack(self._columns), np.hstack(self._rows)
        rows, factors, columns = map(np.concatenate, zip(*self._entries, strict=True))
        costs, charged = map(np.concatenate, zip(*self._costs, strict=True))
        order = np.argsort(places, kind="stable")
        rank = np.argsort(order)
        matrix = sparse.csc_array(
            (factors.astype(float), (rank[rows], columns)), shape=(len(sides), len(lower))
        )
        matrix.eliminate_zeros()
        cost = np.bincount(charged, costs, len(lower)).astype(float)
        found = minimise(cost, matrix, sides[order], lower, upper, stop)
        return Optimum(found.values, found.duals[rank], found.error)

    @staticmethod
    def _append(table: list[Floats], shape: tuple[int, ...], *values: ArrayLike) -> Ints:
        first = sum(block.shape[1] for block in table)
        table.append(np.array([np.broadcast_to(value, shape).ravel() for value in values], dtype=float))
        return first + np.arange(table[-1].shape[1]).reshape(shape)


def minimise(
    cost: Floats,
    matrix: sparse.csc_array,
    sides: Floats,
    lower: Floats,
    upper: Floats,
    stop: Callable[[float], bool] = lambda done: False,
) -> Optimum:
    """Minimise cost·x with matrix·x = sides, and x from a finite `lower` to `upper`.

    `stop` is told the progress, from 0 to 1, and may end the solve with the best point so far.
    """
    free, size = upper > lower, float(abs(cost).max()) or 1.0
    found = _iterate(cost[free] / size, matrix[:, free], sides - matrix @ lower, (upper - lower)[free], stop)
    values = lower.copy()
    values[free] += found.values
    return Optimum(values, size * found.duals, found.error)


def _iterate(
    c: Floats, a: sparse.csc_array, b: Floats, width: Floats, stop: Callable[[float], bool]
) -> Optimum:
    """x ≥ 0 has the duals z, and the room s = width − x of the `boxed` variables has the duals v."""
    normal, by_row, by_column = _NormalEquations(a), a.tocsr(), a.T.tocsr()
    boxed = np.flatnonzero(np.isfinite(width))
    x = np.where(np.isfinite(width), width / 2, 1.0)
    s, y = x[boxed].copy(), np.zeros(len(b))
    z, v = 1 / x + np.maximum(c, 0), 1 / s + np.maximum(-c[boxed], 0)
    best = Optimum(x, y, np.inf)
    for _ in range(MAX_ITERATIONS):
        primal, dual = b - by_row @ x, c - by_column @ y - z
        dual[boxed] += v
        gap = x @ z + s @ v
        error = float(
            np.max([abs(primal).max() / (1 + np.median(x)), abs(dual).max(), gap / (1 + abs(c @ x))])
        )
        if error < best.error:
            best = Optimum(x, y, error)
        if error < TOLERANCE or (best.error < GOOD_ENOUGH and error > 10 * best.error):
            break  # rounding errors have begun to undo the progress
        if stop(float(np.clip(np.log(best.error) / np.log(TOLERANCE), 0, 1))):
            return best

        curvature = z / x + PROXIMITY
        curvature[boxed] += v / s
        normal.factor(1 / curvature)
        aim_xz, aim_sv = -x * z, -s * v
        for is_corrector in (False, True):
            pull = dual - aim_xz / x
            pull[boxed] += aim_sv / s
            dy = normal.solve(primal + by_row @ (pull / curvature))
            dx = (by_column @ dy - pull) / curvature
            if is_corrector:  # one refinement makes up for the factor's regularisation
                more = normal.solve(primal - by_row @ dx)
                dy, dx = dy + more, dx + by_column @ more / curvature
            ds = -dx[boxed]
            dz, dv = (aim_xz - z * dx) / x, (aim_sv - v * ds) / s
            along, across = min(reach(x, dx), reach(s, ds)), min(reach(z, dz), reach(v, dv))
            if not is_corrector:
                reached = (x + along * dx) @ (z + across * dz) + (s + along * ds) @ (v + across * dv)
                centre = (reached / gap) ** 3 * gap / (len(x) + len(s))
                aim_xz, aim_sv = centre - x * z - dx * dz, centre - s * v - ds * dv
        x, s = x + along * dx, s + along * ds
        y, z, v = y + across * dy, z + across * dz, v + across * dv
    if best.error > GOOD_ENOUGH:
        raise SolverError(f"The interior-point method stalled at a relative error of {best.error:.1e}")
    return best


def reach(values: Floats, changes: Floats) -> float:
    """The share of a step that keeps the values above zero."""
    return TO_BOUNDARY / max(float((-changes / values).max(initial=0)), TO_BOUNDARY)


class _NormalEquations:
    """The lower band of A D Aᵀ is linear in D, so that map is built once."""

    def __init__(self, a: sparse.csc_array) -> None:
        a.sort_indices()
        counts, parts = np.diff(a.indptr), []
        for count in np.unique(counts[counts > 0]):
            columns = np.flatnonzero(counts == count)
            low, high = (a.indptr[columns, None] + index for index in np.tril_indices(count))
            parts.append(
                (a.indices[low], a.indices[high], a.data[low] * a.data[high], columns[:, None] + 0 * low)
            )
        low, high, products, columns = (
            np.concatenate([part.ravel() for part in group]) for group in zip(*parts, strict=True)
        )
        self._shape = a.shape[0], int((low - high).max()) + 1
        places = high.astype(np.int64) * self._shape[1] + low - high
        self._map = sparse.csc_array((products, (places, columns)), shape=(np.prod(self._shape), a.shape[1]))
        self._regularisation = 1e-14

    def factor(self, d: Floats) -> None:
        while self._regularisation < 1e-4:
            band = (self._map @ d).reshape(self._shape)
            band[:, 0] += self._regularisation * (band[:, 0] + 1)
            try:
                self._factor = cholesky_banded(band.T, lower=True, overwrite_ab=True, check_finite=False)
                return
            except LinAlgError:
                self._regularisation *= 10
        raise SolverError("The interior-point method met a singular system")

    def solve(self, sides: Floats) -> Floats:
        return cho_solve_banded((self._factor, True), sides, check_finite=False)
