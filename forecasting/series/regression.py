"""From rows of features to a centre and a spread on either side, cross-fitted.

The rows are dealt into folds by fortnights. Each fold's models learn from the other folds, so every row has
an out-of-fold error, which is what calibration needs. A forecast is the mean of all folds' models.
"""

from dataclasses import dataclass

import numpy as np
from sklearn.ensemble import ExtraTreesRegressor, HistGradientBoostingRegressor

from data.arrays import Floats, Ints

FOLDS = 4
POOLED_ERROR = 0.96
"""The error of the folds' mean as a share of one fold's, which saw less. Without it, 80% bands held 82%."""
RIDGE = 5.0
OUTLIER_ROUNDS = 2
BOOSTING = {"max_iter": 60, "max_leaf_nodes": 15, "max_features": 0.4, "max_bins": 63}
TREES = 12
LEAF_ROWS = 30
SIDES = (0.1, 0.5, 0.9)
LEAST_SPREAD = 0.05
"""As a share of the mean error. A dry river has no spread, so its first flood would score infinity."""
TINY = 1e-6


@dataclass(frozen=True, eq=False)
class _Ridge:
    """A robust ridge regression for each group of leads. A missing feature counts as its mean."""

    mean: Floats
    deviation: Floats
    low: Floats
    high: Floats
    weights: dict[int, Floats]

    @classmethod
    def fit(cls, rows: Floats, groups: Ints, changes: Floats) -> "_Ridge":
        known = np.ma.masked_invalid(rows)
        mean, deviation = known.mean(axis=0).filled(0), known.std(axis=0).filled(0)
        low, high = known.min(axis=0).filled(0), known.max(axis=0).filled(0)
        ridge = cls(mean, np.where(deviation > 1e-9, deviation, np.inf), low, high, {})
        design = ridge.design(rows)
        for group in np.unique(groups):
            x, y = design[groups == group], changes[groups == group]
            trust = np.ones(len(y))
            for _ in range(1 + OUTLIER_ROUNDS):  # Huber's weights
                weights = np.linalg.solve(x.T * trust @ x + RIDGE * np.eye(x.shape[1]), x.T * trust @ y)
                errors = np.abs(y - x @ weights) + TINY
                trust = np.minimum(1, 2 * np.median(errors) / errors)
            ridge.weights[group] = weights
        return ridge

    def design(self, rows: Floats) -> Floats:
        """Features are held to the range that was seen, as a line is no guide beyond it."""
        standard = np.nan_to_num((rows.clip(self.low, self.high) - self.mean) / self.deviation)
        return np.column_stack([standard, np.full(len(rows), 10.0)])  # an intercept that is hardly shrunk

    def predict(self, rows: Floats, groups: Ints) -> Floats:
        fitted = np.array(list(self.weights))
        nearest = np.abs(groups[:, None] - fitted).argmin(axis=1)
        return (self.design(rows) * np.array(list(self.weights.values()))[nearest]).sum(axis=1)


@dataclass(frozen=True, eq=False)
class _Centre:
    """A ridge regression, corrected by gradient-boosted trees."""

    ridge: _Ridge
    boosting: HistGradientBoostingRegressor

    @classmethod
    def fit(cls, rows: Floats, groups: Ints, changes: Floats, seed: int) -> "_Centre":
        ridge = _Ridge.fit(rows, groups, changes)
        linear = ridge.predict(rows, groups)
        errors = changes - linear
        most = np.quantile(np.abs(errors), 0.95)
        boosting = HistGradientBoostingRegressor(**BOOSTING, early_stopping=False, random_state=seed)
        return cls(
            ridge, boosting.fit(np.column_stack([ridge.design(rows), linear]), errors.clip(-most, most))
        )

    def predict(self, rows: Floats, groups: Ints) -> Floats:
        linear = self.ridge.predict(rows, groups)
        return linear + self.boosting.predict(np.column_stack([self.ridge.design(rows), linear]))


@dataclass(frozen=True, eq=False)
class _Spread:
    """A forest whose leaves hold the quantiles of the centre's errors at `SIDES`."""

    forest: ExtraTreesRegressor
    leaves: list[Floats]

    @classmethod
    def fit(cls, rows: Floats, errors: Floats, seed: int) -> "_Spread":
        # Splits follow the chance of an error below each of several quantiles, so both skew and width.
        below = errors[:, None] <= np.quantile(errors, [0.05, 0.2, 0.5, 0.8, 0.95])
        forest = ExtraTreesRegressor(TREES, min_samples_leaf=LEAF_ROWS, max_features=0.3, random_state=seed)
        forest.fit(rows, below / (below.std(axis=0) + 1e-9))
        leaves = []
        for nodes in forest.apply(rows).T:
            counts = np.bincount(nodes)
            ranks = (np.cumsum(counts) - counts)[:, None] + (counts[:, None] * np.array(SIDES)).astype(int)
            leaves.append(errors[np.lexsort([errors, nodes])][ranks.clip(max=len(errors) - 1)])
        return cls(forest, leaves)

    def predict(self, rows: Floats) -> Floats:
        rows = np.ascontiguousarray(rows, dtype=np.float32)
        trees = zip(self.forest.estimators_, self.leaves, strict=True)
        return np.mean([leaves[tree.apply(rows, check_input=False)] for tree, leaves in trees], axis=0)


@dataclass(frozen=True, eq=False)
class Regression:
    """The models of all folds."""

    centres: list[_Centre]
    spreads: list[_Spread]
    least_spread: float

    @classmethod
    def fit(
        cls, rows: Floats, groups: Ints, changes: Floats, folds: Ints, seed: int
    ) -> tuple["Regression", Floats]:
        """Learn the `changes` of rows, with a linear model for each of their `groups` of leads.

        Also returns each row's out-of-fold error, as a score that `unscore` reverses.
        """
        held = [folds == fold for fold in np.unique(folds)]
        centres = [_Centre.fit(rows[~out], groups[~out], changes[~out], seed) for out in held]
        centre, sides = np.empty(len(rows)), np.empty((len(rows), len(SIDES)))
        for out, model in zip(held, centres, strict=True):
            centre[out] = model.predict(rows[out], groups[out])
        wide = np.column_stack([centres[0].ridge.design(rows), centre])
        spreads = [_Spread.fit(wide[~out], (changes - centre)[~out], seed) for out in held]
        for out, spread in zip(held, spreads, strict=True):
            sides[out] = centre[out, None] + spread.predict(wide[out])
        least_spread = LEAST_SPREAD * float(np.abs(changes - centre).mean()) + TINY
        median, below, above = _widths(sides, least_spread)
        errors = changes - median
        return cls(centres, spreads, least_spread), POOLED_ERROR * errors / np.where(errors < 0, below, above)

    def unscore(self, rows: Floats, groups: Ints, scores: Floats) -> Floats:
        """The changes (rows, levels) that would have those scores."""
        centre = np.mean([model.predict(rows, groups) for model in self.centres], axis=0)
        wide = np.column_stack([self.centres[0].ridge.design(rows), centre])
        sides = centre[:, None] + np.mean([spread.predict(wide) for spread in self.spreads], axis=0)
        median, below, above = (part[:, None] for part in _widths(sides, self.least_spread))
        return median + scores * np.where(scores < 0, below, above)


def _widths(sides: Floats, least_spread: float) -> tuple[Floats, Floats, Floats]:
    """The median, and the distances to the outer quantiles. Neither is near zero unless both are."""
    low, median, high = sides.T
    least = np.maximum(0.1 * (high - low), least_spread)
    return median, np.maximum(median - low, least), np.maximum(high - median, least)
