"""What a model sees of a history: one row for each pair of an origin and a later target step.

An origin is the first step that is not known. A row is made only of values from before its origin and of
covariates that are known ahead, so the rows of past origins are as a forecast would have had them.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from data.arrays import Bools, Floats, Ints
from data.series import Quantity
from forecasting.series.history import DAY, SeriesHistory, latest_alike, values_at

YEAR_DAYS = 365.25
LEAST_SEASONAL_DAYS = 400
"""With less history the day of the year only tells one week's weather from another's."""
WINDOW_DAYS = ((0, 1), (1, 2), (2, 3), (3, 7), (7, 30))
"""The periods that are averaged, in days before an origin or a target."""


@dataclass(frozen=True)
class Scale:
    """An inverse hyperbolic sine: a logarithm above `knee`, which also takes zero and negative values."""

    knee: float

    @classmethod
    def of(cls, values: Floats) -> "Scale":
        size = float(np.nanmean(np.abs(values))) or 1.0
        return cls(size * (0.05 if np.nanquantile(values, 0.01) > 0 else 0.5))

    def forward(self, values: Floats) -> Floats:
        return np.arcsinh(values / self.knee)

    def back(self, scaled: Floats) -> Floats:
        return self.knee * np.sinh(scaled)


@dataclass(frozen=True)
class Layout:
    """What is fixed at training, so that later rows have the same columns.

    `past` and `future` say where each covariate in use ends, in steps after the origin. Every training row
    is cut off there too: a model must not learn to lean on rain that comes late, or on a weather forecast
    for days that it does not reach.
    """

    scale: Scale
    is_seasonal: bool
    has_holidays: bool
    past: dict[str, int]
    future: dict[str, int]


class Timeline:
    """A history on its `slots`, where all days have the same length."""

    def __init__(self, history: SeriesHistory, layout: Layout) -> None:
        self.history, self.layout, self.per_day = history, layout, history.steps_per_day
        self.is_load = history.quantity is Quantity.POWER
        self.slots, self.start = history.slots, history.edges[0].tz_localize(None)
        self.values = history.slotted(layout.scale.forward(history.values))
        self.past = {name: history.slotted(history.past[name].to_numpy()) for name in layout.past}
        self.future = {name: history.slotted(history.future[name].to_numpy()) for name in layout.future}

    def anchor(self, origins: Ints, targets: Ints) -> Floats:
        """What models forecast the change from: the last value, for a load at the target's time of day."""
        last = latest_alike(self.values, origins, origins, 1)
        if not self.is_load:
            return last
        alike = latest_alike(self.values, origins, targets, self.per_day)
        return np.where(np.isnan(alike), last, alike)

    def rows(self, origins: Ints, targets: Ints) -> Floats:
        """The features (rows, columns) of pairs of slots. What is not known is NaN."""
        columns = [*self._calendar(origins, targets), *self._own(origins, targets)]
        for name, end in self.layout.past.items():
            columns += self._past(self.past[name], origins + end)
        for name, end in self.layout.future.items():
            columns += self._future(self.future[name], origins, targets, targets < origins + end)
        if self.layout.has_holidays:
            holiday = self.history.slotted(self.history.holiday)
            columns += self._future(holiday, origins, targets, np.ones(len(targets), dtype=bool))
        return np.column_stack(columns)

    def _calendar(self, origins: Ints, targets: Ints) -> list[Floats]:
        days = (targets + 0.5) / self.per_day + (self.start - self.start.normalize()) / DAY
        columns = [(targets - origins) / self.per_day]
        if self.per_day > 1:
            columns += [days % 1, *_waves(days, 1)]
        if self.is_load or self.per_day > 1:  # a river below a peaking plant has a week too
            weekday = (days.astype(int) + self.start.day_of_week) % 7
            columns += [(weekday == day).astype(float) for day in range(7)]
        if self.layout.is_seasonal:
            years = (days + (self.start - pd.Timestamp(2000, 1, 1)).days) / YEAR_DAYS
            columns += [*_waves(years, 1), *_waves(years, 2)]
        return columns

    def _own(self, origins: Ints, targets: Ints) -> list[Floats]:
        """The series' own past, as differences from the anchor, and its level."""
        values, day, means = self.values, self.per_day, _Means(self.values)
        anchor, last = self.anchor(origins, targets), latest_alike(values, origins, origins, 1)
        alike = targets - day * ((targets - origins) // day + 1)
        days_before = np.array([values_at(values, alike - days * day) for days in range(7)])
        levels = [means.over(origins - far * day, origins - near * day) for near, far in WINDOW_DAYS]
        columns = [*days_before[1:3], *levels[3:]]
        changes = _Means(np.abs(values - values_at(values, np.arange(len(values)) - day)))
        others = [changes.over(origins - days * day, origins) for days in (3, 14)]
        if self.is_load or day > 1:
            week = targets - 7 * day * ((targets - origins) // (7 * day) + 1)
            weeks_before = np.array([values_at(values, week - 7 * day * weeks) for weeks in range(4)])
            columns += [weeks_before[0], _mean(weeks_before), _mean(days_before)]
        if day > 1:
            columns += [last if self.is_load else days_before[0], *levels[:2]]
            for steps in sorted({1, max(day // 8, 1), day // 2, day}):
                recent = means.over(origins - steps, origins)
                earlier = [means.over(origins - steps - n * day, origins - n * day) for n in (1, 7, 14, 21)]
                others += [recent - earlier[0], recent - _mean(np.array(earlier[1:]))]
            others += [
                last - values_at(values, origins - 1 - steps) for steps in sorted({1, max(day // 8, 1)})
            ]
        if not self.is_load:
            rise = last - values_at(values, origins - 1 - day)
            others += [last, rise.clip(0)]
        return [*(column - anchor for column in columns), *others]

    def _past(self, values: Floats, ends: Ints) -> list[Floats]:
        means, day = _Means(values), self.per_day
        columns = [means.over(ends - far * day, ends - near * day) for near, far in WINDOW_DAYS]
        columns += [columns[0] - columns[1]]
        return columns + ([means.over(ends - max(day // 8, 1), ends)] if day > 1 else [])

    def _future(self, values: Floats, origins: Ints, targets: Ints, is_known: Bools) -> list[Floats]:
        """A covariate at the target and before it, and as it was for the values that the row compares."""
        means, day, leads = _Means(values), self.per_day, targets - origins
        ahead = [values_at(values, targets), means.over(origins, targets + 1)]
        ahead += [
            means.over(targets + 1 - far * day, targets + 1 - near * day) for near, far in WINDOW_DAYS[:2]
        ]
        before = [values_at(values, targets - period * (leads // period + 1)) for period in (day, 7 * day)]
        before += [values_at(values, origins - 1), means.over(origins - 7 * day, origins)]
        ahead += [ahead[0] - before[0]]
        return [*(np.where(is_known, column, np.nan) for column in ahead), *before]


class _Means:
    """The means of a series over any windows, without its gaps."""

    def __init__(self, values: Floats) -> None:
        self.sums = np.r_[0, np.nancumsum(values)]
        self.counts = np.r_[0, np.cumsum(np.isfinite(values))]

    def over(self, starts: Ints, ends: Ints) -> Floats:
        starts, ends = starts.clip(0, len(self.sums) - 1), ends.clip(0, len(self.sums) - 1)
        counts = self.counts[ends] - self.counts[starts]
        return (self.sums[ends] - self.sums[starts]) / np.where(counts > 0, counts, np.nan)


def _mean(rows: Floats) -> Floats:
    counts = np.isfinite(rows).sum(axis=0)
    return np.nansum(rows, axis=0) / np.where(counts > 0, counts, np.nan)


def _waves(cycles: Floats, harmonic: int) -> list[Floats]:
    return [np.sin(2 * np.pi * harmonic * cycles), np.cos(2 * np.pi * harmonic * cycles)]
