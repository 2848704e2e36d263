"""Any solver that Pyomo knows. Each problem is handed over as a new, flat model, so no solve is warm."""

import math
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept
from pyomo.core.expr import LinearExpression
from pyomo.solvers.plugins.solvers.persistent_solver import PersistentSolver

from data.arrays import Floats
from data.errors import InputError
from dispatch.solvers.problem import Controls, InfeasibleError, OutOfTimeError, Problem, Solution, SolverError

End = pyo.TerminationCondition
CUT_SHORT = (
    End.maxTimeLimit,
    End.maxIterations,
    End.maxEvaluations,
    End.feasible,
    End.intermediateNonInteger,
    End.userInterrupt,
)
FEASIBILITY = 1e-5


class OptionNames(NamedTuple):
    """What a solver calls each limit, or None if it has no such option."""

    time_limit_s: str
    relative_gap: str | None = None
    absolute_gap: str | None = None
    node_limit: str | None = None


OPTION_NAMES = {
    "cbc": OptionNames("sec", "ratioGap", "allowableGap", "maxNodes"),
    "cplex": OptionNames(
        "timelimit", "mip_tolerances_mipgap", "mip_tolerances_absmipgap", "mip_limits_nodes"
    ),
    "glpk": OptionNames("tmlim", "mipgap"),
    "gurobi": OptionNames("TimeLimit", "MIPGap", "MIPGapAbs", "NodeLimit"),
    "highs": OptionNames("time_limit", "mip_rel_gap", "mip_abs_gap", "mip_max_nodes"),
    "ipopt": OptionNames("max_cpu_time"),
    "scip": OptionNames("limits/time", "limits/gap", "limits/absgap", "limits/nodes"),
    "xpress": OptionNames("timelimit", "miprelstop", "mipabsstop", "maxnode"),
}
"""Pyomo's own `timelimit` will not do: several interfaces ignore it, and others kill the solver."""


def solver_arguments(name: str, controls: Controls) -> dict[str, Any]:
    """Return the arguments of Pyomo's `solve` that set the limits for the solver or interface `name`."""
    seconds = max(math.ceil(controls.time_limit_s), 1) if math.isfinite(controls.time_limit_s) else None
    family = next((family for family in OPTION_NAMES if family in name), None)
    if family is None:
        return {"timelimit": seconds} if seconds else {}
    limits = (seconds, controls.relative_gap, controls.absolute_gap, controls.node_limit)
    pairs = zip(OPTION_NAMES[family], limits, strict=True)
    options: dict[str, Any] = {option: limit for option, limit in pairs if option and limit is not None}
    if family == "cbc" and seconds:
        options["timeMode"] = "elapsed"
    return {"options": options}


class OtherSolver:
    """The solver that Pyomo calls `name`. Raises `InputError` if it is unknown or not installed."""

    def __init__(self, name: str) -> None:
        with LoggingIntercept(module="pyomo"):  # its warning about an unknown name holds a traceback
            if name not in pyo.SolverFactory or not pyo.SolverFactory(name).available(exception_flag=False):
                raise InputError(
                    f'[dispatch] solver: Pyomo finds no solver "{name}"; install it, or leave the key out'
                )
        self._name = name

    def solve(self, problem: Problem, controls: Controls) -> Solution:
        """Return the best solution found, or raise a `SolverError`."""
        is_integer = bool(problem.integer.any())
        if is_integer and "ipopt" in self._name:
            raise InputError(
                f'[dispatch] solver: "{self._name}" cannot keep variables whole, as this model needs; '
                "name a mixed-integer solver, or leave the key out"
            )
        model = _as_model(problem)
        results = self._run(model, controls, is_integer)
        end = _ending(results)
        message = f"{self._name} ended with: {end}"
        if end in (End.infeasible, End.infeasibleOrUnbounded):
            raise InfeasibleError(message)
        if end != End.optimal and end not in CUT_SHORT:
            raise SolverError(message)
        if not len(results.solution):
            raise (SolverError if end == End.optimal else OutOfTimeError)(message)
        with LoggingIntercept(module="pyomo"):
            model.solutions.load_from(results)
        values = np.clip([var.value or 0.0 for var in model.x.values()], problem.lower, problem.upper)
        if end != End.optimal and not (is_integer and _is_feasible(problem, values)):
            raise OutOfTimeError(message)

        duals = np.full(len(problem.row_lower), np.nan)
        if not is_integer:
            duals[list(model.rows)] = [model.dual.get(row, np.nan) for row in model.rows.values()]
        reduced_costs = problem.cost - problem.matrix.T @ duals + (np.nan if is_integer else 0)
        objective = float(problem.cost @ values) + problem.constant
        bound = _bound(results, objective, controls, end == End.optimal) if is_integer else objective
        return Solution(values, duals, reduced_costs, bound, proved=end == End.optimal)

    def _run(self, model: pyo.ConcreteModel, controls: Controls, is_integer: bool) -> Any:
        solver = pyo.SolverFactory(self._name)  # a new one, since some interfaces remember options
        arguments = solver_arguments(self._name, controls)
        if is_integer and controls.start is not None and getattr(solver, "warm_start_capable", bool)():
            for var, value in zip(model.x.values(), controls.start.tolist(), strict=True):
                var.set_value(round(value) if var.is_integer() else value, skip_validation=True)
            arguments["warmstart"] = True
        if isinstance(solver, PersistentSolver):
            solver.set_instance(model)
        with LoggingIntercept(module="pyomo"):
            return solver.solve(model, load_solutions=False, **arguments)


def _ending(results: Any) -> Any:
    """How the solve ended. Reaching the gap that was asked for is an optimum, though SCIP calls it "other".

    GLPK's gap cannot be told from its time limit, so neither counts as proved.
    """
    end = results.solver.termination_condition
    if end == End.other and "gap limit reached" in str(results.solver.message):
        return End.optimal
    return end


def _bound(results: Any, objective: float, controls: Controls, proved: bool) -> float:
    """The solver's own bound, or else what the gaps that it was given allow."""
    reported = results.problem.lower_bound
    if isinstance(reported, int | float) and math.isfinite(reported):
        return min(float(reported), objective)
    if not proved:
        return -math.inf
    return objective - max(controls.absolute_gap or 0, (controls.relative_gap or 0) * abs(objective))


def _is_feasible(problem: Problem, values: Floats) -> bool:
    """A solver that is cut short may hand back a relaxation, or nothing but zeros."""
    activity, whole = problem.matrix @ values, values[problem.integer]
    violation = np.maximum(problem.row_lower - activity, activity - problem.row_upper)
    size = 1 + abs(problem.matrix) @ abs(values)
    return bool((violation <= FEASIBILITY * size).all() and (abs(whole - whole.round()) <= FEASIBILITY).all())


def _as_model(problem: Problem) -> pyo.ConcreteModel:
    model, matrix = pyo.ConcreteModel(), problem.matrix
    model.x = pyo.Var(
        range(len(problem.cost)),
        bounds=lambda _, j: (problem.lower[j], problem.upper[j]),
        domain=lambda _, j: pyo.Integers if problem.integer[j] else pyo.Reals,
    )

    @model.Constraint(range(len(problem.row_lower)))
    def rows(m: pyo.ConcreteModel, row: int) -> object:
        span = slice(*matrix.indptr[row : row + 2])
        columns = [m.x[j] for j in matrix.indices[span].tolist()]
        body = LinearExpression(constant=0, linear_coefs=matrix.data[span].tolist(), linear_vars=columns)
        lower, upper = float(problem.row_lower[row]), float(problem.row_upper[row])
        return body == lower if lower == upper else (lower, body, upper)

    costs = (cost * model.x[j] for j, cost in enumerate(problem.cost.tolist()))
    model.cost = pyo.Objective(expr=problem.constant + sum(costs))
    if not problem.integer.any():
        model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return model
