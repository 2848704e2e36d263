"""Faults of the meter and of its clock. `output_mw`, with NaN gaps, and `ideal_mw` are (days, slots)."""

import numpy as np
import pandas as pd

from data.arrays import Bools, Floats, Ints

LEAST_READINGS = 4
LEAST_IDEAL_SWING = 0.05  # of capacity; near the polar night, no output is no fault
MOST_STUCK_SWING = 0.025  # of the clear sky's swing
LEAST_SUN_CORRELATION = 0.7

JUMP_WINDOW_DAYS = 21
JUMP_LEAST_DAYS = 7
LEAST_JUMP_MINUTES = 40
EDGE_SHARE = 0.02  # of a day's energy; clouds move the edges of a day less than its middle


def stuck_days(output_mw: Floats, ideal_mw: Floats, capacity_mw: float) -> Bools:
    """(days,) where the reading hardly moves, and not with the sun. A dead meter is one stuck at zero."""
    lit = np.isfinite(output_mw) & (ideal_mw > 0)
    output, ideal = (pd.DataFrame(table).where(lit) for table in (output_mw, ideal_mw))
    swing_mw, ideal_swing_mw = output.std(axis=1), ideal.std(axis=1)
    noise_mw = MOST_STUCK_SWING * ideal_swing_mw
    correlation = output.sub(output.min(axis=1), axis=0).corrwith(ideal, axis=1)
    # A night that outshines its day is a wrong clock or place, which has its own check.
    night_excess_mw = pd.DataFrame(output_mw).max(axis=1) - output.max(axis=1)
    return (
        (lit.sum(axis=1) >= LEAST_READINGS)
        & (ideal_swing_mw > LEAST_IDEAL_SWING * capacity_mw)
        & (swing_mw < noise_mw)
        & (night_excess_mw < noise_mw)
        & ~(correlation > LEAST_SUN_CORRELATION)
    ).to_numpy()


def clock_jumps(output_mw: Floats, ideal_mw: Floats) -> Ints:
    """The days near which the output's noon moves against the sun's by about an hour, and stays."""
    complete = (np.isfinite(output_mw) | (ideal_mw == 0)).all(axis=1)
    output_mw = np.nan_to_num(output_mw)
    clearness = pd.Series(output_mw.sum(axis=1)) / pd.Series(ideal_mw.sum(axis=1))
    clear = clearness >= clearness.rolling(JUMP_WINDOW_DAYS, center=True, min_periods=1).median()
    late_minutes = pd.Series(_noon_minutes(output_mw) - _noon_minutes(ideal_mw)).where(complete & clear)

    window = late_minutes.rolling(JUMP_WINDOW_DAYS, min_periods=JUMP_LEAST_DAYS).median()
    jump_minutes = (window.shift(1 - JUMP_WINDOW_DAYS) - window.shift(1)).abs()
    days = np.flatnonzero(jump_minutes > LEAST_JUMP_MINUTES)
    runs = np.split(days, np.flatnonzero(np.diff(days) > JUMP_WINDOW_DAYS) + 1)
    return np.array([run[len(run) // 2] for run in runs if len(run)], dtype=np.int64)


def _noon_minutes(power_mw: Floats) -> Floats:
    """(days,) the time halfway between the first and the last light."""
    slots = power_mw.shape[1]
    ends_minutes = np.linspace(0, 24 * 60, slots + 1)
    energy = np.pad(power_mw.cumsum(axis=1), ((0, 0), (1, 0)))
    edges = np.array([EDGE_SHARE, 1 - EDGE_SHARE])
    return np.array(
        [np.interp(edges * day[-1], day, ends_minutes).mean() if day[-1] > 0 else np.nan for day in energy]
    )
