"""A sparse Cholesky factor of A D Aᵀ, for one A and many diagonal D. numba compiles it on first use.

SciPy has no sparse Cholesky. Its LU analyses the pattern anew each time, which takes several times as long
as the arithmetic, so it only chooses the order of the rows here.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import splu

from data.arrays import Bools, Floats, Ints
from dispatch.solvers.jit import compiled

Indices = NDArray[np.uint32]
"""Unsigned, which spares numba a test for negative ones."""
Compressed = tuple[Indices, Indices, Floats]
Pattern = tuple[Indices, Indices, Indices, Indices, Bools]
LOST = 1e-14
"""A pivot below this share of its diagonal entry is rounding noise: the row depends on earlier ones."""


class SparseNormalEquations:
    """Solves A D Aᵀ y = b. The time to factor grows about as the number of rows, if A is a river's.

    `order` is that of an earlier matrix with a like pattern, and saves choosing one.
    """

    def __init__(self, a: sparse.csc_array, order: Ints | None = None) -> None:
        ones = sparse.csc_array((np.ones(a.nnz), a.indices, a.indptr), shape=a.shape)
        pattern = (ones @ ones.T).tocsc()
        pattern = (pattern + sparse.diags_array(pattern.sum(axis=0) + 1)).tocsc()
        if order is None:
            lu = splu(pattern, "MMD_AT_PLUS_A", 0, relax=1, panel_size=4, options={"SymmetricMode": True})
            order = np.argsort(lu.perm_c)
        self.order = order
        by_row = a.tocsr()[self.order]
        self._by_row, self._by_column = _arrays(by_row), _arrays(by_row.tocsc())
        starts, rows, _ = _arrays(pattern[self.order][:, self.order])
        column_starts, in_column, row_starts, in_row = _analyse(starts, rows)
        counts = np.diff(column_starts).astype(int)
        first_rows = np.append(in_column, 0)[column_starts[:-1]]
        shares_rows = (counts == np.roll(counts, -1) + 1) & (first_rows == np.arange(len(counts)) + 1)
        self._pattern = column_starts, in_column, row_starts, in_row, shares_rows
        self._values, self._inverse_pivots = np.zeros(len(self._pattern[1])), np.zeros(a.shape[0])

    def factor(self, d: Floats) -> None:
        _factor(self._by_row, self._by_column, d, self._pattern, self._values, self._inverse_pivots)

    def solve(self, sides: Floats) -> Floats:
        ordered, found = sides[self.order], np.empty(len(sides))
        _substitute(*self._pattern[:2], self._values, self._inverse_pivots, ordered)
        found[self.order] = ordered
        return found


def _arrays(matrix: sparse.csr_array | sparse.csc_array) -> Compressed:
    return matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32), matrix.data


@compiled
def _analyse(starts: Indices, rows: Indices) -> tuple[Indices, Indices, Indices, Indices]:
    """The pattern of L below its diagonal, by column and by row, from the elimination tree (Liu, 1990)."""
    size = len(starts) - 1
    parent, seen = np.full(size, -1), np.full(size, -1)
    column_starts, row_starts = np.zeros(size + 1, np.uint32), np.zeros(size + 1, np.uint32)
    for row in range(size):
        row_starts[row + 1] = row_starts[row]
        for entry in range(starts[row], starts[row + 1]):
            column = int(np.int64(rows[entry]))
            while column < row and seen[column] != row:
                if parent[column] < 0:
                    parent[column] = row
                column_starts[column + 1] += 1
                row_starts[row + 1] += 1
                seen[column], column = row, parent[column]
    for column in range(size):
        column_starts[column + 1] += column_starts[column]

    in_column, in_row = np.zeros(row_starts[size], np.uint32), np.zeros(row_starts[size], np.uint32)
    filled, seen = column_starts.copy(), np.full(size, -1)
    for row in range(size):
        for entry in range(starts[row], starts[row + 1]):
            column = int(np.int64(rows[entry]))
            while column < row and seen[column] != row:
                in_column[filled[column]] = row
                filled[column] += 1
                seen[column], column = row, parent[column]
    filled = row_starts.copy()
    for column in range(size):
        for row in in_column[column_starts[column] : column_starts[column + 1]]:
            in_row[filled[row]] = column
            filled[row] += 1
    return column_starts, in_column, row_starts, in_row


@compiled
def _factor(
    by_row: Compressed,
    by_column: Compressed,
    d: Floats,
    pattern: Pattern,
    values: Floats,
    inverse_pivots: Floats,
) -> None:
    """L P Lᵀ, a column at a time. Those to its left are each read from where the last one left off."""
    (a_row_starts, a_in_row, a_by_row), (a_column_starts, a_in_column, a_by_column) = by_row, by_column
    column_starts, in_column, row_starts, in_row, shares_rows = pattern
    work, a_next, following = np.zeros(len(inverse_pivots)), a_column_starts.copy(), column_starts.copy()
    pending = np.zeros(len(work))
    for row in range(len(work)):
        for entry in range(a_row_starts[row], a_row_starts[row + 1]):
            column = a_in_row[entry]
            weight = a_by_row[entry] * d[column]
            for below in range(a_next[column], a_column_starts[column + 1]):
                work[a_in_column[below]] += weight * a_by_column[below]
            a_next[column] += 1
        diagonal = work[row]
        is_pending = False
        for entry in range(row_starts[row], row_starts[row + 1]):
            column = in_row[entry]
            first, last = following[column], column_starts[column + 1]
            weight = values[first] * inverse_pivots[column]
            following[column] += 1
            # A column that shares its rows with the next is summed with it densely, which is faster.
            if shares_rows[column] and column + 1 < row:
                for place in range(np.uint32(last - first)):
                    pending[place] += weight * values[first + place]
                is_pending = True
            elif is_pending:
                for place in range(np.uint32(last - first)):
                    work[in_column[first + place]] -= pending[place] + weight * values[first + place]
                    pending[place] = 0
                is_pending = False
            else:
                for below in range(first, last):
                    work[in_column[below]] -= weight * values[below]
        inverse_pivots[row] = 1 / work[row] if work[row] > LOST * diagonal else 0
        for below in range(column_starts[row], column_starts[row + 1]):
            values[below], work[in_column[below]] = work[in_column[below]], 0


@compiled
def _substitute(starts: Indices, rows: Indices, values: Floats, inverse_pivots: Floats, x: Floats) -> None:
    for column in range(len(x)):
        scaled = x[column] * inverse_pivots[column]
        for below in range(starts[column], starts[column + 1]):
            x[rows[below]] -= values[below] * scaled
    for column in range(len(x) - 1, -1, -1):
        left = x[column]
        for below in range(starts[column], starts[column + 1]):
            left -= values[below] * x[rows[below]]
        x[column] = left * inverse_pivots[column]
