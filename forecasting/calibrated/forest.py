"""A quantile forest (Meinshausen, 2006) of extremely randomised trees, which knows what it has not seen."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from data.arrays import Bools, Floats, Ints
from forecasting.calibrated.encoding import Encoding, fit_encoding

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
class Forest:
    """`leaves[i]` (nodes, LEAF_QUANTILES) is the clearness that fell in each leaf of tree i.

    `bags` (trees, blocks) marks the days that each tree was grown on, up to before `end_day`.
    """

    encoding: Encoding
    trees: tuple[Any, ...]
    leaves: tuple[Floats, ...]
    bags: Bools
    end_day: int

    def outcomes(self, table: Floats, trees: int) -> Floats:
        """(trees, rows, LEAF_QUANTILES) equally likely values of clearness, by the first trees."""
        inputs = self.encoding(table)
        outcomes = np.empty((trees, len(table), LEAF_QUANTILES), dtype=self.leaves[0].dtype)
        for tree, leaves, own in zip(self.trees, self.leaves, outcomes, strict=False):
            leaves.take(tree.apply(inputs), axis=0, out=own, mode="clip")
        return outcomes

    def unseen(self, days: Ints, trees: int) -> Bools:
        """(trees, days) whether a tree was grown without that day."""
        trained = days < self.end_day
        return ~(self.bags[:trees, np.where(trained, days // BLOCK_DAYS, 0)] & trained)


def grow_forest(
    table: Floats, clearness: Floats, weights: Floats, days: Ints, seed: int, most_rows: int
) -> Forest:
    """Fit to `table` (rows, features), whose rows belong to `days`.

    Each tree is cut on up to `most_rows` of its days' rows, and its leaves are filled with all of them.
    """
    from sklearn.tree import ExtraTreeRegressor

    generator = np.random.default_rng(seed)
    rising = np.argsort(clearness, kind="stable")  # so that the rows of each leaf come in order
    table, clearness, weights, days = table[rising], clearness[rising], weights[rising], days[rising]
    encoding = fit_encoding(table, clearness, weights)
    inputs, targets, blocks = encoding(table), _ranges(clearness), days // BLOCK_DAYS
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
        leaves.append(_leaf_quantiles(tree.tree_.apply(inputs[rows]), clearness[rows], tree.tree_.node_count))
    return Forest(encoding, tuple(trees), tuple(leaves), bags, int(days.max()) + 1)


def _ranges(clearness: Floats) -> Floats:
    """Clearness within each of a few ranges, so that a split sees spread and skew as well as the mean."""
    edges = np.r_[-np.inf, np.quantile(clearness, [*CUTS, 0.99])]
    within = np.clip(clearness[:, None], edges[:-1], edges[1:])
    return within / np.sqrt(np.maximum(within.std(axis=0), 1e-6))


def _leaf_quantiles(nodes: Ints, clearness: Floats, node_count: int) -> Floats:
    ordered = clearness[np.argsort(nodes.astype(np.int16), kind="stable")].astype(np.float32)
    sizes = np.bincount(nodes, minlength=node_count)[:, None]
    starts = sizes.cumsum(axis=0) - sizes
    within = (sizes * (np.arange(LEAF_QUANTILES) + 0.5) / LEAF_QUANTILES).astype(np.int64)
    return ordered.take(starts + within, mode="clip")
