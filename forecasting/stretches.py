"""Parts of a day in which a meter seems stuck or dead. Tables are (days, slots), in shares of capacity.

No verdict depends on a later day.
"""

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from data.arrays import Bools, Floats

RECENT_DAYS = 14

FROZEN_H, NOISY_H = 3, 4
LEAST_STUCK_LEVEL = 0.03  # dimmer readings repeat by rounding alone
MOST_NOISE = 0.005
MOST_NOISE_OF_LEVEL = 0.02
FROZEN_SUN_CHANGE, NOISY_SUN_CHANGE = 0.1, 0.35
PLATEAU = 0.85  # of the recent peak: an inverter's limit or a tracker holds the output flat up there
MOST_PLATEAU_OVER_IDEAL = 4

DEAD_H = 2
MOST_DEAD_LEVEL = 0.005
BRIGHT = 0.2


def stuck_stretches(output: Floats, ideal: Floats, reading_h: float) -> Bools:
    """Where the reading holds still, exactly or within noise, while the sun moves on."""
    recent_peak = pd.DataFrame(output).max(axis=1).rolling(RECENT_DAYS, min_periods=1).max().to_numpy()
    stuck = np.zeros(output.shape, dtype=bool)
    for readings, noise, sun_change in (
        (FROZEN_H, 1e-9, FROZEN_SUN_CHANGE),
        (NOISY_H, MOST_NOISE, NOISY_SUN_CHANGE),
    ):
        width = min(round(readings * max(reading_h, 1) * output.shape[1] / 24), output.shape[1])
        windows, suns = (sliding_window_view(table, width, axis=1) for table in (output, ideal))
        level, least_sun = windows.mean(axis=2), suns.min(axis=2)
        flat = (level > LEAST_STUCK_LEVEL) & (
            windows.std(axis=2) <= np.minimum(noise, MOST_NOISE_OF_LEVEL * level)
        )
        plateau = (level >= PLATEAU * recent_peak[:, None]) & (level < MOST_PLATEAU_OVER_IDEAL * least_sun)
        telling = flat & ~plateau & (least_sun < (1 - sun_change) * suns.max(axis=2))
        stuck |= _covered(_runs_with(flat, telling), width)
    return stuck & (ideal > 0)


def dead_stretches(output: Floats, ideal: Floats) -> Bools:
    """Hours of nothing in an otherwise bright day. Shade comes every day, and is left to be learnt."""
    table = pd.DataFrame(output)
    usual = table.rolling(RECENT_DAYS, min_periods=3).median().to_numpy()
    bright_day = table.max(axis=1).to_numpy()[:, None] > BRIGHT
    nothing = (output < MOST_DEAD_LEVEL) & (ideal > 0)
    telling = nothing & bright_day & (ideal > BRIGHT) & (usual > BRIGHT / 2)
    width = DEAD_H * output.shape[1] // 24
    lasting = np.asarray(sliding_window_view(telling, width, axis=1).all(axis=2))
    return _runs_with(nothing, _covered(lasting, width))


def _runs_with(members: Bools, seeds: Bools) -> Bools:
    """The unbroken runs of `members`, each within its row, that hold a seed."""
    starts = members & ~np.pad(members, ((0, 0), (1, 0)))[:, :-1]
    runs = starts.cumsum().reshape(members.shape)
    return members & np.isin(runs, runs[seeds])


def _covered(windows: Bools, width: int) -> Bools:
    """The slots that lie in any marked window."""
    padded = np.pad(windows, ((0, 0), (width - 1, width - 1)))
    return np.asarray(sliding_window_view(padded, width, axis=1).any(axis=2))
