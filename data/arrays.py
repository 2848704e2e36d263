"""Names for array types, and quantiles of a table with gaps. Docstrings give the shapes."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def column_quantiles(table: Floats, levels: Floats, least: int) -> Floats:
    """(columns, levels) quantiles that skip NaN. A column with fewer than `least` values gives NaN."""
    quantiles = np.full((table.shape[1], len(levels)), np.nan)
    enough = np.isfinite(table).sum(axis=0) >= least
    if enough.any():
        quantiles[enough] = np.nanquantile(table[:, enough], levels, axis=0).T
    return quantiles
