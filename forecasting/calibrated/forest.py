"""A quantile forest (Meinshausen, 2006) of extremely randomised trees, which knows what it has not seen."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from data.arrays import Bools, Floats, Ints

TREES = 64
LEAF_ROWS = 20
LEAF_QUANTILES = 16
FEATURE_SHARE = 0.5
BAG_SHARE = 0.6
BAG_ROWS = 20_000  # bounds the time to train, however long the history
BLOCK_DAYS = 5
"""Days are left out in blocks, as neighbours share their weather and would flatter the errors."""
CUTS = (0.1, 0.3, 0.55, 0.8)


@dataclass(frozen=True, eq=False)
class Forest:
    """`leaves[i]` (nodes, LEAF_QUANTILES) is the clearness that fell in each leaf of tree i.

    `bags` (trees, blocks) marks the days that each tree was grown on, up to before `end_day`.
    """

    trees: tuple[Any, ...]
    leaves: tuple[Floats, ...]
    bags: Bools
    end_day: int

    def outcomes(self, table: Floats) -> Floats:
        """(trees, rows, LEAF_QUANTILES) equally likely values of clearness."""
        return np.array(
            [leaves[tree.apply(table)] for tree, leaves in zip(self.trees, self.leaves, strict=True)]
        )

    def ranks(self, table: Floats, clearness: Floats, days: Ints) -> Floats:
        """(rows,) share of the outcomes under what was measured, by the trees that never saw that day."""
        trained = days < self.end_day
        unseen = ~(self.bags[:, np.where(trained, days // BLOCK_DAYS, 0)] & trained)
        signs = np.sign(clearness.astype(np.float32)[:, None] - self.outcomes(table))
        balance = (signs @ np.ones(LEAF_QUANTILES, dtype=np.float32) * unseen).sum(axis=0)
        return 0.5 + balance / (2 * LEAF_QUANTILES * np.maximum(unseen.sum(axis=0), 1))


def grow_forest(
    table: Floats, clearness: Floats, weights: Floats, days: Ints, seed: int, *, small: bool = False
) -> Forest:
    """Fit to `table` (rows, features), whose rows belong to `days`."""
    from sklearn.tree import ExtraTreeRegressor

    generator = np.random.default_rng(seed)
    blocks = days // BLOCK_DAYS
    present = np.unique(blocks)
    # Splitting on several ranges of clearness lets a tree see spread and skew, and not the mean alone.
    edges = np.r_[-np.inf, np.quantile(clearness, CUTS), np.quantile(clearness, 0.99)]
    targets = np.clip(clearness[:, None], edges[:-1], edges[1:])
    targets = targets / np.sqrt(np.maximum(targets.std(axis=0), 1e-6))
    bags = np.zeros((TREES, blocks.max() + 1), dtype=bool)
    trees, leaves = [], []
    for bag in bags:
        bag[generator.permutation(present)[: int(np.ceil(BAG_SHARE * len(present)))]] = True
        rows = np.flatnonzero(bag[blocks])
        rows = np.sort(generator.permutation(rows)[: BAG_ROWS // 8 if small else BAG_ROWS])
        tree = ExtraTreeRegressor(
            min_samples_leaf=LEAF_ROWS, max_features=FEATURE_SHARE, random_state=generator.integers(2**31)
        )
        inputs = table[rows]
        tree.fit(inputs, targets[rows], sample_weight=weights[rows])
        trees.append(tree.tree_)
        leaves.append(_leaf_quantiles(tree.tree_.apply(inputs), clearness[rows], tree.tree_.node_count))
    return Forest(tuple(trees), tuple(leaves), bags, int(days.max()) + 1)


def _leaf_quantiles(nodes: Ints, clearness: Floats, node_count: int) -> Floats:
    ordered = clearness[np.lexsort((clearness, nodes))].astype(np.float32)
    sizes = np.bincount(nodes, minlength=node_count)[:, None]
    starts = sizes.cumsum(axis=0) - sizes
    within = (sizes * (np.arange(LEAF_QUANTILES) + 0.5) / LEAF_QUANTILES).astype(np.int64)
    return ordered.take(starts + within, mode="clip")
