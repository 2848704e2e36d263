"""Linear programmes that are written once in Pyomo and solved many times."""

from dispatch.linear.problem import InfeasibleError, OutOfTimeError, SolverError
from dispatch.linear.program import Program, new_model, without_collection

__all__ = ["InfeasibleError", "OutOfTimeError", "Program", "SolverError", "new_model", "without_collection"]
