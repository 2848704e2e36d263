"""The high-order Markov chain of Ching, Ng and Fung: a weighted mixture of one matrix for each lag."""

from dataclasses import dataclass

import numpy as np

from data.arrays import Floats, Ints
from data.project import ForecastSettings
from forecasting.day_types.shapes import UNKNOWN, Shapes

PRIOR_DAYS = 10
EM_ROUNDS = 50


@dataclass(frozen=True, eq=False)
class Chain:
    """`transitions[i, a, b]` is the chance of state b, i + 1 days after state a.

    `weights` (order,) mixes the lags, and `frequencies` (states,) is each state's share of the days.
    """

    transitions: Floats
    weights: Floats
    frequencies: Floats

    @property
    def order(self) -> int:
        return len(self.weights)

    def probabilities(self, states: Ints) -> Floats:
        """(states,) chances for the day after `states`, which run from oldest to newest.

        An unknown day is replaced by the chain's own forecast of it.
        """
        certain = np.eye(len(self.frequencies))
        mixture = np.concatenate(self.weights[:, None, None] * self.transitions)
        newest_first = np.tile(self.frequencies, self.order)
        for state in states[self._last_full_past(states) :]:
            today = newest_first @ mixture if state == UNKNOWN else certain[state]
            newest_first = np.concatenate([today, newest_first[: -len(today)]])
        return newest_first @ mixture

    def outlook(self, states: Ints) -> tuple[Floats, Floats]:
        """(days, states) chances for each day: from the days before it, and from all but the last."""
        mixture = self.weights[:, None, None] * self.transitions
        oldest_first = np.concatenate(mixture[::-1])
        beliefs = np.vstack([np.tile(self.frequencies, (self.order, 1)), np.eye(len(mixture[0]))[states]])
        for day in np.flatnonzero(states == UNKNOWN):
            beliefs[day + self.order] = beliefs[day : day + self.order].ravel() @ oldest_first
        ahead = np.hstack([beliefs[lag : lag + len(states)] for lag in range(self.order)]) @ oldest_first
        surprises = beliefs[self.order :] - ahead
        return ahead, np.vstack([ahead[:1], ahead[1:] - surprises[:-1] @ mixture[0]])

    def _last_full_past(self, states: Ints) -> int:
        """Where the last `order` known days in a row begin. Nothing before them matters."""
        known = np.r_[0, np.cumsum(states != UNKNOWN)]
        return int(np.flatnonzero(known[self.order :] - known[: -self.order] == self.order).max(initial=0))


def fit_chain(shapes: Shapes, settings: ForecastSettings) -> Chain:
    """Count the transitions at each lag, and weight the lags."""
    counts = np.bincount(shapes.states[shapes.states != UNKNOWN], minlength=len(shapes.centroids))
    frequencies = counts / counts.sum()
    lags = range(1, shapes.order(settings) + 1)
    transitions = np.array([_transitions(shapes.states, lag, frequencies) for lag in lags])
    return Chain(transitions, _ching_weights(transitions, frequencies), frequencies)


def fit_likeliest_chain(states: Ints, count: int, order: int) -> Chain:
    """A chain for many states: rare ones lean towards the frequencies, and likelihood weights the lags."""
    known = states != UNKNOWN
    frequencies = np.bincount(states[known], minlength=count) / known.sum()
    transitions = np.array(
        [_transitions(states, lag, frequencies, PRIOR_DAYS) for lag in range(1, order + 1)]
    )
    days = order + np.flatnonzero(known[order:])
    pasts = states[days[:, None] - np.arange(1, order + 1)]
    today = states[days, None]
    chances = np.where(pasts == UNKNOWN, frequencies[today], transitions[np.arange(order), pasts, today])
    weights = np.full(order, 1 / order)
    for _ in range(EM_ROUNDS):
        shares = 1 + (chances * weights / (chances @ weights)[:, None]).sum(axis=0)
        weights = shares / shares.sum()
    return Chain(transitions, weights, frequencies)


def _transitions(states: Ints, lag: int, frequencies: Floats, prior_days: float = 0) -> Floats:
    """Only pairs of known days count. A state that nothing followed leads to the frequencies."""
    earlier, later = states[:-lag], states[lag:]
    known = (earlier != UNKNOWN) & (later != UNKNOWN)
    counts = np.tile(prior_days * frequencies, (len(frequencies), 1))
    np.add.at(counts, (earlier[known], later[known]), 1)
    counts[counts.sum(axis=1) == 0] = frequencies
    return counts / counts.sum(axis=1, keepdims=True)


def _ching_weights(transitions: Floats, frequencies: Floats) -> Floats:
    """The λ ≥ 0 with Σλ = 1 that minimises ‖Σ λᵢ x Qᵢ − x‖₁, for the frequencies x."""
    from scipy.optimize import linprog

    order, states, _ = transitions.shape
    images = (frequencies @ transitions).T
    slack = np.eye(states)
    solution = linprog(
        c=np.r_[np.zeros(order), np.ones(2 * states)],
        A_eq=np.vstack([np.hstack([images, slack, -slack]), np.r_[np.ones(order), np.zeros(2 * states)]]),
        b_eq=np.r_[frequencies, 1],
    )
    weights = np.maximum(solution.x[:order], 0)
    return weights / weights.sum()
