"""A quantile forest (Meinshausen, 2006) of extremely randomised trees, with out-of-bag forecasts."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from data.arrays import Bools, Floats, Ints

OUTLIERS = 0.002  # at each end; they would draw most of the random cuts into empty space
RIDGE = 30
TREND_COPIES = 2  # so that most splits are offered it


TREES = 56
LEAF_DAYS = 3.1
"""A leaf takes as many of its tree's rows as this many days gave, so a long history is cut more finely."""
LEAST_LEAF_ROWS = 10
LEAF_QUANTILES = 16
FEATURE_SHARE = 0.5
BAG_SHARE = 0.7
BLOCK_DAYS = 5
"""Days are left out in blocks, as neighbours share their weather and would flatter the errors."""
CUTS = (0.15, 0.5)


@dataclass(frozen=True, eq=False)
class Encoding:
    """Each feature is held within its `limits` (2, features), and `slopes` sum them into a linear trend.

    The trend gathers many weak hints, on which a tree would spend all its rows.
    """

    limits: Floats
    slopes: Floats

    def __call__(self, table: Floats) -> Floats:
        scaled = _scaled(table, self.limits)
        trend = _terms(scaled) @ self.slopes
        return np.column_stack([scaled, *[trend] * TREND_COPIES]).astype(np.float32)


def fit_encoding(table: Floats, clear_sky_index: Floats, weights: Floats) -> Encoding:
    """Ridge regression. The first column is the position in the day, along which the slopes may change."""
    limits = np.quantile(table, [OUTLIERS, 1 - OUTLIERS], axis=0)
    terms = _terms(_scaled(table, limits))
    weighted = terms.T * (weights / weights.mean())
    penalty = np.diag(np.r_[0, np.full(len(weighted) - 1, RIDGE)])
    return Encoding(limits, np.linalg.solve(weighted @ terms + penalty, weighted @ clear_sky_index))


def _scaled(table: Floats, limits: Floats) -> Floats:
    """From −1 to 1."""
    low, high = limits
    return (2 * np.clip(table, low, high) - low - high) / np.maximum(high - low, 1e-6)


def _terms(scaled: Floats) -> Floats:
    plain = np.column_stack([np.ones(len(scaled)), scaled])
    return np.hstack([plain, plain * scaled[:, :1]])


@dataclass(frozen=True, eq=False)
class Forest:
    """`leaves[i]` (nodes, LEAF_QUANTILES) is the clear-sky index that fell in each leaf of tree i.

    `bags` (trees, blocks) marks the days that each tree was grown on, up to before `end_day`.
    """

    encoding: Encoding
    trees: tuple[Any, ...]
    leaves: tuple[Floats, ...]
    bags: Bools
    end_day: int

    def outcomes(self, table: Floats, trees: int) -> Floats:
        """(trees, rows, LEAF_QUANTILES) equally likely values of the clear-sky index, by the first trees."""
        inputs = self.encoding(table)
        outcomes = np.empty((trees, len(table), LEAF_QUANTILES), dtype=self.leaves[0].dtype)
        for tree, leaves, own in zip(self.trees, self.leaves, outcomes, strict=False):
            leaves.take(tree.apply(inputs), axis=0, out=own, mode="clip")
        return outcomes

    def out_of_bag(self, days: Ints, trees: int) -> Bools:
        """(trees, days) whether a tree was grown without that day."""
        trained = days < self.end_day
        return ~(self.bags[:trees, np.where(trained, days // BLOCK_DAYS, 0)] & trained)


def grow_forest(
    table: Floats, clear_sky_index: Floats, weights: Floats, days: Ints, seed: int, most_rows: int
) -> Forest:
    """Fit to `table` (rows, features), whose rows belong to `days`.

    Each tree is cut on up to `most_rows` of its days' rows, and its leaves are filled with all of them.
    """
    from sklearn.tree import ExtraTreeRegressor

    generator = np.random.default_rng(seed)
    rising = np.argsort(clear_sky_index, kind="stable")  # so that the rows of each leaf come in order
    table, clear_sky_index, weights, days = (
        table[rising],
        clear_sky_index[rising],
        weights[rising],
        days[rising],
    )
    encoding = fit_encoding(table, clear_sky_index, weights)
    inputs, targets, blocks = encoding(table), _ranges(clear_sky_index), days // BLOCK_DAYS
    present = np.unique(blocks)
    bags = np.zeros((TREES, blocks.max() + 1), dtype=bool)
    leaf_rows = max(round(LEAF_DAYS * most_rows / len(np.unique(days))), LEAST_LEAF_ROWS)
    trees, leaves = [], []
    for bag in bags:
        bag[generator.permutation(present)[: max(int(BAG_SHARE * len(present)), 1)]] = True
        rows = np.flatnonzero(bag[blocks])
        cut = np.sort(generator.choice(rows, min(most_rows, len(rows)), replace=False, shuffle=False))
        tree = ExtraTreeRegressor(
            min_samples_leaf=leaf_rows, max_features=FEATURE_SHARE, random_state=generator.integers(2**31)
        ).fit(inputs[cut], targets[cut], sample_weight=weights[cut])
        trees.append(tree.tree_)
        leaves.append(
            _leaf_quantiles(tree.tree_.apply(inputs[rows]), clear_sky_index[rows], tree.tree_.node_count)
        )
    return Forest(encoding, tuple(trees), tuple(leaves), bags, int(days.max()) + 1)


def _ranges(clear_sky_index: Floats) -> Floats:
    """The clear-sky index within each of a few ranges, so that a split sees spread and skew too."""
    edges = np.r_[-np.inf, np.quantile(clear_sky_index, [*CUTS, 0.99])]
    within = np.clip(clear_sky_index[:, None], edges[:-1], edges[1:])
    return within / np.sqrt(np.maximum(within.std(axis=0), 1e-6))


def _leaf_quantiles(nodes: Ints, clear_sky_index: Floats, node_count: int) -> Floats:
    ordered = clear_sky_index[np.argsort(nodes.astype(np.int16), kind="stable")].astype(np.float32)
    sizes = np.bincount(nodes, minlength=node_count)[:, None]
    starts = sizes.cumsum(axis=0) - sizes
    within = (sizes * (np.arange(LEAF_QUANTILES) + 0.5) / LEAF_QUANTILES).astype(np.int64)
    return ordered.take(starts + within, mode="clip")
