"""The paths of solar output, load and inflow on which a schedule is tried.

A side says where a series lies in its band: −1 at the lower edge, 0 at the forecast and 1 at the upper edge.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np

from data.arrays import Floats, Ints
from data.band import Band
from dispatch.system.cascade import Cascade
from dispatch.system.uncertainty import Source, Uncertainty


@dataclass(frozen=True, eq=False)
class Paths:
    """(paths, steps), but `inflow_error_m3s` is (paths, reservoirs, steps), or None for no error."""

    solar_mw: Floats
    load_error_mw: Floats
    inflow_error_m3s: Floats | None = None

    @classmethod
    def of_solar(cls, solar_mw: Floats) -> "Paths":
        """With load and inflow as forecast."""
        return cls(solar_mw, np.zeros_like(solar_mw))

    def __len__(self) -> int:
        return len(self.solar_mw)

    def __getitem__(self, rows: slice | Ints) -> "Paths":
        inflow_m3s = self.inflow_error_m3s
        return Paths(
            self.solar_mw[rows], self.load_error_mw[rows], None if inflow_m3s is None else inflow_m3s[rows]
        )

    def distinct(self) -> tuple["Paths", Ints]:
        """Each path once, and where each of the present ones is among those."""
        series = [values.reshape(len(self), -1) for values in vars(self).values() if values is not None]
        places: dict[bytes, int] = {}
        place = np.array([places.setdefault(row.tobytes(), len(places)) for row in np.hstack(series) + 0.0])
        return self[np.unique(place, return_index=True)[1]], place


def sample_paths(cascade: Cascade, band: Band, random_paths: int, seed: int) -> Paths:
    """The forecast, the corners with the sources' edges paired both ways, and random paths."""
    uncertainty, steps = Uncertainty.of(cascade, band), len(cascade.horizon)
    inflow = uncertainty.inflow_m3s
    budget = min(cascade.settings.budget_steps or steps, steps)
    widths = np.array(
        [uncertainty.need_up_mw, uncertainty.need_down_mw, (inflow.fall + inflow.rise).sum(axis=0)]
    )
    corners = corner_sides(steps) if budget == steps else _budget_sides(widths, budget)
    load_strays, inflow_strays = uncertainty.load_mw.strays.any(), inflow.strays.any()
    pairings = product([1], [-1, 1] if load_strays else [0], [1, -1] if inflow_strays else [0])
    paired = np.vstack([corners[:, None] * np.array(signs)[:, None] for signs in pairings])

    rng = np.random.default_rng(seed)
    rows = 2 + (len(inflow.fall) if inflow_strays else 1)  # solar output, the load, and the inflows
    sampled = rng.uniform(-1, 1, (random_paths, rows, steps))
    sampled[random_paths // 2 :] = np.sign(sampled[random_paths // 2 :])
    if budget < steps:  # none of it is spent on a step that cannot deviate
        ranks = (rng.random((random_paths, 1, steps)) + ~uncertainty.strays).argsort().argsort()
        sampled *= ranks < budget
    sides = np.vstack([np.zeros((1, rows, steps)), paired[:, np.arange(rows).clip(max=2)], sampled])
    return Paths(
        solar_mw=band.solar_mw + _error(uncertainty.solar_mw, sides[:, 0]),
        load_error_mw=_error(uncertainty.load_mw, sides[:, 1]),
        inflow_error_m3s=_error(inflow, sides[:, 2:]) if inflow_strays else None,
    )


def corner_sides(steps: int) -> Floats:
    """All low, all high, alternating, and switching once at each step, both ways: (paths, steps)."""
    step = np.arange(steps)
    high = np.vstack([step >= step[:, None], step % 2 == 0])
    return np.where(np.vstack([high, ~high]), 1.0, -1.0)


def _budget_sides(widths: Floats, budget: int) -> Floats:
    """Each run of `budget` steps, at one edge or alternating, and the widest steps so far; both ways.

    `widths` is how far each step may stray: to less power, to more power, and in inflow. (3, steps).
    """
    step = np.arange(widths.shape[1])
    firsts = step[: len(step) - budget + 1, None]
    runs = (firsts <= step) & (step < firsts + budget)
    so_far = (widths[:, None] * (step <= step[:, None])).reshape(-1, len(step))
    widest = ((-so_far).argsort(kind="stable").argsort() < budget) & (so_far > 0)
    sides = np.vstack([runs, runs * (-1.0) ** step, widest])
    return np.unique(np.vstack([sides, -sides]) + 0.0, axis=0)


def _error(source: Source, side: Floats) -> Floats:
    return np.maximum(side, 0) * source.rise + np.minimum(side, 0) * source.fall
