"""Curves and sums of many parts at once. Arrays are (..., parts, paths)."""

from collections.abc import Iterable, Sequence

import numpy as np
from scipy.sparse import csr_array

from data.arrays import Floats
from data.project.curves import Curve

SPARSE_ENTRIES = 2000
"""From this size on, a sparse matrix multiplies faster than a dense one."""


class Curves:
    """One curve for each part, laid end to end so that one interpolation serves them all."""

    def __init__(self, curves: Sequence[Curve]) -> None:
        ends = np.array([(curve[0][0], curve[-1][0]) for curve in curves], dtype=float)
        self._first, self._last = ends.T[:, :, None]
        self._shift = np.cumsum(self._last - self._first + 1)[:, None] - self._last
        shifts = self._shift[:, 0].tolist()
        points = [(x + shift, y) for curve, shift in zip(curves, shifts, strict=True) for x, y in curve]
        self._x, self._y = np.array(points, dtype=float).T.copy()

    def within(self, x: Floats) -> Floats:
        """For values between a curve's ends. It overwrites `x`."""
        x += self._shift
        return np.interp(x, self._x, self._y)

    def at(self, x: Floats) -> Floats:
        """The same, and flat beyond the ends."""
        return self.within(np.minimum(np.maximum(x, self._first), self._last))


class Sums:
    """Weighted sums over parts, from entries of (sum, part, weight)."""

    def __init__(self, sums: int, parts: int, entries: Iterable[tuple[int, int, float]]) -> None:
        self._dense = np.zeros((sums, parts))
        for row, part, weight in entries:
            self._dense[row, part] += weight
        self._sparse = csr_array(self._dense) if self._dense.size > SPARSE_ENTRIES else None

    def of(self, values: Floats) -> Floats:
        sums: Floats = (self._dense if self._sparse is None or values.ndim > 2 else self._sparse) @ values
        return sums
