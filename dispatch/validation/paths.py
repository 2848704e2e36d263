"""The paths of solar output, load and inflow on which a schedule is tried.

A side says where a series lies in its band: −1 at the lower edge, 0 at the forecast and 1 at the upper edge.
"""

from dataclasses import dataclass, replace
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


def sample_paths(
    cascade: Cascade, band: Band, random_paths: int, seed: int, beyond_mw: Source | None = None
) -> Paths:
    """The forecast, the corners with the sources' edges paired both ways, and random paths.

    `beyond_mw` is how far the secure range reaches beyond the band. Its corners are added, and of every
    four random paths, one keeps to the band, two span the secure range, and one mixes both step by step.
    """
    narrow, steps = Uncertainty.of(cascade, band), len(cascade.horizon)
    wide, solar, inflow = narrow, narrow.solar_mw, narrow.inflow_m3s
    if beyond_mw is not None and beyond_mw.strays.any():
        wide = replace(narrow, solar_mw=Source(solar.fall + beyond_mw.fall, solar.rise + beyond_mw.rise))
    budget = min(cascade.settings.budget_steps or steps, steps)
    band_corners = _paired_corners(narrow, budget)
    secure_corners = band_corners[:0] if wide is narrow else _paired_corners(wide, budget)

    rng, inflow_strays = np.random.default_rng(seed), inflow.strays.any()
    rows = 2 + (len(inflow.fall) if inflow_strays else 1)  # solar output, the load, and the inflows
    sampled = rng.uniform(-1, 1, (random_paths, rows, steps))
    sampled[random_paths // 2 :] = np.sign(sampled[random_paths // 2 :])
    if budget < steps:  # none of it is spent on a step that cannot deviate
        ranks = (rng.random((random_paths, 1, steps)) + ~wide.strays).argsort().argsort()
        sampled *= ranks < budget
    corners = np.vstack([band_corners, secure_corners])[:, np.arange(rows).clip(max=2)]
    sides = np.vstack([np.zeros((1, rows, steps)), corners, sampled])
    chance_wide = np.r_[
        np.zeros(1 + len(band_corners)), np.ones(len(secure_corners)), np.resize([1, 0, 1, 0.5], random_paths)
    ]
    is_wide = rng.random((len(sides), steps)) < chance_wide[:, None]
    return Paths(
        solar_mw=band.solar_mw
        + np.where(is_wide, _error(wide.solar_mw, sides[:, 0]), _error(solar, sides[:, 0])),
        load_error_mw=_error(narrow.load_mw, sides[:, 1]),
        inflow_error_m3s=_error(inflow, sides[:, 2:]) if inflow_strays else None,
    )


def _paired_corners(uncertainty: Uncertainty, budget: int) -> Floats:
    """The sides of solar output, the load and the inflows: (paths, 3, steps)."""
    inflow, steps = uncertainty.inflow_m3s, len(uncertainty.strays)
    widths = np.array(
        [uncertainty.need_up_mw, uncertainty.need_down_mw, (inflow.fall + inflow.rise).sum(axis=0)]
    )
    corners = corner_sides(steps) if budget == steps else _budget_sides(widths, budget)
    load_strays, inflow_strays = uncertainty.load_mw.strays.any(), inflow.strays.any()
    pairings = product([1], [-1, 1] if load_strays else [0], [1, -1] if inflow_strays else [0])
    return np.vstack([corners[:, None] * np.array(signs)[:, None] for signs in pairings])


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
