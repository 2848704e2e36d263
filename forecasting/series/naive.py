"""Forecasts that repeat the past: the plain method for a short history, and a backtest's references."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from data.arrays import Floats, Ints
from data.series import Quantity
from forecasting.series.history import SeriesHistory

RECENT_DAYS = 365
LEAST_ERRORS = 5
PRIOR_SPREAD = {Quantity.POWER: 0.1, Quantity.FLOW: 0.25}
"""An assumed standard error a day ahead, as a share of the mean. It counts as `PRIOR_DAYS` of errors."""
PRIOR_DAYS = 2


def latest_alike(values: Floats, origins: Ints, targets: Ints, period: int) -> Floats:
    """For each target, the last value before its origin that lies a whole number of periods before it."""
    padded = np.r_[values, np.full(period - len(values) % period, np.nan)].reshape(-1, period)
    rows = np.maximum.accumulate(np.where(np.isnan(padded), 0, np.arange(len(padded))[:, None]), axis=0)
    filled = np.take_along_axis(padded, rows, axis=0).ravel()
    return values_at(filled, targets - period * ((targets - origins) // period + 1))


def values_at(values: Floats, steps: Ints) -> Floats:
    """The values at those steps, and NaN outside the series."""
    return np.where((steps >= 0) & (steps < len(values)), values[steps.clip(0, len(values) - 1)], np.nan)


@dataclass(frozen=True)
class Plain:
    """A load repeats the week before, and an inflow its last value, within a band of that rule's errors."""

    def quantiles(self, history: SeriesHistory, origin: int, targets: Ints, levels: Floats) -> Floats:
        """The quantiles (targets, levels) of steps from `origin` on, from the values before it."""
        per_day, values = history.steps_per_day, history.values[:origin]
        leads = targets - origin
        origins = origin - per_day * np.arange(min(RECENT_DAYS, origin // per_day) + 1)[:, None]
        repeated = _repeated(history, values, origins, origins + leads)
        squares = (values_at(values, origins + leads) - repeated)[1:] ** 2

        days_ahead = leads // per_day
        mean = float(np.nanmean(np.abs(values[-RECENT_DAYS * per_day :])))
        growth = np.sqrt(days_ahead + 1) if history.quantity is Quantity.FLOW else np.ones(len(leads))
        prior = (PRIOR_SPREAD[history.quantity] * mean * growth) ** 2
        days = np.isfinite(squares).sum(axis=0)
        spread = np.sqrt((np.nansum(squares, axis=0) + PRIOR_DAYS * prior) / (days + PRIOR_DAYS))
        return repeated[0, :, None] + spread[:, None] * stats.t.ppf(levels, (days + PRIOR_DAYS)[:, None])


def _repeated(history: SeriesHistory, values: Floats, origins: Ints, targets: Ints) -> Floats:
    per_day = history.steps_per_day
    repeated = np.full(targets.shape, np.nan)
    for period in (7 * per_day, per_day, 1) if history.quantity is Quantity.POWER else (1,):
        repeated = np.where(np.isnan(repeated), latest_alike(values, origins, targets, period), repeated)
    return repeated
