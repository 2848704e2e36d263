"""HiGHS, given matrices directly. Every linear solve starts from the basis of the last one."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import highspy
import numpy as np

from data.arrays import Floats, Ints
from dispatch.solvers.problem import (
    Controls,
    InfeasibleError,
    Option,
    OutOfTimeError,
    Problem,
    Solution,
    SolverError,
)

Status = highspy.HighsModelStatus
CUT_SHORT = (Status.kTimeLimit, Status.kSolutionLimit)  # the second is also the limit on nodes
DEVEX = 1
DEFAULTS: dict[str, Option] = {
    "output_flag": False,
    # Steepest-edge weights cost more to set up than a warm solve does.
    "simplex_dual_edge_weight_strategy": DEVEX,
}
AT_LOWER, BASIC, AT_UPPER = range(3)
BASIS_STATUSES = np.array([highspy.HighsBasisStatus(code) for code in range(3)], dtype=object)


@dataclass(frozen=True, eq=False)
class Vertex:
    """A linear problem's optimum. In `basic`, column j is j and row i is −1 − i."""

    problem: Problem
    solution: Solution
    basis: highspy.HighsBasis
    basic: Ints


class Highs:
    """Keeps one instance of HiGHS for linear problems. A MILP gets its own, and so disturbs no basis."""

    def __init__(self) -> None:
        self._highs = highspy.Highs()
        self._options: dict[str, Option] | None = None
        self._loaded: Problem | None = None
        self._vertex: Vertex | None = None
        self._statuses: tuple[Ints, Ints] | None = None  # of all the program's columns and rows
        self.iterations = 0

    def solve(self, problem: Problem, controls: Controls) -> Solution:
        """Return the best solution found, or raise a `SolverError`."""
        return _solve_integer(problem, controls) if problem.integer.any() else self._solve(problem, controls)

    def _solve(self, problem: Problem, controls: Controls) -> Solution:
        highs = self._highs
        if self._options != controls.highs_options:
            _set_options(highs, controls.highs_options)
            self._options = dict(controls.highs_options)
        # The clock runs on from the last solve.
        highs.setOptionValue("time_limit", controls.time_limit_s + highs.getRunTime())
        in_place = self._load(problem, controls.in_place)
        highs.run()
        trusted = (Status.kOptimal, Status.kTimeLimit, *([Status.kInfeasible] if in_place else []))
        if highs.getModelStatus() not in trusted:
            highs.clearSolver()  # the old basis may be near singular under the new coefficients
            highs.run()
        if highs.getModelStatus() not in (*trusted, Status.kInfeasible, Status.kIterationLimit):
            # The dual simplex can give up on costs of very different sizes, where the other methods do not.
            highs = self._highs = _solved_afresh(problem)
            self._options = None
        if highs.getModelStatus() != Status.kOptimal:
            raise _failure(highs)
        found, info = highs.getSolution(), highs.getInfo()
        vectors = _array(found.col_value), _array(found.row_dual), _array(found.col_dual)
        solution = Solution(*vectors, info.objective_function_value, proved=True)
        self.iterations, basis = info.simplex_iteration_count, highs.getBasis()
        if basis.valid and highs.getNumNz():
            # Reading the basis's own lists of statuses takes longer than a warm solve.
            self._vertex = Vertex(problem, solution, basis, highs.getBasicVariables()[1])
        return solution

    def _load(self, problem: Problem, in_place: bool) -> bool:
        """Return whether the problem could be changed in place, which keeps the factorisation."""
        loaded, self._loaded = self._loaded, None
        in_place = (
            in_place
            and loaded is not None
            and loaded.rows is problem.rows
            and (loaded.matrix is problem.matrix or np.array_equal(loaded.matrix.data, problem.matrix.data))
            and _change(self._highs, loaded, problem)
        )
        if not in_place:
            _pass(self._highs, problem)
            if self._vertex:
                same = self._vertex.problem.rows is problem.rows
                self._highs.setBasis(self._vertex.basis if same else self._carried(self._vertex, problem))
        self._loaded = problem
        return in_place

    def _carried(self, vertex: Vertex, problem: Problem) -> highspy.HighsBasis:
        """Each row and column as it last was; a new row is basic, and a new column is at a bound."""
        old, values = vertex.problem, vertex.solution.values
        columns = _nearest_bound(values, old.lower, old.upper)
        rows = _nearest_bound(old.matrix @ values, old.row_lower, old.row_upper)
        columns[vertex.basic[vertex.basic >= 0]] = rows[-1 - vertex.basic[vertex.basic < 0]] = BASIC
        if self._statuses is None:
            self._statuses = np.full(len(old.columns), AT_LOWER), np.full(len(old.rows), BASIC)
        all_columns, all_rows = self._statuses
        all_columns[old.columns], all_rows[old.rows] = columns, rows
        columns, rows = all_columns[problem.columns], all_rows[problem.rows]
        basis = highspy.HighsBasis()
        basis.col_status, basis.row_status = BASIS_STATUSES[columns].tolist(), BASIS_STATUSES[rows].tolist()
        # HiGHS repairs an alien basis at the cost of a factorisation, and a singular one as it solves.
        basis.alien = bool((columns == BASIC).sum() + (rows == BASIC).sum() != len(rows))
        return basis


def write_problem(problem: Problem, columns: list[str], rows: list[str], path: Path) -> None:
    """Write a problem with these names as LP or MPS, by the path's suffix. Raises `OSError`."""
    highs = highspy.Highs()
    _set_options(highs, {})
    _pass(highs, problem)
    lp = highs.getLp()
    lp.col_names_, lp.row_names_ = columns, rows
    highs.passModel(lp)
    if highs.writeModel(str(path)) == highspy.HighsStatus.kError:
        raise OSError(f"{path} could not be written")


def _solved_afresh(problem: Problem) -> highspy.Highs:
    """A new instance that has tried HiGHS's own defaults, and then its interior-point method."""
    for solver in ("choose", "ipm"):
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("solver", solver)
        _pass(highs, problem)
        highs.run()
        if highs.getModelStatus() in (Status.kOptimal, Status.kInfeasible):
            break
    return highs


def _solve_integer(problem: Problem, controls: Controls) -> Solution:
    highs = highspy.Highs()
    limits = {
        "time_limit": controls.time_limit_s,
        "mip_rel_gap": controls.relative_gap,
        "mip_abs_gap": controls.absolute_gap,
        "mip_max_nodes": controls.node_limit,
    }
    _set_options(highs, {**controls.highs_options, **{k: v for k, v in limits.items() if v is not None}})
    _pass(highs, problem)
    if controls.start is not None:
        start = np.clip(controls.start, problem.lower, problem.upper)
        highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
    highs.run()
    status, info = highs.getModelStatus(), highs.getInfo()
    found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    if status != Status.kOptimal and not (status in CUT_SHORT and found):
        raise _failure(highs)
    return Solution(
        _array(highs.getSolution().col_value),
        np.full(len(problem.row_lower), np.nan),
        np.full(len(problem.cost), np.nan),
        info.mip_dual_bound,
        proved=status == Status.kOptimal,
    )


def _set_options(highs: highspy.Highs, options: Mapping[str, Option]) -> None:
    highs.resetOptions()
    for name, value in {**DEFAULTS, **options}.items():
        if highs.setOptionValue(name, value) == highspy.HighsStatus.kError:
            raise SolverError(f"HiGHS refuses the option {name} = {value!r}")


def _pass(highs: highspy.Highs, problem: Problem) -> None:
    matrix = problem.matrix
    status = highs.passModel(
        len(problem.cost),
        len(problem.row_lower),
        matrix.nnz,
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        problem.constant,
        problem.cost,
        problem.lower,
        problem.upper,
        problem.row_lower,
        problem.row_upper,
        matrix.indptr,
        matrix.indices,
        matrix.data,
        problem.integer.astype(np.int32),
    )
    if status == highspy.HighsStatus.kError:
        raise SolverError("HiGHS refuses the problem: a coefficient or a bound is too large")


def _change(highs: highspy.Highs, old: Problem, new: Problem) -> bool:
    """Pass on the costs and bounds that differ, and return whether HiGHS took them all."""
    statuses = [highs.changeObjectiveOffset(new.constant)]
    for change, before, after in (
        (highs.changeColsCost, [old.cost], [new.cost]),
        (highs.changeColsBounds, [old.lower, old.upper], [new.lower, new.upper]),
        (highs.changeRowsBounds, [old.row_lower, old.row_upper], [new.row_lower, new.row_upper]),
    ):
        if len(changed := np.flatnonzero((before[0] != after[0]) | (before[-1] != after[-1]))):
            statuses.append(change(len(changed), changed.astype(np.int32), *(new[changed] for new in after)))
    return highspy.HighsStatus.kError not in statuses


def _failure(highs: highspy.Highs) -> SolverError:
    status = highs.getModelStatus()
    kind = InfeasibleError if status == Status.kInfeasible else SolverError
    return (OutOfTimeError if status in CUT_SHORT else kind)(
        f"HiGHS ended with: {highs.modelStatusToString(status)}"
    )


def _nearest_bound(values: Floats, lower: Floats, upper: Floats) -> Ints:
    return np.where(upper - values < values - lower, AT_UPPER, AT_LOWER)


def _array(values: list[float]) -> Floats:
    return np.fromiter(values, float, len(values))
