"""A site that grows or shrinks: its history as if it had kept one size, and its forecast at today's.

A change is declared in `capacity_changes`, or found as a step in the output of the clearest hours.
"""

import datetime as dt
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from data.arrays import Bools, Floats, Ints
from data.band import Band
from forecasting.solar.history import History

HIGH_SUN = 0.6  # of the day's peak
LEAST_PEAK = 0.15  # of capacity; under a lower sun, the horizon matters more than the size
BEFORE_DAYS = 30
LEAST_BEFORE_DAYS = 20
SIZING_DAYS, LEAST_SEASON_DAYS = 30, 10
CLEAR_SPREAD = 0.9
"""Days within this share of the second best are taken as clear."""

RISE, RISE_DAYS = 1.2, 7
"""No sky lifts two days of a week this far above the best of the last month, and of last year's season."""
FALL, FALL_DAYS = 0.75, 10
FALL_CLEAR_DAYS, SMOOTH = 2, 0.04
"""Cloud lowers the output too, but it gives no smooth days at one level."""
LEAST_FACTOR = 1.15  # a step that is measured as less was weather
REPORTED_DAYS = 60


@dataclass(frozen=True)
class Change:
    """From the history's solar `day` on, the sites give `factor` times as much as before."""

    day: int
    factor: float


@dataclass(frozen=True, eq=False)
class Sizing:
    """The `measured` history, the undeclared `changes` in it, and the `steady` history without any change."""

    measured: History
    steady: History
    changes: tuple[Change, ...]

    @property
    def factor(self) -> float:
        """The product of the undeclared changes."""
        return float(np.prod([change.factor for change in self.changes]))

    @property
    def ceiling_mw(self) -> float:
        """The steady output that is restored to the sites' capacity."""
        return self.measured.capacity_mw / self.factor

    def restore(self, band: Band) -> Band:
        """A band that was made from the steady history, at the size that the sites have in its steps."""
        declared = self.measured.in_service(band.horizon.times)
        shares = declared * self.factor
        capacity_mw = declared * self.measured.capacity_mw

        def sized(power_mw: Floats) -> Floats:
            return np.minimum(power_mw * shares, capacity_mw)

        return Band(
            band.horizon,
            sized(band.solar_mw),
            sized(band.lower_mw),
            sized(band.upper_mw),
            None if band.deciles_mw is None else sized(band.deciles_mw.T).T,
            None if band.scenarios_mw is None else sized(band.scenarios_mw),
            None if band.clear_sky_mw is None else sized(band.clear_sky_mw),
        )

    def warnings(self, day: dt.date) -> list[str]:
        """One for each undeclared change in the weeks before `day`."""
        clock, timezone = self.measured.clock, self.measured.timezone
        return [
            f"The solar output under a clear sky changed to {change.factor:.2f} times its level near {date}, "
            "and the band follows it. If the site's capacity changed, add that to capacity_changes in "
            "[[solar]]; otherwise check the meter and the inverters."
            for change in self.changes
            if (day - (date := clock.date_of(change.day, timezone))).days <= REPORTED_DAYS
        ]


def find_sizing(history: History, *, undeclared: bool = True) -> Sizing:
    """Take the declared changes out of `history`, and with `undeclared` also those that its output shows."""
    output_mw = history.output_mw
    if history.capacity_changes:
        output_mw = output_mw / history.in_service(history.clock.times(len(output_mw))).reshape(
            output_mw.shape
        )
    steady = replace(history, output_mw=output_mw, capacity_changes=())
    changes = find_changes(steady) if undeclared else ()
    if changes:
        sizes = np.ones(len(output_mw))
        for change in changes:
            sizes[change.day :] *= change.factor
        steady = replace(
            steady, output_mw=output_mw / sizes[:, None], capacity_mw=steady.capacity_mw / sizes.max()
        )
    return Sizing(history, steady, changes)


def find_changes(history: History) -> tuple[Change, ...]:
    """The steps in the clear-sky output, in order. Smaller changes are left to the band's calibration."""
    days, levels, smooth = _daily_levels(history)
    steady, firsts = levels.copy(), [0]
    while step := _first_step(days, steady, smooth, max(firsts[-1] + RISE_DAYS, LEAST_BEFORE_DAYS)):
        first, end = step
        steady[first:] /= _clear_level(steady[first:end]) / _clear_level(steady[:first][-BEFORE_DAYS:])
        firsts.append(first)
    # Once all steps are known, each is measured again on more days.
    changes = []
    for first, end in pairwise([*firsts[1:], len(levels)]):
        # The same season of last year compares better than the weeks before, which had another sun.
        usual = levels[np.abs(days - (days[first] + SIZING_DAYS // 2 - 365)) <= BEFORE_DAYS // 2]
        if len(usual) < LEAST_SEASON_DAYS:
            usual = levels[:first][-SIZING_DAYS:]
        factor = _clear_level(levels[first:end][:SIZING_DAYS]) / _clear_level(usual)
        if not 1 / LEAST_FACTOR < factor < LEAST_FACTOR:
            levels[first:] /= factor
            changes.append(Change(int(days[first]), factor))
    return tuple(changes)


def _daily_levels(history: History) -> tuple[Ints, Floats, Bools]:
    """The days with output at high sun, its upper quartile over the geometry, and whether it was smooth."""
    peak_mw = history.geometry_mw.max(axis=1, keepdims=True)
    high = (history.geometry_mw > HIGH_SUN * peak_mw) & (peak_mw > LEAST_PEAK * history.capacity_mw)
    seasons = history.seasons
    ratios = history.output_mw / np.where(high, history.geometry_mw, np.nan)[seasons]
    measured = np.isfinite(ratios).sum(axis=1)
    levels = np.sort(ratios, axis=1)[np.arange(len(ratios)), np.maximum(measured - 1, 0) * 3 // 4]
    days = np.flatnonzero((measured > high.sum(axis=1)[seasons] / 2) & (levels > 0))
    bends = np.abs(np.diff(ratios[days], n=2, axis=1))
    smooth = np.nansum(bends, axis=1) < SMOOTH * levels[days] * np.isfinite(bends).sum(axis=1)
    return days, levels[days], smooth


def _first_step(days: Ints, levels: Floats, smooth: Bools, start: int) -> tuple[int, int] | None:
    """The first row from `start` on that begins a new level, and the end of the rows that measure it."""
    if len(levels) <= start:
        return None
    best = pd.Series(levels).rolling(BEFORE_DAYS, min_periods=1).max().to_numpy()
    # A season can be dull for weeks, or lie far from the geometry. It then did so last year too.
    season_end = days - 365 + BEFORE_DAYS // 2
    rows = np.searchsorted(days, season_end, side="right") - 1
    last_year = np.where(
        (rows >= LEAST_BEFORE_DAYS) & (season_end - days[rows] < BEFORE_DAYS), best[rows], np.nan
    )
    before = np.r_[np.nan, best[:-1]]
    ceiling, floor = RISE * np.fmax(before, last_year), FALL * np.fmin(before, last_year)

    ahead = sliding_window_view(np.r_[levels, np.full(FALL_DAYS - 1, np.nan)], FALL_DAYS)
    rises = (levels > ceiling) & ((ahead[:, :RISE_DAYS] > ceiling[:, None]).sum(axis=1) >= 2)
    top = ahead.max(axis=1)
    clear = sliding_window_view(np.pad(smooth, (0, FALL_DAYS - 1)), FALL_DAYS) & (
        ahead > CLEAR_SPREAD * top[:, None]
    )
    falls = (top < floor) & (clear.sum(axis=1) >= FALL_CLEAR_DAYS)
    found = np.flatnonzero((rises | falls)[start:])
    if not len(found):
        return None
    first = start + int(found[0])
    return first, first + (FALL_DAYS if falls[first] else RISE_DAYS)


def _clear_level(levels: Floats) -> float:
    return float(np.median(levels[levels >= CLEAR_SPREAD * np.sort(levels)[-2]]))
