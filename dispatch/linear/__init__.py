"""Linear programmes that are written once in Pyomo and solved many times."""

from dispatch.linear.program import InfeasibleError, Program, SolverError, new_model

__all__ = ["InfeasibleError", "Program", "SolverError", "new_model"]
