"""From a meter's running totals of energy to the mean power over each step."""

import re

import numpy as np
import pandas as pd

from data.arrays import Floats, Ints
from data.errors import InputError
from data.io.wording import duration
from data.series.cells import Table
from data.series.clock.spacing import MINUTE_US, breaks_step, commonest, microseconds
from data.series.resampling.means import Means, step_means
from data.series.resampling.steps import HOUR, are_uneven_days, check_count
from data.series.times import Times

LEAST_RISES = 6
SURE_RISES = 12
SURE_SPAN = pd.Timedelta(days=2)
RESET_SHARE = 0.05
NOISE_SHARE = 0.02
TOTAL_NAME = re.compile(
    r"cumul|kumul|lifetime|counter|register|z(ä|ae)hlerstand|meter.?reading", re.IGNORECASE
)


METER_STEPS_MINUTES = (60, 30, 15, 10, 5, 1)
NEARBY_READINGS = 9
LONGEST_WAIT = 3
"""Readings this many times further apart than those nearby have a gap between them."""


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


def meter_means(table: Table, times: Times, rows: Ints, totals: Floats) -> Means:
    """When the energy came during missing readings is not known, so those steps stay empty."""
    stamps = times.utc[rows]
    energy = np.full(len(totals), np.nan)
    energy[rows], notes = step_energies(totals[rows])
    spacings = np.diff(microseconds(stamps))
    if breaks_step(spacings).any() and not are_uneven_days(stamps, times.zone):
        series, step = _between_readings(table, stamps, energy[rows[:-1]])
        if len(series):
            note = f"the readings are unevenly spaced, so the total is interpolated every {duration(step)}"
            return series, step, (*notes, note)
    energy[rows[:-1][spacings > 1.5 * commonest(spacings)]] = np.nan
    series, step, _ = step_means(table, times, rows, energy, "start", is_energy=True)
    return series[series.index < stamps[-1]], step, notes


def _between_readings(
    table: Table, stamps: pd.DatetimeIndex, energy: Floats
) -> tuple[pd.Series, pd.Timedelta]:
    """The power is steady from each reading to the next, so the meter's energy is conserved."""
    read_us = microseconds(stamps)
    spacings = np.diff(read_us)
    nearby = pd.Series(spacings).rolling(NEARBY_READINGS, center=True, min_periods=1).median().to_numpy()
    is_gap = np.isnan(energy) | (spacings > LONGEST_WAIT * nearby)
    usual_minutes = np.median(spacings) / MINUTE_US
    step = pd.Timedelta(minutes=next((m for m in METER_STEPS_MINUTES if m <= 1.1 * usual_minutes), 1))
    check_count(table, stamps, step)
    edges = pd.date_range(stamps[0].ceil(step), stamps[-1], freq=step)
    gained, unknown = (
        np.diff(np.interp(microseconds(edges), read_us, np.r_[0, np.cumsum(part)]))
        for part in (np.nan_to_num(energy), is_gap)
    )
    return pd.Series(np.where(unknown > 0, np.nan, gained / (step / HOUR)), edges[:-1]), step
