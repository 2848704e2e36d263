"""Quantiles of a table with gaps."""

import numpy as np

from data.arrays import Floats


def column_quantiles(table: Floats, levels: Floats, least: int) -> Floats:
    """(columns, levels) quantiles that skip NaN. A column with fewer than `least` values gives NaN."""
    quantiles = np.full((table.shape[1], len(levels)), np.nan)
    enough = np.isfinite(table).sum(axis=0) >= least
    if enough.any():
        quantiles[enough] = np.nanquantile(table[:, enough], levels, axis=0).T
    return quantiles
