"""The solar paths on which a schedule is tried."""

import numpy as np

from data.arrays import Floats
from data.band import Band


def corner_paths_mw(band: Band) -> Floats:
    """All low, all high, alternating, and switching once at each step, both ways: (paths, steps)."""
    step = np.arange(len(band.horizon))
    high = np.vstack([step >= step[:, None], step % 2 == 0])
    return np.where(np.vstack([high, ~high]), band.upper_mw, band.lower_mw)


def random_paths_mw(band: Band, count: int, seed: int) -> Floats:
    """Half are uniform within the band, and half on one of its edges in each step: (count, steps)."""
    height = np.random.default_rng(seed).random((count, len(band.horizon)))
    height[count // 2 :] = height[count // 2 :].round()
    return (1 - height) * band.lower_mw + height * band.upper_mw
