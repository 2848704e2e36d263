"""Gradient-boosted quantiles of the clear-sky index, each model grown without a part of the days."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtri

from data.arrays import Floats, Ints
from forecasting.methods.calibrated.forest import BLOCK_DAYS

LEVELS = np.array([0.1, 0.5, 0.9])
FOLDS = 3
ROUNDS, LEARNING_RATE, LEAVES = 40, 0.12, 8
LEAST_LEAF_ROWS = 20
FEATURE_SHARE = 0.5
MOST_ROWS = 8_000  # bounds the time to train
FULL_WEIGHT = 0.4  # of the largest; a row with this weight is always drawn
TAIL = 0.005


@dataclass(frozen=True, eq=False)
class Boosting:
    """`models[fold][level]` was grown on the days before `end_day` that are not in that fold."""

    models: tuple[tuple[Any, ...], ...]
    end_day: int

    def quantiles(self, table: Floats, days: Ints, levels: Floats) -> Floats:
        """(rows, levels) for `table` (rows, features), by the models that were grown without its `days`."""
        unseen = (days >= self.end_day) | (_fold(days) == np.arange(FOLDS)[:, None])
        total = np.zeros((len(table), len(LEVELS)))
        for models, rows in zip(self.models, unseen, strict=True):
            if rows.any():
                total[rows] += np.column_stack([model.predict(table[rows]) for model in models])
        low, median, high = np.sort(total / unseen.sum(axis=0)[:, None], axis=1).T[..., None]
        # Each side of the median is half of a normal distribution.
        reach = ndtri(np.clip(levels, TAIL, 1 - TAIL)) / ndtri(LEVELS[-1])
        return np.maximum(median + reach * np.where(reach < 0, median - low, high - median), 0)


def fit_boosting(table: Floats, clear_sky_index: Floats, weights: Floats, days: Ints, seed: int) -> Boosting:
    """Fit to `table` (rows, features), whose rows belong to `days` and count by their `weights`."""
    from sklearn.ensemble import HistGradientBoostingRegressor

    generator = np.random.default_rng(seed)

    def fit(rows: Ints, level: float) -> Any:
        return HistGradientBoostingRegressor(
            loss="quantile",
            quantile=level,
            max_iter=ROUNDS,
            learning_rate=LEARNING_RATE,
            max_leaf_nodes=LEAVES,
            min_samples_leaf=LEAST_LEAF_ROWS,
            max_features=FEATURE_SHARE,
            max_bins=63,
            early_stopping=False,
            random_state=seed,
        ).fit(table[rows], clear_sky_index[rows])

    # Rows are drawn by their weights, as scikit-learn's weighted quantiles are many times slower.
    drawn = [generator.random(len(days)) * FULL_WEIGHT * weights.max() < weights for _ in range(FOLDS)]
    folds = [
        generator.permutation(np.flatnonzero(own & (_fold(days) != fold)))[:MOST_ROWS]
        for fold, own in enumerate(drawn)
    ]
    return Boosting(tuple(tuple(fit(rows, level) for level in LEVELS) for rows in folds), int(days.max()) + 1)


def _fold(days: Ints) -> Ints:
    return days // BLOCK_DAYS % FOLDS
