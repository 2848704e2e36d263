"""Any solver that Pyomo knows by name. Each solve starts cold."""

import math

import numpy as np
import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept
from pyomo.core.expr import LinearExpression

from data.errors import InputError
from dispatch.solvers.problem import InfeasibleError, OutOfTimeError, Problem, Solution, SolverError

End = pyo.TerminationCondition


class OtherSolver:
    def __init__(self, name: str) -> None:
        with LoggingIntercept(module="pyomo"):  # its warning about an unknown name holds a traceback
            solver = pyo.SolverFactory(name) if name in pyo.SolverFactory else None
            if solver is None or not solver.available(exception_flag=False):
                raise InputError(
                    f'[dispatch] solver: Pyomo finds no solver "{name}"; install it, or leave the key out'
                )
        self._name, self._solver = name, solver

    def solve(self, problem: Problem, time_limit_s: float, warm: bool) -> Solution:
        model = _as_model(problem)
        limit = {"timelimit": math.ceil(time_limit_s)} if math.isfinite(time_limit_s) else {}
        results = self._solver.solve(model, load_solutions=False, **limit)
        end = results.solver.termination_condition
        if end in (End.infeasible, End.infeasibleOrUnbounded):
            raise InfeasibleError(f"{self._name} ended with: {end}")
        if end not in (End.optimal, End.feasible, End.maxTimeLimit) or not len(results.solution):
            raise (OutOfTimeError if end == End.maxTimeLimit else SolverError)(
                f"{self._name} ended with: {end}"
            )
        with LoggingIntercept(module="pyomo"):
            model.solutions.load_from(results)
        values = np.array([var.value or 0.0 for var in model.x.values()])
        duals = np.zeros_like(problem.row_lower)
        if not problem.integer.any():
            duals[list(model.rows)] = [model.dual.get(row, 0.0) for row in model.rows.values()]
        bound = problem.cost @ values if end == End.optimal else results.problem.lower_bound
        return Solution(values, duals, -math.inf if bound is None else float(bound))


def _as_model(problem: Problem) -> pyo.ConcreteModel:
    model, matrix = pyo.ConcreteModel(), problem.matrix
    model.x = pyo.Var(
        range(len(problem.cost)),
        bounds=lambda _, j: (problem.lower[j], problem.upper[j]),
        domain=lambda _, j: pyo.Integers if problem.integer[j] else pyo.Reals,
    )

    @model.Constraint(np.flatnonzero(np.diff(matrix.indptr)).tolist())
    def rows(m: pyo.ConcreteModel, row: int) -> object:
        span = slice(*matrix.indptr[row : row + 2])
        columns = [m.x[j] for j in matrix.indices[span].tolist()]
        body = LinearExpression(constant=0, linear_coefs=matrix.data[span].tolist(), linear_vars=columns)
        lower, upper = float(problem.row_lower[row]), float(problem.row_upper[row])
        return body == lower if lower == upper else (lower, body, upper)

    model.cost = pyo.Objective(expr=sum(cost * model.x[j] for j, cost in enumerate(problem.cost.tolist())))
    if not problem.integer.any():
        model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return model
