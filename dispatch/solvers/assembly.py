"""Repeat a compiled step over the horizon, and cut out the rows and columns that are kept.

Rows and columns are numbered step by step. The coefficients are an array, (cells, steps), and the sparsity
pattern of a set of masks says which of them go where, so a new matrix costs one gather.
"""

from dataclasses import dataclass
from typing import NoReturn

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from data.arrays import Bools, Floats, Ints
from dispatch.solvers.compiler import Compiled
from dispatch.solvers.problem import InfeasibleError, Problem, SolverError

PATTERNS_KEPT = 8
FEASIBILITY = 1e-7
"""By how much a row without variables may be violated. It is HiGHS's tolerance for the others."""


@dataclass(frozen=True, eq=False)
class Pattern:
    """`entries`, `costs` and `offsets` are places in the flattened coefficients.

    `kept` lists the rows that the mask keeps, and `filled` says which of those hold a variable.
    """

    rows: Bools
    columns: Bools
    kept: Ints
    filled: Bools
    row_starts: NDArray[np.int32]
    entry_columns: NDArray[np.int32]
    entries: Ints
    cost_columns: Ints
    costs: Ints
    offsets: Ints


class Assembler:
    """Holds the parameters and the masks, which are grids, (steps, members), and makes problems of them."""

    def __init__(self, compiled: Compiled) -> None:
        self._compiled, self._table = compiled, compiled.table
        table, (self._steps, count) = compiled.table, compiled.variables.shape
        step, parameters = np.arange(self._steps), len(compiled.parameters.members)
        self.row_mask = np.ones(compiled.constraints.shape, dtype=bool)
        self.column_mask = np.ones(compiled.variables.shape, dtype=bool)

        # A last column of ones serves the constants, and a last row of zeros the time before the first step.
        self._parameters = np.zeros((self._steps + 1, parameters + 1))
        self._parameters[:-1] = np.array([*(p.value for p in compiled.parameters.members), 1], dtype=float)
        source_step = step - table.source_lag[:, None]
        self._sources = np.where(source_step < 0, self._steps, source_step) * (parameters + 1)
        self._sources += table.source[:, None]

        # The column of each cell in each step, (steps, cells). Constants and the past point past the end.
        column_step = step[:, None] - table.lag
        is_column = (column_step >= 0) & (table.column < count)
        self._columns = np.where(is_column, column_step * count + table.column, self.column_mask.size)
        *self._offset_cells, self._constant_cell = np.flatnonzero(table.column == count)
        self._first_cells = np.searchsorted(table.row, np.arange(len(table.row_lower) + 1))
        self._coefficients: Floats | None = None
        self._patterns: dict[bytes, Pattern] = {}
        self._last: tuple[Pattern, Floats, tuple] | None = None

    def set_parameters(self, span: slice, values: Floats) -> None:
        self._parameters[:-1, span] = values
        self._coefficients = None

    def problem(self, lower: Floats, upper: Floats, integer: Bools) -> Problem:
        """Return the problem under the present parameters and masks. The arguments are grids.

        Raises `SolverError` if it needs a parameter that has no value, and `InfeasibleError` if a row that
        is left without variables does not hold.
        """
        pattern, coefficients = self._pattern(), self._evaluate()
        if self._last is None or self._last[0] is not pattern or self._last[1] is not coefficients:
            self._last = pattern, coefficients, self._fill(pattern, coefficients)
        cost, constant, matrix, row_lower, row_upper = self._last[2]
        lower, upper = lower.ravel()[pattern.columns], upper.ravel()[pattern.columns]
        integer = integer.ravel()[pattern.columns]
        return Problem(
            cost, constant, matrix, row_lower, row_upper, lower, upper, integer, pattern.rows, pattern.columns
        )

    def slack(self, span: slice, values: Floats) -> Floats:
        """Return by how much the rows in `span` hold at the grid `values`, (steps, rows)."""
        table, first = self._table, self._first_cells[span.start : span.stop + 1]
        cells = slice(first[0], first[-1])
        coefficients, columns = self._evaluate()[cells].T, self._columns[:, cells]
        factors = np.append(values, 0)[columns]
        is_absent = ~np.append(self.column_mask, False)[columns] & (factors == 0)
        with np.errstate(invalid="ignore"):
            terms = np.where(is_absent, 0, coefficients * factors)
        offsets = coefficients[:, first[1:] - 1 - first[0]]
        body = np.add.reduceat(terms, first[:-1] - first[0], axis=1) + offsets
        lower, upper = _shifted(table.row_lower[span], body), _shifted(table.row_upper[span], body)
        return np.minimum(-lower, upper)

    def _evaluate(self) -> Floats:
        if self._coefficients is None:
            self._coefficients = self._table.factors @ self._parameters.take(self._sources)
        return self._coefficients

    def _pattern(self) -> Pattern:
        key = np.packbits(self.row_mask).tobytes() + np.packbits(self.column_mask).tobytes()
        self._patterns[key] = self._patterns.pop(key) if key in self._patterns else self._new_pattern()
        if len(self._patterns) > PATTERNS_KEPT:
            del self._patterns[next(iter(self._patterns))]
        return self._patterns[key]

    def _new_pattern(self) -> Pattern:
        steps, count = self.row_mask.shape
        columns, first_cost = self.column_mask.flatten(), self._first_cells[-1]
        number = np.append(np.where(columns, np.cumsum(columns, dtype=np.int32) - 1, -1), np.int32(-1))
        column = number.take(self._columns)
        row = self._table.row[:first_cost]
        is_entry = (column[:, :first_cost] >= 0) & self.row_mask[:, row]
        step, cell = np.nonzero(is_entry)
        lengths = np.bincount(step * count + row[cell], minlength=steps * count)
        cost_step, cost_cell = np.nonzero(column[:, first_cost:] >= 0)
        rows, kept = lengths > 0, np.flatnonzero(self.row_mask)
        offsets = np.array(self._offset_cells, dtype=int) * steps + np.arange(steps)[:, None]
        return Pattern(
            rows=rows,
            columns=columns,
            kept=kept,
            filled=rows[kept],
            row_starts=np.append(0, np.cumsum(lengths[rows])).astype(np.int32),
            entry_columns=column[:, :first_cost][is_entry],
            entries=cell * steps + step,
            cost_columns=column[cost_step, first_cost + cost_cell],
            costs=(first_cost + cost_cell) * steps + cost_step,
            offsets=offsets.take(kept),
        )

    def _fill(self, pattern: Pattern, coefficients: Floats) -> tuple:
        """The cost, the constant, the matrix and the rows' two sides."""
        constants = self._constant_cell * self._steps + np.arange(self._steps)
        entries, costs, constant, offsets = (
            coefficients.take(places)
            for places in (pattern.entries, pattern.costs, constants, pattern.offsets)
        )
        for places, values in ((pattern.entries, entries), (pattern.costs, costs), (constants, constant)):
            if not np.isfinite(values).all():
                self._name_unset(places[~np.isfinite(values)])
        if np.isnan(offsets).any():  # an infinite one only lifts a limit
            self._name_unset(pattern.offsets[np.isnan(offsets)])

        member, filled = pattern.kept % max(self.row_mask.shape[1], 1), pattern.filled
        lower = _shifted(self._table.row_lower[member], offsets)
        upper = _shifted(self._table.row_upper[member], offsets)
        miss = np.maximum(lower, -upper)
        if (impossible := np.where(filled, miss == np.inf, miss > FEASIBILITY)).any():
            label = self._compiled.constraints.label(int(pattern.kept[impossible.argmax()]))
            raise InfeasibleError(f"{label} cannot hold, whatever the variables are")
        shape = len(pattern.row_starts) - 1, int(np.count_nonzero(pattern.columns))
        matrix = sparse.csr_array((entries, pattern.entry_columns, pattern.row_starts), shape=shape)
        cost = np.bincount(pattern.cost_columns, costs, shape[1]).astype(float)
        return cost, float(constant.sum()), matrix, lower[filled], upper[filled]

    def _name_unset(self, places: Ints) -> NoReturn:
        cells, steps = np.divmod(places, self._steps)
        which, source = self._table.factors[cells].nonzero()
        is_unset = ~np.isfinite(self._parameters.take(self._sources[source, steps[which]]))
        unset = np.zeros(self._parameters.shape[1], dtype=bool)
        unset[self._table.source[source[is_unset]]] = True
        names = [
            name for name, each in self._compiled.parameters.components.items() if unset[each.span].any()
        ]
        raise SolverError(f"No finite value was set for the parameter {', '.join(names)}")


def _shifted(sides: Floats, offsets: Floats) -> Floats:
    """The sides less the offsets. An open side stays open."""
    return sides - np.where(np.isinf(sides), 0, offsets)
