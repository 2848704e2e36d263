"""What is known of a load or an inflow at the time of issue."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from data.arrays import Floats, Ints
from data.series import Quantity

DAY = pd.Timedelta(days=1)
MOST_DAYS_AHEAD = 16
"""From the time of issue: a week's schedule, its look-ahead, and the rest of the day of issue."""


@dataclass(frozen=True, eq=False)
class SeriesHistory:
    """A series on its own steps. It holds nothing that was measured after `issued`, so it cannot leak.

    `edges` (steps + 1,) bound the steps, in the project's zone, and reach `MOST_DAYS_AHEAD` past the issue.
    `values` (known,) and `past` (known, covariates) end with the last step that ends by `issued`.
    `past_known_at` (known, covariates) is when each of `past` was complete: a day's rain, at the day's end.
    `future` (steps, covariates) and `holiday` (steps,) are known ahead. Gaps are NaN.
    """

    key: str
    quantity: Quantity
    issued: pd.Timestamp
    step: pd.Timedelta
    edges: pd.DatetimeIndex
    values: Floats
    past: pd.DataFrame
    past_known_at: pd.DataFrame
    future: pd.DataFrame
    holiday: Floats

    @property
    def steps_per_day(self) -> int:
        return DAY // self.step

    @property
    def measured_days(self) -> float:
        """The length of the history without its gaps."""
        return int(np.isfinite(self.values).sum()) / self.steps_per_day

    @property
    def origin(self) -> int:
        """The step after the last one that has a value."""
        return int(np.flatnonzero(np.isfinite(self.values)).max(initial=-1)) + 1

    @property
    def measured_until(self) -> pd.Timestamp:
        """The end of the last step that has a value."""
        return self.edges[self.origin]

    @cached_property
    def slots(self) -> Ints:
        """Each edge's place on a clock whose days all have the same length.

        People follow the local clock, so a load's repeated hour shares a slot. A river's slots are its steps.
        """
        if self.quantity is not Quantity.POWER or self.step == DAY:
            return np.arange(len(self.edges))
        clock = self.edges.tz_localize(None)
        return np.rint(((clock - clock[0]) / self.step).to_numpy()).astype(int).clip(0)

    def slotted(self, values: Floats) -> Floats:
        """Values by step, laid out by slot. An hour that the clock skips is NaN."""
        slots = self.slots[: len(values)]
        slotted = np.full(slots.max(initial=0) + 1, np.nan)
        slotted[slots] = values
        return slotted

    def until(self, issued: pd.Timestamp) -> "SeriesHistory":
        """The history as it was at an earlier time of issue. Raises ValueError for a later one."""
        if issued > self.issued:
            raise ValueError(f"{self.key} is known until {self.issued}, and not until {issued}")
        known = max(int(self.edges.searchsorted(issued, side="right")) - 1, 0)
        known_at = self.past_known_at[:known]
        past = self.past[:known].where(known_at <= issued)
        return replace(
            self, issued=issued, values=self.values[:known].copy(), past=past, past_known_at=known_at
        )


def latest_alike(values: Floats, origins: Ints, targets: Ints, period: int) -> Floats:
    """For each target, the last value before its origin that lies a whole number of periods before it."""
    padded = np.r_[values, np.full(period - len(values) % period, np.nan)].reshape(-1, period)
    rows = np.maximum.accumulate(np.where(np.isnan(padded), 0, np.arange(len(padded))[:, None]), axis=0)
    filled = np.take_along_axis(padded, rows, axis=0).ravel()
    return values_at(filled, targets - period * ((targets - origins) // period + 1))


def values_at(values: Floats, steps: Ints) -> Floats:
    """The values at those steps, and NaN outside the series."""
    return np.where((steps >= 0) & (steps < len(values)), values[steps.clip(0, len(values) - 1)], np.nan)


def step_means(values: Floats, edges: pd.DatetimeIndex, new_edges: pd.DatetimeIndex) -> Floats:
    """The means of `values` (..., steps) between `new_edges`, and NaN where any part is unknown."""
    old, new = (times.as_unit("us").to_numpy("datetime64[us]").astype(int) for times in (edges, new_edges))
    cuts = np.union1d(old[(old > new[0]) & (old < new[-1])], new)
    gap = np.full((*values.shape[:-1], 1), np.nan)
    pieces = np.concatenate([gap, values, gap], axis=-1)[..., np.searchsorted(old, cuts[:-1], side="right")]
    shares = np.diff(cuts) / np.diff(new)[np.searchsorted(new, cuts[:-1], side="right") - 1]
    return np.add.reduceat(pieces * shares, np.searchsorted(cuts, new[:-1]), axis=-1)
