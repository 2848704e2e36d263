"""A persistent Pyomo model, updated from arrays and re-solved warm.

Pyomo's own persistent interface evaluates each changed coefficient in Python, which costs more than
the solve. Here the model is compiled once, and an update is one sparse product.
"""

import math
from collections.abc import Iterable
from contextlib import AbstractContextManager
from pathlib import Path

import numpy as np
import pyomo.environ as pyo
from numpy.typing import ArrayLike
from pyomo.common.gc_manager import PauseGC
from scipy import sparse

from data.arrays import Bools, Floats
from dispatch.solvers.highs import Highs
from dispatch.solvers.matrices import compile_model
from dispatch.solvers.other_solver import OtherSolver
from dispatch.solvers.problem import Problem, Solver, SolverError
from dispatch.solvers.slots import Layout


def new_model(name: str) -> pyo.ConcreteModel:
    """A model to minimise. Variables on its block `given` stand for data that change between solves."""
    model = pyo.ConcreteModel(name)
    model.given = pyo.Block()
    return model


def without_collection() -> AbstractContextManager[object]:
    """Build a model in this. Python's collector would search its many new objects again and again."""
    return PauseGC()


class Program:
    """A compiled model. Components are indexed by whole numbers, and are set and read as arrays.

    A component that is absent or empty takes any value and reads as zeros, so a feature that a
    cascade doesn't use needs no special case. `solver` is a Pyomo solver's name, or None for HiGHS.
    """

    def __init__(self, model: pyo.ConcreteModel, solver: str | None = None) -> None:
        self._solver: Solver = OtherSolver(solver) if solver else Highs()
        self._columns = Layout(model.component_objects(pyo.Var, descend_into=False))
        self._givens = Layout(model.given.component_objects(pyo.Var))
        self._rows = Layout(model.component_objects(pyo.Constraint))
        unknowns = self._columns.members
        self._matrices = compile_model(self._rows.members, model.cost.expr, unknowns, self._givens.members)
        self._given = np.append(np.full(len(self._givens.members), np.nan), 1.0)
        bounds = np.array([var.bounds for var in unknowns], dtype=float)
        self._lower = np.where(np.isnan(bounds[:, 0]), -np.inf, bounds[:, 0])
        self._upper = np.where(np.isnan(bounds[:, 1]), np.inf, bounds[:, 1])
        self._integer = np.array([var.domain is pyo.Binary for var in unknowns])
        self._values, self._reduced_costs = np.zeros((2, len(unknowns)))
        self._duals = np.zeros(len(self._rows.members))
        self.cost_bound = -math.inf
        self.focus(0, math.inf)

    @property
    def has_integers(self) -> bool:
        return bool(self._integer.any())

    def give(self, **arrays: ArrayLike) -> None:
        for name, array in arrays.items():
            self._givens.write(self._given, name, array)

    def bound(self, name: str, lower: ArrayLike, upper: ArrayLike) -> None:
        self._columns.write(self._lower, name, lower)
        self._columns.write(self._upper, name, upper)

    def value(self, name: str, shape: tuple[int, ...]) -> Floats:
        return self._columns.read(self._values, name, shape)

    def names_ending(self, ending: str) -> list[str]:
        return [name for name in self._columns.slots if name.endswith(ending)]

    def largest(self, names: Iterable[str]) -> float:
        """Of these variables, in the steps in focus."""
        return float(self._values[self._free][self._among(names)].max(initial=0))

    def dual(self, name: str, shape: tuple[int, ...]) -> Floats:
        """The cost's slope in a constraint's side, or in a variable's bound."""
        if name in self._rows.slots:
            return self._rows.read(self._duals, name, shape)
        return self._columns.read(self._reduced_costs, name, shape)

    def focus(self, first: int, end: float) -> None:
        """Solve only for these steps. Earlier ones keep their values, and no row may look to a later one."""
        self._free, self._held = (
            np.flatnonzero((first <= layout.steps) & (layout.steps < end))
            for layout in (self._columns, self._rows)
        )
        self._settled = self._columns.steps < first
        self._warm = False

    def solve(
        self, *, whole: bool = False, time_limit_s: float = math.inf, without: Iterable[str] = ()
    ) -> float:
        """The least cost of the steps in focus. Binary variables are relaxed unless `whole` is set.

        The variables named in `without` are held at zero, for this solve only.
        """
        problem = self._problem(whole)
        problem.upper[self._among(without)] = 0
        solution = self._solver.solve(problem, time_limit_s, self._warm)
        values = np.clip(solution.values, problem.lower, problem.upper)
        self._values[self._free] = np.where(problem.integer, values.round(), values)
        self._duals[self._held] = solution.duals
        self._reduced_costs[self._free] = problem.cost - problem.matrix.T @ solution.duals
        self._warm, self.cost_bound = True, solution.bound
        return float(problem.cost @ values)

    def write(self, path: Path) -> None:
        """The problem as it now stands, as an .lp or .mps file."""
        columns, rows = np.array(self._columns.names)[self._free], np.array(self._rows.names)[self._held]
        Highs().write(self._problem(whole=True), columns.tolist(), rows.tolist(), path)

    def _among(self, names: Iterable[str]) -> Bools:
        chosen = np.zeros_like(self._values)
        for name in names:
            self._columns.write(chosen, name, 1)
        return chosen[self._free] > 0

    def _problem(self, whole: bool) -> Problem:
        if np.isnan(self._given).any():
            unset = [name for name, s in self._givens.slots.items() if np.isnan(self._given[s.span]).any()]
            raise SolverError(f"No value was given for {', '.join(unset)}")
        compiled, free, held = self._matrices, self._free, self._held
        matrix = sparse.csr_array(
            (compiled.entries @ self._given, compiled.entry_columns, compiled.row_starts),
            shape=(len(self._duals), len(self._values)),
        )
        matrix = matrix.copy()
        matrix.eliminate_zeros()  # terms that cancel
        offsets = compiled.offsets @ self._given + matrix @ (self._values * self._settled)
        return Problem(
            cost=(compiled.costs @ self._given)[free],
            matrix=matrix if len(free) == len(self._values) else matrix[held][:, free],
            row_lower=(compiled.lower - offsets)[held],
            row_upper=(compiled.upper - offsets)[held],
            lower=self._lower[free],
            upper=self._upper[free],
            integer=self._integer[free] & whole,
        )
