"""Features in the form that suits a tree, which cuts one of them at a time, at a random place."""

from dataclasses import dataclass

import numpy as np

from data.arrays import Floats

OUTLIERS = 0.002  # at each end; they would draw most of the random cuts into empty space
RIDGE = 30
TREND_COPIES = 2  # so that most splits are offered it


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


def fit_encoding(table: Floats, clearness: Floats, weights: Floats) -> Encoding:
    """Ridge regression. The first column is the position in the day, along which the slopes may change."""
    limits = np.quantile(table, [OUTLIERS, 1 - OUTLIERS], axis=0)
    terms = _terms(_scaled(table, limits))
    weighted = terms.T * (weights / weights.mean())
    penalty = np.diag(np.r_[0, np.full(len(weighted) - 1, RIDGE)])
    return Encoding(limits, np.linalg.solve(weighted @ terms + penalty, weighted @ clearness))


def _scaled(table: Floats, limits: Floats) -> Floats:
    """From −1 to 1."""
    low, high = limits
    return (2 * np.clip(table, low, high) - low - high) / np.maximum(high - low, 1e-6)


def _terms(scaled: Floats) -> Floats:
    plain = np.column_stack([np.ones(len(scaled)), scaled])
    return np.hstack([plain, plain * scaled[:, :1]])
