"""The paths of sun, load and inflow on which a schedule is tried.

A side says where a series lies in its band: −1 at the lower edge, 0 at the forecast and 1 at the upper edge.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np

from data.arrays import Floats
from data.band import Band
from dispatch.operation.rule import load_fall_mw
from dispatch.system.cascade import Cascade


@dataclass(frozen=True, eq=False)
class Paths:
    """(paths, steps), but `inflow_side` is (paths, plants, steps), or (paths, 1, steps) for all alike."""

    solar_mw: Floats
    load_error_mw: Floats
    inflow_side: Floats

    @classmethod
    def of_sun(cls, solar_mw: Floats) -> "Paths":
        """With load and inflow as forecast."""
        return cls(solar_mw, np.zeros_like(solar_mw), np.zeros_like(solar_mw)[:, None])

    def batches(self, size: int) -> Iterator["Paths"]:
        for first in range(0, len(self.solar_mw), size):
            yield Paths(*(values[first : first + size] for values in vars(self).values()))


def sample_paths(cascade: Cascade, band: Band, random_paths: int, seed: int) -> Paths:
    """The forecast, the corners with the edges of sun, load and inflow paired both ways, and random paths."""
    plants, steps = cascade.shape
    budget = min(cascade.settings.budget_steps or steps, steps)
    widths = _widths(cascade, band)
    corners = corner_sides(steps) if budget == steps else _budget_sides(widths, budget)
    load_strays, inflow_strays = cascade.load_band_mw.any(), cascade.inflow_band_m3s.any()
    pairings = product([1], [-1, 1] if load_strays else [0], [1, -1] if inflow_strays else [0])
    paired = np.vstack([corners[:, None] * np.array(signs)[:, None] for signs in pairings])

    rng = np.random.default_rng(seed)
    rows = 2 + (plants if inflow_strays else 1)  # the sun, the load, and the inflows
    sampled = rng.uniform(-1, 1, (random_paths, rows, steps))
    sampled[random_paths // 2 :] = np.sign(sampled[random_paths // 2 :])
    if budget < steps:  # none of it is spent on a step that cannot deviate
        ranks = (rng.random((random_paths, 1, steps)) + ~widths.any(axis=0)).argsort().argsort()
        sampled *= ranks < budget
    sides = np.vstack([np.zeros((1, rows, steps)), paired[:, np.arange(rows).clip(max=2)], sampled])

    sun, load = sides[:, 0], sides[:, 1]
    fall_mw = load_fall_mw(cascade.load_mw, cascade.load_band_mw)
    return Paths(
        solar_mw=(1 - abs(sun)) * band.solar_mw + abs(sun) * np.where(sun > 0, band.upper_mw, band.lower_mw),
        load_error_mw=load * np.where(load > 0, cascade.load_band_mw, fall_mw),
        inflow_side=sides[:, 2:],
    )


def corner_sides(steps: int) -> Floats:
    """All low, all high, alternating, and switching once at each step, both ways: (paths, steps)."""
    step = np.arange(steps)
    high = np.vstack([step >= step[:, None], step % 2 == 0])
    return np.where(np.vstack([high, ~high]), 1.0, -1.0)


def _budget_sides(widths: Floats, budget: int) -> Floats:
    """Each run of `budget` steps, at one edge or alternating, and the widest steps so far; both ways."""
    step = np.arange(widths.shape[1])
    firsts = step[: len(step) - budget + 1, None]
    runs = (firsts <= step) & (step < firsts + budget)
    so_far = (widths[:, None] * (step <= step[:, None])).reshape(-1, len(step))
    widest = ((-so_far).argsort(kind="stable").argsort() < budget) & (so_far > 0)
    sides = np.vstack([runs, runs * (-1.0) ** step, widest])
    return np.unique(np.vstack([sides, -sides]) + 0.0, axis=0)


def _widths(cascade: Cascade, band: Band) -> Floats:
    """How far each step may stray: to less power, to more power, and in inflow. (3, steps)."""
    return np.array(
        [
            band.solar_mw - band.lower_mw + cascade.load_band_mw,
            band.upper_mw - band.solar_mw + load_fall_mw(cascade.load_mw, cascade.load_band_mw),
            cascade.inflow_band_m3s.sum(axis=0),
        ]
    )
