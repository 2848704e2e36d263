"""HiGHS, given matrices directly and started from its last basis."""

from pathlib import Path

import highspy
import numpy as np

from dispatch.solvers.problem import InfeasibleError, OutOfTimeError, Problem, Solution, SolverError

Status = highspy.HighsModelStatus
DEVEX = 1


class Highs:
    def __init__(self) -> None:
        self._highs = highspy.Highs()
        self._highs.setOptionValue("output_flag", False)
        # Steepest-edge weights cost more to set up than a warm solve does.
        self._highs.setOptionValue("simplex_dual_edge_weight_strategy", DEVEX)
        self._basis: highspy.HighsBasis | None = None

    def solve(self, problem: Problem, time_limit_s: float, warm: bool) -> Solution:
        highs, is_linear = self._highs, not problem.integer.any()
        self._pass(problem)
        # The clock of a linear solve runs on from the last one's, and that of a search does not.
        highs.setOptionValue("time_limit", time_limit_s + (highs.getRunTime() if is_linear else 0))
        if not warm:
            self._basis = None
        if is_linear and self._basis is not None:
            highs.setBasis(self._basis)
        highs.run()
        if is_linear and highs.getModelStatus() != Status.kOptimal:
            highs.clearSolver()  # the old basis may be near singular under the new coefficients
            highs.run()

        status, info = highs.getModelStatus(), highs.getInfo()
        found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
        if status != Status.kOptimal and not (status == Status.kTimeLimit and found and not is_linear):
            error = {Status.kInfeasible: InfeasibleError, Status.kTimeLimit: OutOfTimeError}.get(
                status, SolverError
            )
            raise error(f"HiGHS ended with: {highs.modelStatusToString(status)}")
        solution = highs.getSolution()
        if not is_linear:
            return Solution(
                np.array(solution.col_value), np.zeros_like(problem.row_lower), info.mip_dual_bound
            )
        self._basis = highs.getBasis()
        return Solution(
            np.array(solution.col_value), np.array(solution.row_dual), info.objective_function_value
        )

    def write(self, problem: Problem, columns: list[str], rows: list[str], path: Path) -> None:
        """As LP or MPS, by the path's suffix."""
        self._pass(problem)
        lp = self._highs.getLp()
        lp.col_names_, lp.row_names_ = columns, rows
        self._highs.passModel(lp)
        if self._highs.writeModel(str(path)) == highspy.HighsStatus.kError:
            raise OSError(f"{path} could not be written")

    def _pass(self, problem: Problem) -> None:
        matrix = problem.matrix
        self._highs.passModel(
            len(problem.cost),
            len(problem.row_lower),
            matrix.nnz,
            int(highspy.MatrixFormat.kRowwise),
            int(highspy.ObjSense.kMinimize),
            0.0,
            problem.cost,
            problem.lower,
            problem.upper,
            problem.row_lower,
            problem.row_upper,
            matrix.indptr.astype(np.int32),
            matrix.indices.astype(np.int32),
            matrix.data,
            problem.integer.astype(np.int32),
        )
