import numpy as np
import pytest

from data.project import ForecastSettings
from forecasting.day_types.markov import Chain, fit_chain
from forecasting.day_types.shapes import UNKNOWN, Shapes

CHAIN = Chain(
    transitions=np.array([[[0.9, 0.1], [0.4, 0.6]], [[0.5, 0.5], [0.2, 0.8]]]),
    weights=np.array([0.75, 0.25]),
    frequencies=np.array([0.6, 0.4]),
)


def chain_of(states, count, order):
    shapes = Shapes(np.zeros((count, 12)), np.ones((count, 12)), np.array(states), 0.0)
    return fit_chain(shapes, ForecastSettings(order=order))


def test_transitions_and_weights_by_hand():
    chain = chain_of([0, 0, 1, 1, 0, 2, 1, 0, 1, 2, 0, 1, 2, 0, 1, 2, 0, 1, 0, 1], count=3, order=2)
    assert chain.frequencies == pytest.approx([0.4, 0.4, 0.2])
    assert chain.transitions[0] == pytest.approx(
        np.array([[1, 6, 1], [3, 1, 3], [3, 1, 0]]) / [[8], [7], [4]]
    )
    assert chain.transitions[1] == pytest.approx(
        np.array([[1, 3, 3], [4, 2, 1], [1, 3, 0]]) / [[7], [7], [4]]
    )
    # Lag 1 misses the frequencies by (−4, 1, 3) / 140, and lag 2 by (−9, 5, 4) / 140: worse in each state.
    assert chain.weights == pytest.approx([1, 0])


@pytest.mark.parametrize("seed", range(4))
def test_no_weights_on_a_grid_keep_the_frequencies_better(seed):
    chain = chain_of(np.random.default_rng(seed).integers(0, 3, 40), count=3, order=2)
    first, second = chain.frequencies @ chain.transitions

    def miss(weight):
        return np.abs(weight * first + (1 - weight) * second - chain.frequencies).sum()

    assert chain.weights.sum() == pytest.approx(1)
    assert miss(chain.weights[0]) <= min(map(miss, np.linspace(0, 1, 101))) + 1e-9


def test_no_transition_is_counted_across_a_gap():
    chain = chain_of([0, 0, UNKNOWN, 1, 1], count=2, order=1)
    assert chain.transitions[0].tolist() == [[1, 0], [0, 1]]


def test_a_state_that_nothing_followed_leads_to_the_frequencies():
    assert chain_of([0, 0, 0, 1], count=2, order=1).transitions[0, 1].tolist() == [0.75, 0.25]


@pytest.mark.parametrize(
    ("states", "first"),
    [
        ([0, 0, 1, 0], 0.75 * 0.9 + 0.25 * 0.2),
        ([0, 1], 0.75 * 0.4 + 0.25 * 0.5),
        ([0], 0.75 * 0.9 + 0.25 * (0.6 * 0.5 + 0.4 * 0.2)),
        ([1, 0, UNKNOWN], 0.75 * (0.725 * 0.9 + 0.275 * 0.4) + 0.25 * 0.5),
        ([1, 0, UNKNOWN, 1], 0.75 * 0.4 + 0.25 * (0.725 * 0.5 + 0.275 * 0.2)),
        ([1, 1] + [UNKNOWN] * 200, 0.35 / 0.55),  # p = 0.75 (0.4 + 0.5 p) + 0.25 (0.2 + 0.3 p)
    ],
)
def test_probabilities_by_hand(states, first):
    assert CHAIN.probabilities(np.array(states)) == pytest.approx([first, 1 - first])
