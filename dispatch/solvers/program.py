"""A Pyomo model that is compiled once, updated from arrays, and solved again from its last basis.

Pyomo's own persistent interface evaluates each changed coefficient in Python, which costs more than the
solve. Here an update is one sparse product. A model may also be written for one step and repeated over
the horizon, so that the time to build it does not grow with the number of steps.
"""

import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from data.arrays import Bools, Floats
from dispatch.solvers.assembly import Assembler
from dispatch.solvers.compiler import Layout, compile_model
from dispatch.solvers.highs import Highs, write_problem
from dispatch.solvers.modelling import Model
from dispatch.solvers.other_solvers import OtherSolver
from dispatch.solvers.problem import Controls, ModelError, Option, Problem, Solution, Solver, SolverError


@dataclass(frozen=True, eq=False)
class Snapshot:
    """A solution on the full grids, (steps, members). Its arrays are never changed."""

    values: Floats
    duals: Floats
    reduced_costs: Floats


class Program:
    """A compiled copy of `model`. Later changes to the model, such as a `fix`, do not reach it.

    `solver` is a Pyomo solver's name, or None for HiGHS. With `steps`, every variable, parameter and
    constraint is repeated that often, and the objective is summed over the steps.

    `options` and `in_place` concern the built-in HiGHS only, and are attributes that may change between
    solves. If `in_place`, new costs and bounds are solved on the last factorisation. Otherwise each solve
    factors the last basis afresh and confirms an infeasibility from a cold start, which is slower, and
    safer for a problem that is only just feasible.

    Components are set and read as arrays that are indexed as they are, with a last axis of steps if the
    model is repeated. One on a block goes by its full name. A component that is absent or empty takes any
    value and reads as zeros, so a feature that a model doesn't use needs no special case.

    Raises `ModelError` for what the compiler does not support, and `InputError` for an unknown solver.
    """

    def __init__(
        self,
        model: Model,
        solver: str | None = None,
        steps: int | None = None,
        options: Mapping[str, Option] | None = None,
        in_place: bool = True,
    ) -> None:
        self._solver: Solver = OtherSolver(solver) if solver else Highs()
        self._compiled = compiled = compile_model(model, steps)
        self._variables, self._constraints = compiled.variables, compiled.constraints
        self._assembler = Assembler(compiled)
        self._lower = np.tile(compiled.columns.lower, (steps or 1, 1))
        self._upper = np.tile(compiled.columns.upper, (steps or 1, 1))
        self._integer = np.tile(compiled.columns.integer, (steps or 1, 1))
        columns, rows = self._variables.shape, self._constraints.shape
        self._solution = Snapshot(np.zeros(columns), np.full(rows, np.nan), np.full(columns, np.nan))
        self.options, self.in_place = dict(options or {}), in_place
        self.objective_bound = -compiled.sense * math.inf
        self.objective, self.proved = math.nan, False
        self._barrier: Solver | None = None
        self._damping = np.zeros((2, *columns))

    def set(self, **parameters: ArrayLike) -> None:
        """Give parameters their values. An infinite one that stands alone in an inequality lifts it."""
        layout = self._compiled.parameters
        for name, values in parameters.items():
            if component := layout.components.get(name):
                self._assembler.set_parameters(component.span, layout.pick(name, values))

    def bound(self, name: str, lower: ArrayLike, upper: ArrayLike) -> None:
        """Replace a variable's bounds. Its domain still holds, and a fixed member stays fixed."""
        if component := self._variables.components.get(name):
            columns, span = self._compiled.columns, component.span
            least, most, fixed = columns.domain_lower[span], columns.domain_upper[span], columns.fixed[span]
            self._lower[:, span] = np.where(
                fixed, least, np.maximum(self._variables.pick(name, lower), least)
            )
            self._upper[:, span] = np.where(fixed, most, np.minimum(self._variables.pick(name, upper), most))

    def keep(self, name: str, mask: ArrayLike) -> None:
        """Leave out a constraint's rows, or a variable's columns, where `mask` is false.

        A column that is left out is zero in the next solution, whatever its bounds.
        """
        for layout, grid in (
            (self._constraints, self._assembler.row_mask),
            (self._variables, self._assembler.column_mask),
        ):
            if component := layout.components.get(name):
                grid[:, component.span] = layout.pick(name, mask)

    def use_barrier(self) -> None:
        """Solve linear problems by the interior-point method from now on, which is faster for large ones.

        Each solve starts near the last solution. The program's own solver takes any that it cannot finish.
        """
        from dispatch.solvers.barrier import Barrier  # only large problems need numba

        self._barrier = Barrier()

    def damp(self, name: str, weight: ArrayLike, centre: ArrayLike) -> None:
        """Add ½ weight (x − centre)² to the cost of a variable, in the interior-point method alone.

        The objective that `solve` returns and `objective_bound` leave it out.
        """
        if component := self._variables.components.get(name):
            for grid, values in zip(self._damping, (weight, centre), strict=True):
                grid[:, component.span] = self._variables.pick(name, values)

    def solve(
        self,
        integer: bool = False,
        time_limit_s: float = math.inf,
        relative_gap: float | None = None,
        absolute_gap: float | None = None,
        node_limit: int | None = None,
        start: bool = False,
    ) -> float:
        """Solve the linear relaxation, or the MILP if `integer` is set, and return the objective.

        The gaps and `node_limit` end a MILP, and None leaves them to the solver. `start` hands it the
        present values as its first solution. Afterwards `objective_bound` is the best that the objective
        can be, and `proved` is False if a limit on time or nodes cut the solve short.

        Raises `InfeasibleError`, `OutOfTimeError` or another `SolverError`, and then keeps the last solution.
        """
        problem, sense = self._problem(integer), self._compiled.sense
        first = self._solution.values.ravel()[problem.columns] if start else None
        controls = Controls(
            max(time_limit_s, 0), relative_gap, absolute_gap, node_limit, first, self.options, self.in_place
        )
        if len(problem.cost):
            found = self._solve(problem, controls)
        else:
            found = Solution(np.zeros(0), np.zeros(0), np.zeros(0), problem.constant, proved=True)
        values = np.clip(found.values, problem.lower, problem.upper)
        values[problem.integer] = values[problem.integer].round()
        self._solution = Snapshot(
            _spread(values, problem.columns, self._variables),
            _spread(sense * found.duals, problem.rows, self._constraints),
            _spread(sense * found.reduced_costs, problem.columns, self._variables),
        )
        self.objective_bound, self.proved = sense * found.bound, found.proved
        self.objective = sense * (float(problem.cost @ values) + problem.constant)
        return self.objective

    def value(self, name: str, shape: tuple[int, ...]) -> Floats:
        """Return a variable's values as an array of `shape`, with zeros where it has no member."""
        return _read(self._variables, self._solution.values, name, shape)

    def dual(self, name: str, shape: tuple[int, ...]) -> Floats:
        """Return the objective's slope in a constraint's side, or in a variable's bound.

        It is NaN if the solver gave none, as after a MILP, and zero for what was left out. The side is the
        number in `expression >= number`, `<=` or `==`. Where both sides hold variables or parameters, Pyomo
        chooses which to subtract, and with it the sign.
        """
        if name in self._constraints.components:
            return _read(self._constraints, self._solution.duals, name, shape)
        return _read(self._variables, self._solution.reduced_costs, name, shape)

    def slack(self, name: str, shape: tuple[int, ...]) -> Floats:
        """Return by how much each row holds at the present values and parameters, kept or not.

        It is negative for a violation, and NaN where the row needs a parameter that is not set.
        """
        if component := self._constraints.components.get(name):
            slack = self._assembler.slack(component.span, self._solution.values)
            return self._constraints.read(slack, name, shape)
        return np.zeros(shape)

    def largest(self, names: Iterable[str]) -> float:
        """Return the largest value of these variables, or zero if that is more."""
        components, values = self._variables.components, self._solution.values
        return max([0.0, *(float(values[:, components[n].span].max()) for n in names if n in components)])

    def snapshot(self) -> Snapshot:
        """Return the present values and duals, for `restore`."""
        return self._solution

    def restore(self, snapshot: Snapshot) -> None:
        """Bring back values and duals. Parameters, bounds, masks and the basis stay as they are."""
        self._solution = snapshot

    def write(self, path: Path) -> None:
        """Write the problem as it stands, as a minimisation, to an .lp or .mps file. Raises `OSError`."""
        problem = self._problem(integer=True)
        columns = np.array(self._variables.labels())[problem.columns]
        rows = np.array(self._constraints.labels())[problem.rows]
        write_problem(problem, columns.tolist(), rows.tolist(), path)

    def _solve(self, problem: Problem, controls: Controls) -> Solution:
        if self._barrier and not problem.integer.any():
            weight, centre = (grid.ravel()[problem.columns] for grid in self._damping)
            with suppress(SolverError):
                return self._barrier.solve(replace(problem, damping=(weight, centre)), controls)
        return self._solver.solve(problem, controls)

    def _problem(self, integer: bool) -> Problem:
        for param, value in self._compiled.constants:
            if param(exception=False) != value:
                raise ModelError(
                    f"The Param {param.name} has changed since the model was compiled; "
                    "declare it with add_parameters, and change it with Program.set"
                )
        problem = self._assembler.problem(self._lower, self._upper, self._integer & integer)
        if (unset := np.isnan(problem.lower) | np.isnan(problem.upper)).any():
            place = int(np.flatnonzero(problem.columns)[unset.argmax()])
            raise ModelError(f"A bound of {self._variables.label(place)} is not a number")
        return problem


def _spread(values: Floats, kept: Bools, layout: Layout) -> Floats:
    grid = np.zeros(len(kept))
    grid[kept] = values
    return grid.reshape(layout.shape)


def _read(layout: Layout, grid: Floats, name: str, shape: tuple[int, ...]) -> Floats:
    component = layout.components.get(name)
    return layout.read(grid[:, component.span], name, shape) if component else np.zeros(shape)
