"""From the ranks of past measurements in their forecasts to honest levels, and to day-long scenarios."""

import numpy as np

from data.arrays import Floats, Ints
from forecasting.solar.clock import days_apart

HALF_LIFE_DAYS = 20
TRAINING_WORTH_DAYS = 20
"""All the training ranks together weigh as much as this many of the very latest days."""
NOMINAL_WORTH_DAYS = 3
SCENARIOS = 100


def calibrate(levels: Floats, trained: Floats, latest: Floats) -> Floats:
    """The levels to ask of the forest, so that the shares `levels` of the measurements fall below.

    Both tables of ranks are (days, slots) with NaN gaps, and `latest` ends on the day being forecast.
    """
    even = np.linspace(0, 1, 201)
    recency = 0.5 ** (np.arange(len(latest))[::-1] / HALF_LIFE_DAYS)
    trained = trained[np.isfinite(trained).any(axis=1)]
    worth = np.full(len(trained), min(TRAINING_WORTH_DAYS / max(len(trained), 1), 1))
    below = NOMINAL_WORTH_DAYS * even + _days_below(even, trained, worth) + _days_below(even, latest, recency)
    return np.interp(levels, below / below[-1], even)


def whole_day_factor(coverage: float, trained: Floats, latest: Floats) -> float:
    """The factor on a step's reaches that holds the share `coverage` of whole days (conformal prediction).

    `trained` and `latest` (days,) are each day's worst error in those units, and weigh as ranks do.
    """
    trained, latest = (worst[:, None] / (1 + worst[:, None]) for worst in (trained, latest))
    share = float(calibrate(np.array(coverage), trained, latest))
    return share / (1 - share)


def _days_below(edges: Floats, ranks: Floats, day_weights: Floats) -> Floats:
    known = np.isfinite(ranks)
    days = np.nonzero(known)[0]
    bins = np.minimum(ranks[known] * (len(edges) - 1), len(edges) - 2).astype(np.int64)
    weights = day_weights[days] / known.sum(axis=1)[days]
    return np.r_[0, np.bincount(bins, weights, len(edges) - 1).cumsum()]


def scenario_levels(ranks: Floats, seasons: Ints, season: int, slots: Ints) -> Floats:
    """(scenarios, steps) levels: even at each step, and ordered like the ranks of real days of the season.

    This is the Schaake shuffle (Clark et al., 2004). It keeps the quantiles, and adds how errors persist.
    """
    if not len(ranks):  # no day followed a measured one: take errors to last all day
        ranks, seasons = np.arange(SCENARIOS, dtype=float)[:, None], np.full(SCENARIOS, season)
    days = ranks[np.argsort(days_apart(seasons, season), kind="stable")[:SCENARIOS]]
    known = np.isfinite(days)
    templates = [
        np.interp(slots, np.flatnonzero(has), day[has]) for day, has in zip(days, known, strict=True)
    ]
    order = np.argsort(np.argsort(templates, axis=0, kind="stable"), axis=0)
    return (order + 0.5) / len(days)
