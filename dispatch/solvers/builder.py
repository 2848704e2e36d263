"""A linear programme written with whole arrays of indices, as a year of scenarios is too large for Pyomo."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from data.arrays import Floats, Ints
from dispatch.solvers.interior import Optimum, minimise


class Builder:
    """Variables and equations are arrays of indices, and all arguments broadcast against them."""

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
