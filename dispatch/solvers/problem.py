"""What passes between a program and a solver."""

from dataclasses import dataclass
from typing import Protocol

from scipy import sparse

from data.arrays import Bools, Floats


class SolverError(RuntimeError):
    """The solver ended without a solution."""


class InfeasibleError(SolverError):
    """No solution exists."""


class OutOfTimeError(SolverError):
    """The time was up before any solution was found."""


@dataclass(frozen=True, eq=False)
class Problem:
    """Minimise `cost` x, with `row_lower` ≤ `matrix` x ≤ `row_upper` and `lower` ≤ x ≤ `upper`."""

    cost: Floats
    matrix: sparse.csr_array
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    integer: Bools


@dataclass(frozen=True, eq=False)
class Solution:
    """`duals` are the cost's slopes in each row's side, and `bound` is the least that the cost can be.

    A problem with integers has no duals, and they are zero.
    """

    values: Floats
    duals: Floats
    bound: float


class Solver(Protocol):
    def solve(self, problem: Problem, time_limit_s: float, warm: bool) -> Solution:
        """`warm` says that the problem has the rows and columns of the last one."""
        ...
