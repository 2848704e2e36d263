"""The model's integer variables as one array, and a dive that rounds them through the linear relaxation."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from data.arrays import Bools, Floats
from dispatch.day_ahead.model import DayModel
from dispatch.solvers.problem import InfeasibleError
from dispatch.solvers.program import Snapshot

WHOLE = 1e-5
"""A value this near a whole number is one."""
SHORTEST_SPAN = 8
"""Of the horizon: a dive rounds no less than this part of it at once, which bounds its number of solves."""


@dataclass(frozen=True, eq=False)
class Choice:
    """Values of the integer variables, (integers, steps), with the solution and cost that go with them."""

    values: Floats
    solution: Snapshot
    cost: float


class Integers:
    """A row is one member of an integer variable, such as the number of units that run in one mode."""

    def __init__(self, model: DayModel) -> None:
        self._program, f = model.program, model.formulation
        self._members = {name: np.array(rows).reshape(len(rows), -1).T for name, rows in f.integers.items()}
        self._shapes = {name: (*rows.max(axis=1) + 1, f.steps) for name, rows in self._members.items()}
        self.lower, self.upper = (
            np.vstack([self._pick(name, f.bounds(name)[side]) for name in self._members]) for side in (0, 1)
        )

    def read(self) -> Floats:
        values = (self._pick(name, self._program.value(name, shape)) for name, shape in self._shapes.items())
        return np.vstack(list(values))

    def bound(self, lower: Floats, upper: Floats) -> None:
        first = 0
        for name, members in self._members.items():
            rows = slice(first, first := first + members.shape[1])
            bounds = np.zeros((2, *self._shapes[name]))
            bounds[0][*members], bounds[1][*members] = lower[rows], upper[rows]
            self._program.bound(name, *bounds)

    def release(self) -> None:
        self.bound(self.lower, self.upper)

    def solve_within(self, lower: Floats, upper: Floats) -> Choice | None:
        """The linear relaxation within these bounds, if it has a solution."""
        self.bound(lower, upper)
        try:
            cost = self._program.solve()
        except InfeasibleError:
            return None
        return Choice(self.read(), self._program.snapshot(), cost)

    def _pick(self, name: str, values: ArrayLike) -> Floats:
        array, members = np.asarray(values, dtype=float), self._members[name]
        return array[*members] if array.ndim else np.full((members.shape[1], self._shapes[name][-1]), array)


class Dive:
    """Rounds one row after another. The relaxation then moves the other rows to make up for it.

    `allowance` is the cost that all of the rounding may add before other ways to round are tried.
    """

    def __init__(self, integers: Integers, relaxed: Choice, allowance: float) -> None:
        self._integers, self._now, self._allowance = integers, relaxed, allowance
        self._lower, self._upper = integers.lower.copy(), integers.upper.copy()
        self._per_value = allowance / max(_is_open(relaxed.values).sum(), 1)

    def run(self) -> Choice | None:
        """Whole values for every variable, or None if earlier roundings have left no solution."""
        steps = self._lower.shape[1]
        while (is_open := _is_open(self._now.values)).any():
            # Units that mostly stand still come first: those that carry the load can adapt to them.
            use = self._now.values.sum(axis=1) / np.maximum(self._integers.upper.sum(axis=1), 1)
            if not self._round(int(np.argmin(np.where(is_open.any(axis=1), use, np.inf))), 0, steps):
                return None
        return self._integers.solve_within(*[self._now.values.round()] * 2)

    def _round(self, row: int, first: int, end: int) -> bool:
        """Round a row in these steps. If every way to do so is costly, round each half in turn."""
        values = self._now.values[row, first:end]
        if not (count := _is_open(values).sum()):
            return True
        best: tuple[Choice, Floats, Floats] | None = None
        for low, high in _roundings(values):
            lower, upper = self._lower.copy(), self._upper.copy()
            lower[row, first:end] = np.maximum(low, lower[row, first:end])
            upper[row, first:end] = np.minimum(high, upper[row, first:end])
            found = self._integers.solve_within(lower, upper) if (lower <= upper).all() else None
            if found and (best is None or found.cost < best[0].cost):
                best = found, lower, upper
                if found.cost - self._now.cost <= count * self._per_value:
                    break
        else:
            is_costly = best and best[0].cost - self._now.cost > self._allowance / SHORTEST_SPAN
            if count > 1 and (
                not best or (is_costly and (end - first) * SHORTEST_SPAN > self._lower.shape[1])
            ):
                middle = (first + end) // 2
                return self._round(row, first, middle) and self._round(row, middle, end)
        if best:
            self._now, self._lower, self._upper = best
        return best is not None


def _is_open(values: Floats) -> Bools:
    return abs(values - values.round()) > WHOLE


def _roundings(values: Floats) -> Iterator[tuple[Floats, Floats]]:
    """Bounds for a row's steps, each pair once.

    Rounding the running sum keeps the water that a row uses over time: a tenth of a unit becomes one unit in
    every tenth step. A value that is whole already stays free, for the other rows' sake.
    """
    sums = values.cumsum()
    tried = [
        np.round(values),
        np.ceil(values - WHOLE),
        np.diff(np.ceil(sums - WHOLE), prepend=0),
        np.floor(values + WHOLE),
        np.diff(np.floor(sums + WHOLE), prepend=0),
    ]
    for index, whole in enumerate(tried):
        if not any(np.array_equal(whole, earlier) for earlier in tried[:index]):
            is_open = _is_open(values)
            yield np.where(is_open, whole, -np.inf), np.where(is_open, whole, np.inf)
