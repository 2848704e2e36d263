"""What passes between a program and a solver, and what can go wrong."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Protocol

from scipy import sparse

from data.arrays import Bools, Floats

Option = bool | int | float | str


class ModelError(ValueError):
    """The model holds something that the compiler does not support, or an array does not fit it."""


class SolverError(RuntimeError):
    """The solver ended without a solution."""


class InfeasibleError(SolverError):
    """No solution exists."""


class OutOfTimeError(SolverError):
    """The limit on time or nodes was reached before any solution was found."""


@dataclass(frozen=True, eq=False)
class Problem:
    """Minimise `cost` x + `constant`, with `row_lower` ≤ `matrix` x ≤ `row_upper`, `lower` ≤ x ≤ `upper`.

    `rows` and `columns` mark which of all the program's rows and columns these are, so that a solver can
    carry a basis from one problem to the next. `damping` is a weight and a centre for each column. A solver
    that can adds ½ weight (x − centre)² to the cost, and any other ignores it.
    """

    cost: Floats
    constant: float
    matrix: sparse.csr_array
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    integer: Bools
    rows: Bools
    columns: Bools
    damping: tuple[Floats, Floats] | None = None


@dataclass(frozen=True, eq=False)
class Controls:
    """When to stop, where None is the solver's default; a MILP's first solution; and how HiGHS works."""

    time_limit_s: float = math.inf
    relative_gap: float | None = None
    absolute_gap: float | None = None
    node_limit: int | None = None
    start: Floats | None = None
    highs_options: Mapping[str, Option] = field(default_factory=dict)
    in_place: bool = True


@dataclass(frozen=True, eq=False)
class Solution:
    """`duals` and `reduced_costs` are the cost's slopes in the rows' sides and the columns' bounds.

    They are NaN where the solver gives none, as for a MILP. `bound` is the least that the cost can be, and
    `proved` is False if a limit cut the solve short.
    """

    values: Floats
    duals: Floats
    reduced_costs: Floats
    bound: float
    proved: bool


class Solver(Protocol):
    def solve(self, problem: Problem, controls: Controls) -> Solution:
        """Return the best solution found, or raise a `SolverError`."""
        ...
