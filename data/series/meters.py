"""Running totals of energy."""

import re

import numpy as np
import pandas as pd

from data.arrays import Floats
from data.errors import InputError
from data.series.cells import Table

LEAST_RISES = 6
SURE_RISES = 12
SURE_SPAN = pd.Timedelta(days=2)
RESET_SHARE = 0.05
NOISE_SHARE = 0.02
TOTAL_NAME = re.compile(
    r"cumul|kumul|lifetime|counter|register|z(ä|ae)hlerstand|meter.?reading", re.IGNORECASE
)


def is_running_total(table: Table, column: str, stamps: pd.DatetimeIndex, energy: Floats) -> bool:
    """No sun or load rises for two days without once falling. Less than that is asked about."""
    energy = energy[np.isfinite(energy)]
    changes = np.diff(energy)
    rises, falls = np.sum(changes > 0), np.sum(changes < 0)
    if not (_climbs(energy) or (rises > 2 * falls and TOTAL_NAME.search(column))):
        return False
    span = stamps[-1] - stamps[0]
    if not falls and rises >= SURE_RISES and span >= SURE_SPAN and span / len(stamps) <= SURE_SPAN / 16:
        return True
    raise InputError(
        f'{table.path}: column "{column}" looks like a meter\'s running total; add energy = "cumulative" '
        'if it is, or energy = "interval" if each row is the energy of its own step'
    )


def _climbs(energy: Floats) -> bool:
    """Whether it falls only by noise or to restart, or creeps up from a high level."""
    changes = np.diff(energy)
    rises, falls = changes[changes > 0], -changes[changes < 0]
    if len(rises) < LEAST_RISES:
        return len(rises) > 1 and not len(falls) and rises.sum() < NOISE_SHARE * energy[0]
    is_reset = (energy[1:] <= RESET_SHARE * energy[:-1])[changes < 0]
    is_noise = falls[~is_reset].sum() <= NOISE_SHARE * min(rises.sum(), np.ptp(energy))
    return bool(len(falls) <= 0.01 * len(rises) or (is_noise and is_reset.sum() <= len(rises) / LEAST_RISES))


def step_energies(totals: Floats) -> tuple[Floats, tuple[str, ...]]:
    """The energy from each reading to the next, and so NaN for the last; and notes."""
    energy = np.diff(totals, append=np.nan)
    known = np.flatnonzero(np.isfinite(totals))
    changes = np.diff(totals[known])
    falls = np.flatnonzero(changes < 0)
    energy[known[falls]] = np.nan
    # A meter that drops out reads low for a while, and then leaps back to its total.
    for fall in falls:
        rises = fall + 1 + np.flatnonzero(changes[fall + 1 : fall + 1000] > 0)
        if len(rises) and totals[known[rises[0] + 1]] >= totals[known[fall]]:
            energy[known[fall] : known[rises[0]] + 1] = np.nan
    note = f"the meter's total falls {len(falls):,} times, as at a reset; those steps are left empty"
    return energy, (note,) if len(falls) else ()
