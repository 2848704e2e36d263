"""The default method: a regression on the history and its covariates, calibrated by lead on its errors."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy import optimize, special, stats

from data.arrays import Floats, Ints
from forecasting.series.features import YEAR_DAYS, Layout, Timeline
from forecasting.series.history import DAY, MOST_DAYS_AHEAD, SeriesHistory, values_at
from forecasting.series.regression import FOLDS, Regression

MOST_ORIGINS = 10_000
NEAR_ROWS = 16_000
FAR_ROWS = 10_000
MOST_COLUMNS = 70
"""With more features there are fewer rows, so that training takes no longer."""
FOLD_DAYS = 14
LEAD_BOUNDS_DAYS = np.array([1 / 24, 3 / 24, 0.25, 0.5, 1, 1.5, 2, 3, 4, 5, 7, 10])
"""Errors are calibrated apart between these leads."""
LEAST_SCORES = 50
HALF_LIFE_DAYS = 365
"""An error of this age counts half in the calibration, as rivers, gauges and customers change."""
UNSEEN_SEASONS = 0.5
"""An inflow's errors are widened by this, times the share of the year that its history lacks."""
MOST_RECORD = 3.0
"""No quantile lies further from zero than about this many times the history's record."""
MEMORY_WITHIN_DAYS = 3


@dataclass(frozen=True, eq=False)
class _Range:
    """The model of some leads, with its out-of-fold `scores`, their `leads` in steps and their `weights`."""

    regression: Regression
    group_steps: int
    leads: Ints
    scores: Floats
    weights: Floats

    def changes(self, rows: Floats, leads: Ints, per_day: int, levels: Floats) -> Floats:
        bands, seen = (np.searchsorted(LEAD_BOUNDS_DAYS * per_day, x + 0.5) for x in (leads, self.leads))
        scores = np.empty((len(leads), len(levels)))
        for band in np.unique(bands):
            apart = np.abs(seen - band)
            alike = apart <= np.sort(apart)[:LEAST_SCORES][-1]
            scores[bands == band] = _conformal_quantiles(self.scores[alike], self.weights[alike], levels)
        return self.regression.unscore(rows, leads // self.group_steps, scores)


@dataclass(frozen=True, eq=False)
class Calibrated:
    """One model for the `near_steps` up to the end of the day after the issue, and one for later steps.

    Both are trained on origins at one time of day, `phase`, in slots. `memory_days` is the time in which the
    correlation between two errors of one forecast falls to 1/e.
    """

    name: ClassVar[str] = "calibrated"
    layout: Layout
    phase: int
    near_steps: int
    near: _Range
    far: _Range
    memory_days: float

    @classmethod
    def fit(cls, history: SeriesHistory, layout: Layout, seed: int) -> "Calibrated | None":
        """None if the gaps leave too few pairs of an origin and a later value to learn from."""
        timeline, day, rng = Timeline(history, layout), history.steps_per_day, np.random.default_rng(seed)
        origin = int(timeline.slots[history.origin])
        origins = np.arange(origin - day, day, -day)
        origins = origins[np.isfinite(values_at(timeline.values, origins - 1))][:MOST_ORIGINS]
        near_end = history.issued.tz_localize(None).ceil("D") + DAY
        near = near_end - history.measured_until.tz_localize(None)
        near_steps = int(np.clip(round(near / history.step), day, 4 * day))
        unseen = 0.0 if timeline.is_load else max(1 - history.measured_days / YEAR_DAYS, 0)

        share = min(MOST_COLUMNS / timeline.rows(origins[:1], origins[:1]).shape[1], 1)
        ranges, all_leads, all_scores = [], [], []
        for leads, budget, group_steps in (
            (np.arange(near_steps), NEAR_ROWS, max(day // 24, 1)),
            (np.arange(near_steps, (MOST_DAYS_AHEAD + 1) * day), FAR_ROWS, day),
        ):
            drawn = _draw(leads, len(origins), int(share * budget), day, rng)
            starts = np.broadcast_to(origins[:, None], drawn.shape)
            changes = values_at(timeline.values, starts + drawn) - timeline.anchor(starts, starts + drawn)
            known = np.isfinite(changes)
            starts, leads = starts[known], drawn[known]
            folds = (starts + leads) // (day * FOLD_DAYS) % FOLDS
            if np.bincount(folds, minlength=FOLDS).min() < FOLD_DAYS // 2:
                return None
            rows = timeline.rows(starts, starts + leads)
            regression, scores = Regression.fit(rows, leads // group_steps, changes[known], folds, seed)
            scores *= 1 + UNSEEN_SEASONS * unseen
            weights = 0.5 ** ((origin - starts) / (day * HALF_LIFE_DAYS))
            ranges.append(_Range(regression, group_steps, leads, scores, weights))
            all_leads.append(drawn / day)
            all_scores.append(np.full(drawn.shape, np.nan))
            all_scores[-1][known] = special.ndtri(stats.rankdata(scores) / (len(scores) + 1))
        memory_days = _memory_days(np.hstack(all_leads), np.hstack(all_scores))
        return cls(layout, origin % day, near_steps, ranges[0], ranges[1], memory_days)

    def quantiles(self, history: SeriesHistory, origin: int, targets: Ints, levels: Floats) -> Floats:
        """The quantiles (targets, levels) of steps from `origin` on. NaN beyond the leads that were learnt.

        Values after the last origin at the trained time of day are not used.
        """
        timeline, day = Timeline(history, self.layout), history.steps_per_day
        start = timeline.slots[origin] - (timeline.slots[origin] - self.phase) % day
        slots = np.maximum(timeline.slots[targets], start)
        starts, leads = np.full(len(slots), start), slots - start
        rows, changes = timeline.rows(starts, slots), np.full((len(slots), len(levels)), np.nan)
        is_near = leads < self.near_steps
        for model, its in (
            (self.near, is_near),
            (self.far, ~is_near & (leads < (MOST_DAYS_AHEAD + 1) * day)),
        ):
            if its.any():
                changes[its] = model.changes(rows[its], leads[its], day, levels)
        most = np.nanmax(np.abs(timeline.values)) + np.log(MOST_RECORD)
        return self.layout.scale.back((timeline.anchor(starts, slots)[:, None] + changes).clip(-most, most))


def _conformal_quantiles(scores: Floats, weights: Floats, levels: Floats) -> Floats:
    """Weighted quantiles that keep a place for the next score: the k-th of n alike is at k / (n + 1)."""
    order = scores.argsort()
    shares = np.cumsum(weights[order]) - weights[order] / 2 + weights.max() / 2
    return np.interp(levels, shares / (weights.sum() + weights.max()), scores[order])


def _draw(leads: Ints, origins: int, budget: int, per_day: int, rng: np.random.Generator) -> Ints:
    """Leads (origins, some) to learn from, one from each stratum. Shorter leads come more often."""
    count = int(np.clip(budget // max(origins, 1), 1, min(len(leads), 100)))
    if count == len(leads):
        return np.tile(leads, (origins, 1))
    weights = np.cumsum(1 / (leads // per_day + 1).clip(2))
    shares = (np.arange(count) + rng.random((origins, count))) / count
    return leads[np.searchsorted(weights, shares * weights[-1])]


def _memory_days(leads_days: Floats, normal_scores: Floats) -> float:
    """The time constant of an exponential correlation with the mean that one forecast's errors have.

    Matching the mean over all pairs gives the right spread to sums, which is what a reservoir feels.
    Both arguments are (origins, leads).
    """
    one, other = np.triu_indices(leads_days.shape[1], 1)
    apart = np.abs(leads_days[:, one] - leads_days[:, other])
    products = normal_scores[:, one] * normal_scores[:, other]
    pairs = np.isfinite(products) & (apart > 0) & (leads_days[:, other] <= MEMORY_WITHIN_DAYS)
    if not pairs.any():
        return 1.0
    lags, counts = np.unique(apart[pairs].round(4), return_counts=True)
    seen = products[pairs].mean()

    def mismatch(log_days: float) -> float:
        return float(np.average(np.exp(-lags / np.exp(log_days)), weights=counts) - seen) ** 2

    return float(np.exp(optimize.minimize_scalar(mismatch, bounds=(-6, 4), method="bounded").x))
