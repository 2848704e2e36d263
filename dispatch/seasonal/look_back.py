"""Affine decision rules, without their coefficients.

In a step, a rule's decisions across the years are any vector that a constant and the last τ inflows
can make. So the programme only needs equations that rule out the other directions, and the
coefficients can be found afterwards.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from data.arrays import Floats

RANK_TOLERANCE = 1e-6
"""Of the largest inflow. Years that differ by less in some direction are not told apart by it."""


def recent_inflows_m3s(inflow_m3s: Floats, steps_back: int) -> Floats:
    """From (years, sources, steps) to (steps, years, sources, τ), oldest first, and zero before the year."""
    padded = np.pad(inflow_m3s, ((0, 0), (0, 0), (steps_back, 0)))
    return sliding_window_view(padded, steps_back, axis=2)[:, :, :-1].transpose(2, 0, 1, 3)


def distinct_sources(inflow_m3s: Floats) -> list[int]:
    """The plants whose inflow is not nil, nor a multiple of an earlier plant's."""
    series, sources = inflow_m3s.transpose(1, 0, 2).reshape(inflow_m3s.shape[1], -1), list[int]()
    for plant, own in enumerate(series):
        if own.any() and all(
            np.linalg.matrix_rank([own, series[other]], rtol=1e-9) == 2 for other in sources
        ):
            sources.append(plant)
    return sources


@dataclass(frozen=True, eq=False)
class LookBack:
    """What a rule may see, as columns of (steps, years, any), less their means across the years.

    `free` columns take any coefficient, and `rising` ones none below zero. With the ordering, the
    coefficients are built from increments: the one that starts at an inflow applies to all later ones.
    `ruled_out` is (steps, directions, years), with a row of zeros for each direction that `free` spans.
    """

    sources: list[int]
    recent_m3s: Floats
    ordered: bool
    free: Floats
    rising: Floats
    ruled_out: Floats
    inverse: Floats

    @classmethod
    def of(cls, inflow_m3s: Floats, steps_back: int, ordered: bool) -> "LookBack":
        sources = distinct_sources(inflow_m3s)
        recent = recent_inflows_m3s(inflow_m3s[:, sources], steps_back)
        (steps, years), centred = recent.shape[:2], recent - recent.mean(axis=1, keepdims=True)
        free, rising = centred, centred[..., :0]
        if ordered:
            tails = centred[..., ::-1].cumsum(axis=-1)[..., ::-1]
            # Between two equal inflows, an increment does nothing that its neighbours cannot.
            new = (np.diff(centred, axis=-1) != 0).any(axis=1, keepdims=True)
            free, rising = tails[..., :1], tails[..., 1:] * new
        free, rising = free.reshape(steps, years, -1), rising.reshape(steps, years, -1)

        contrasts = np.linalg.svd(np.ones((1, years)))[2][1:]  # all directions but the constant
        left, sizes, right = np.linalg.svd(
            contrasts @ np.dstack([free, np.zeros((steps, years, years))]), full_matrices=False
        )
        spanned = sizes > RANK_TOLERANCE * abs(inflow_m3s).max()
        directions = left.mT @ contrasts
        inverse = right.mT[:, : free.shape[2]] @ (
            directions * (spanned / np.where(spanned, sizes, 1))[..., None]
        )
        return cls(sources, recent, ordered, free, rising, directions * ~spanned[..., None], inverse)

    def coefficients(self, decisions: Floats, increments: Floats) -> tuple[Floats, Floats]:
        """α (steps, plants) and the least-norm β (steps, plants, sources, τ) that make the decisions.

        `decisions` is (years, plants, steps), and `increments` (steps, plants, rising columns).
        """
        decisions, (steps, _, sources, steps_back) = decisions.transpose(2, 0, 1), self.recent_m3s.shape
        beta = (self.inverse @ (decisions - self.rising @ increments.mT)).mT
        if self.ordered and steps_back:
            shape = (steps, decisions.shape[2], sources)
            beta = np.concatenate(
                [beta[..., None], increments.reshape(*shape, steps_back - 1)], axis=-1
            ).cumsum(axis=-1)
        beta = beta.reshape(steps, decisions.shape[2], sources, steps_back)
        return decisions.mean(axis=1) - np.einsum("tpsk,tsk->tp", beta, self.recent_m3s.mean(axis=1)), beta
