import numpy as np
import pytest
from scipy.stats import wasserstein_distance

from dispatch.published.mccormick.uncertainty import fast_forward


def select(values, count):
    values = np.asarray(values, dtype=float)
    return fast_forward(abs(values[:, None] - values), count)


def test_by_hand():
    selection = select([0, 1, 2, 3, 20], 2)
    assert selection.kept.tolist() == [2, 4]
    assert selection.probabilities.tolist() == [0.8, 0.2]
    assert selection.distance == pytest.approx((2 + 1 + 1) / 5)


def test_the_distance_is_scipys():
    values = np.random.default_rng(0).normal(size=500)
    kept, probabilities, distance = select(values, 200)
    assert len(set(kept)) == 200
    assert distance == pytest.approx(wasserstein_distance(values, values[kept], None, probabilities))


@pytest.mark.parametrize("seed", range(3))
def test_each_choice_is_the_best_one(seed):
    points = np.random.default_rng(seed).normal(size=(40, 3))
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    kept = fast_forward(distances, 12).kept.tolist()
    for count, choice in enumerate(kept):
        totals = [distances[:, [*kept[:count], other]].min(axis=1).sum() for other in range(40)]
        assert totals[choice] == pytest.approx(min(totals))


def test_equal_scenarios_are_each_kept_once():
    selection = select([5, 5, 5], 9)
    assert selection.kept.tolist() == [0, 1, 2]
    assert selection.probabilities.sum() == 1
