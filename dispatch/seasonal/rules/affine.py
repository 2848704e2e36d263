"""Affine decision rules: what they may see in training, and how they decide once trained.

In a step, a rule's decisions across the years are any vector that a constant and the last τ inflows
can make. So the program only needs equations that rule out the other directions, and the
coefficients can be found afterwards.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from data.arrays import Floats
from dispatch.seasonal.policy import Situation
from dispatch.seasonal.season import Season
from dispatch.system.cascade import Cascade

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


@dataclass(frozen=True, eq=False)
class AffineRule:
    """flow = α + Σ β · an earlier inflow. A fixed schedule is a rule that looks back no steps.

    `alpha_m3s` is (2, steps, plants), for discharge and pumping. `beta` is (2, steps, plants, sources, τ),
    oldest first, and `sources` are the plants whose inflows it reads. `floor_hm3`, (steps, plants), is
    the least closing volume that any training year planned.
    """

    alpha_m3s: Floats
    beta: Floats
    sources: np.ndarray
    floor_hm3: Floats

    def decide(self, season: Season, now: Situation) -> tuple[Floats, Floats, Floats]:
        step, steps_back = now.step, self.beta.shape[-1]
        seen = min(step, steps_back)
        recent_m3s = now.inflow_m3s[:, self.sources, step - seen : step]
        moved = np.einsum("mpsk,ysk->myp", self.beta[:, step, ..., steps_back - seen :], recent_m3s)
        discharge_m3s, pump_m3s = self.alpha_m3s[:, step, None] + moved
        cascade = season.cascade
        most_m3s, most_pump_m3s = cascade.column("max_discharge_m3s").T, cascade.pump_column("max_flow_m3s").T
        net_m3s = discharge_m3s.clip(0, most_m3s) - pump_m3s.clip(0, most_pump_m3s)
        held_hm3 = now.volume_hm3 + cascade.horizon.hm3_per_m3s * now.entering_m3s
        return discharge_m3s, pump_m3s, spill_to_supply(cascade, held_hm3, net_m3s, self.floor_hm3[step])


def spill_to_supply(cascade: Cascade, held_hm3: Floats, net_m3s: Floats, floor_hm3: Floats) -> Floats:
    """A rule sets no spill, though training counts on it. So a dam spills what the one below would lack.

    Arrays are (years, plants): the opening volume with what enters, and discharge less pumping.

    First, water above a dam's `floor_hm3` lifts those below to theirs. Then any water keeps them from
    running dry.
    """
    hm3, arriving = cascade.horizon.hm3_per_m3s, np.maximum(1 - np.array(cascade.delay_steps), 0)
    closing_m3s, spill_m3s = held_hm3 / hm3 - net_m3s, np.zeros_like(net_m3s)
    links = [(p, below) for p in cascade.from_the_top if (below := cascade.below[p]) is not None]
    for plant, below in links:
        closing_m3s[:, below] += np.where(net_m3s[:, plant] > 0, arriving[plant], 1) * net_m3s[:, plant]
    links = [(plant, below) for plant, below in links if arriving[plant]]
    for kept_hm3 in (floor_hm3, cascade.min_volume_hm3[:, 0]):
        spare_m3s, wanted_m3s = closing_m3s - kept_hm3 / hm3, np.zeros_like(net_m3s)
        for plant, below in reversed(links):  # a dam passes its own lack up the river
            most_m3s = np.inf if cascade.above[plant] else np.maximum(spare_m3s[:, plant], 0)
            wanted_m3s[:, plant] = np.clip(-spare_m3s[:, below] / arriving[plant], 0, most_m3s)
            spare_m3s[:, plant] -= wanted_m3s[:, plant]
            spare_m3s[:, below] += arriving[plant] * wanted_m3s[:, plant]
        for plant, below in links:  # and gives only what it then has
            given_m3s = np.clip(closing_m3s[:, plant] - kept_hm3[plant] / hm3, 0, wanted_m3s[:, plant])
            spill_m3s[:, plant] += given_m3s
            closing_m3s[:, plant] -= given_m3s
            closing_m3s[:, below] += arriving[plant] * given_m3s
    return spill_m3s
