"""Each day's clear-sky index: its output as a share of what a clear sky would have given."""

from dataclasses import dataclass, replace

import numpy as np

from data.arrays import Bools, Floats, Ints
from forecasting.solar.clear_sky import ENVELOPE_LEAST_DAYS, ENVELOPE_REACH_DAYS, clear_sky_mw
from forecasting.solar.clock import YEAR_DAYS, days_apart
from forecasting.solar.growth import find_sizing
from forecasting.solar.history import LEAST_MEASURED_SHARE, History

POINTS = 12
POSITIONS = (np.arange(POINTS) + 0.5) / POINTS
"""Where a profile is sampled, from dawn at 0 to dusk at 1."""
SAMPLES_A_POINT = 8  # a point is their mean, so that short steps are averaged and none skipped
SAMPLES = (np.arange(POINTS * SAMPLES_A_POINT) + 0.5) / (POINTS * SAMPLES_A_POINT)

BRIGHT = 0.1  # of the day's clear-sky peak; the ratio in dimmer slots is mostly noise
LEAST_BRIGHT_SLOTS = 3
UNSEEN_DOUBT, MOVED_DOUBT = 0.02, 0.2
DOUBT_FADES_DAYS = (90, 270)
"""The doubt fades in a longer history, whose own errors have come to include those of changing seasons."""


@dataclass(frozen=True, eq=False)
class Profiles:
    """Days against `clear_mw` (seasons, slots).

    `clearness` (days, slots) is the clear-sky index, and NaN at night and in gaps. `stretched`
    (days, POINTS) is the same from dawn to dusk, so that long and short days compare; a day too dark or
    incomplete is all NaN.
    """

    clear_mw: Floats
    seasons: Ints
    clearness: Floats
    stretched: Floats
    source: str

    @property
    def usable(self) -> Bools:
        return np.isfinite(self.stretched[:, 0])

    def first(self, days: int) -> "Profiles":
        return replace(
            self,
            seasons=self.seasons[:days],
            clearness=self.clearness[:days],
            stretched=self.stretched[:days],
        )

    def features(self, name: str) -> Floats:
        """A row for each usable day: its "clearness" profile, or its "raw" hourly MW without the night."""
        stretched, clear_sky_index = self.stretched[self.usable], self.clearness[self.usable]
        if name == "clearness":
            return stretched
        filled = np.where(
            np.isfinite(clear_sky_index), clear_sky_index, stretched.mean(axis=1, keepdims=True)
        )
        by_hour = (-1, 24, self.clear_mw.shape[1] // 24)
        output_mw = (filled * self.clear_mw[self.seasons[self.usable]]).reshape(by_hour).mean(axis=2)
        return output_mw[:, self.clear_mw.reshape(by_hour).any(axis=(0, 2))]


def clearness_profiles(history: History) -> Profiles:
    """Fit the clear sky to the history at one steady size, and measure every day against it."""
    history = find_sizing(history).steady
    clear_mw = clear_sky_mw(history.geometry_mw, history.output_mw, history.seasons, history.capacity_mw)
    return profiles_against(clear_mw, history, first_day=0)


def profiles_against(clear_mw: Floats, history: History, first_day: int) -> Profiles:
    """Measure the days from `first_day` on against a clear sky that is already fitted."""
    seasons = history.seasons[first_day:]
    by_day_mw = clear_mw[seasons]
    clear_sky_index = history.output_mw[first_day:] / np.where(by_day_mw > 0, by_day_mw, np.nan)
    bright, positions = _bright(by_day_mw), daylight_positions(by_day_mw)
    known = bright & np.isfinite(clear_sky_index)
    needed = np.maximum(LEAST_MEASURED_SHARE * bright.sum(axis=1), LEAST_BRIGHT_SLOTS)
    samples = np.full((len(seasons), len(SAMPLES)), np.nan)
    for day in np.flatnonzero(known.sum(axis=1) >= needed):
        samples[day] = np.interp(SAMPLES, positions[day][known[day]], clear_sky_index[day][known[day]])
    stretched = samples.reshape(-1, POINTS, SAMPLES_A_POINT).mean(axis=2)
    return Profiles(clear_mw, seasons, clear_sky_index, stretched, history.source)


def clear_sky_doubt(history: History, profiles: Profiles, season: int) -> Floats:
    """(slots,) relative error of the clear sky in a season that was not measured on both sides, or else 0.

    The clear sky is then carried over from other days, and errs most where the sun has moved most since.
    """
    seen = profiles.seasons[profiles.usable]
    nearest = seen[np.argsort(days_apart(seen, season), kind="stable")[:ENVELOPE_LEAST_DAYS]]
    offsets = (nearest - season + YEAR_DAYS // 2) % YEAR_DAYS - YEAR_DAYS // 2
    one_sided = (
        min(abs(offsets.mean()) / ENVELOPE_REACH_DAYS, 1) if len(nearest) == ENVELOPE_LEAST_DAYS else 1
    )
    now_mw, then_mw = history.geometry_mw[season], history.geometry_mw[nearest].mean(axis=0)
    moved = np.abs(now_mw - then_mw) / np.maximum(np.maximum(now_mw, then_mw), 1e-9)
    return one_sided * np.interp(len(seen), DOUBT_FADES_DAYS, [1, 0]) * (UNSEEN_DOUBT + MOVED_DOUBT * moved)


def daylight_positions(clear_mw: Floats) -> Floats:
    """How far each slot of `clear_mw` (days, slots) lies from dawn, 0, to dusk, 1."""
    bright = _bright(clear_mw)
    return (bright.cumsum(axis=1) - bright / 2) / np.maximum(bright.sum(axis=1, keepdims=True), 1)


def _bright(clear_mw: Floats) -> Bools:
    return clear_mw > BRIGHT * clear_mw.max(axis=1, keepdims=True)
