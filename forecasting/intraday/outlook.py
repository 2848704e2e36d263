"""What followed mornings like this one: a quantile forest of the clear-sky index, for one time of day."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from data.arrays import Bools, Floats, Ints
from forecasting.methods.calibrated.forest import Forest, grow_forest
from forecasting.solar.clock import YEAR_DAYS, SolarClock
from forecasting.solar.history import History

ENVELOPE_DAYS = 21
ENVELOPE_LEVEL = 0.9
LEAST_ENVELOPE = 0.1  # of the geometry, so that deep shade leaves something to divide by
MOST_ENVELOPE = 5.0  # the geometry is near zero at dawn
DARK = 0.02  # of the clear sky
MOST_INDEX = 2.0
DAYLIGHT = 0.03  # of the highest clear sky; a dimmer step says little, and does not count towards coverage
WINDOWS_H = (1, 2, 4, 12)
"""The morning is summed up over these hours before the last measurement."""
MOST_DAYS = 1100  # older days would only add to the time to train
LEAST_DAYS = 15
MOST_ROWS = 4000
ROWS_A_DAY = 8


@dataclass(frozen=True, eq=False)
class Sky:
    """The last years of a history as one run of steps, from its day `first_day`, which is day 0 of `clock`.

    Each array is (steps,). The first `ended` steps are past, and the rest reach beyond the end of today.
    `clear_mw` is what the best days of the weeks before gave at that time of day, so it follows shade and
    new panels. `index` is the output over that, and `foretold` the weather forecast over its own best days.
    """

    clock: SolarClock
    first_day: int
    ended: int
    capacity_mw: Floats
    seasons: Ints
    geometry_mw: Floats
    clear_mw: Floats
    bright: Bools
    index: Floats
    foretold: Floats

    @classmethod
    def of(cls, history: History, now: pd.Timestamp) -> "Sky":
        """What was known at `now`. Nothing in a step depends on a later one."""
        end_day = history.clock.day_of(now) + 3
        first_day = max(end_day - MOST_DAYS, 0)
        clock = history.clock.from_day(first_day)
        ended, seasons = (now - clock.origin) // clock.step, clock.seasons(np.arange(end_day - first_day))
        in_service = history.in_service(clock.times(len(seasons)))
        geometry_mw = history.geometry_mw[seasons] * in_service.reshape(len(seasons), -1)

        def against_envelope(
            table_mw: Floats | None, steps: int, geometry_mw: Floats
        ) -> tuple[Floats, Floats]:
            ratios = np.full(geometry_mw.shape, np.nan)
            if table_mw is not None:
                known_mw = table_mw[first_day:end_day].ravel()[:steps]
                ratios.flat[: len(known_mw)] = known_mw
            # Days without output, as under snow, say nothing of what a clear one gives.
            lit = np.nansum(ratios, axis=1) > DARK * geometry_mw.sum(axis=1)
            ratios /= np.where(geometry_mw > 0, geometry_mw, np.nan)
            best = (
                pd.DataFrame(np.where(lit[:, None], ratios, np.nan))
                .rolling(ENVELOPE_DAYS, min_periods=5)
                .quantile(ENVELOPE_LEVEL)
            )
            envelope = best.shift().ffill().fillna(1).clip(LEAST_ENVELOPE, MOST_ENVELOPE).to_numpy()
            return (envelope * geometry_mw).ravel(), np.minimum(ratios / envelope, MOST_INDEX).ravel()

        clear_mw, index = against_envelope(history.output_mw, ended, geometry_mw)
        highest_mw = pd.Series(clear_mw).rolling(clock.slots, min_periods=1).max().to_numpy()
        return cls(
            clock,
            first_day,
            ended,
            history.capacity_mw * in_service,
            np.repeat(seasons, clock.slots),
            geometry_mw.ravel(),
            clear_mw,
            clear_mw > DAYLIGHT * highest_mw,
            index,
            against_envelope(history.weather_mw, geometry_mw.size, history.geometry_mw[seasons])[1],
        )

    @property
    def slots(self) -> int:
        return self.clock.slots

    @property
    def measured(self) -> Bools:
        return self.bright & np.isfinite(self.index)

    def locate(self, times: pd.DatetimeIndex) -> Ints:
        days, slots = self.clock.locate(times)
        return days * self.slots + slots

    def steps_in(self, hours: float) -> int:
        return round(hours * self.slots / 24)

    def mean(self, values: Floats, last: Ints, steps: int) -> Floats:
        """Of the `steps` that end with each of `last`, weighted by the clear sky. NaN if none has a value."""
        weights = self.clear_mw * np.isfinite(values)
        sums = np.pad(np.cumsum([np.nan_to_num(values) * weights, weights], axis=1), ((0, 0), (1, 0)))
        ends = np.clip(last + 1, 0, len(values))
        total, weight = sums[:, ends] - sums[:, np.maximum(ends - steps, 0)]
        return total / np.where(weight > 1e-9 * self.clear_mw.max(), weight, np.nan)

    def table(self, last: Ints, targets: Ints, *, weather: bool) -> Floats:
        """(rows, features) of the steps `targets`, when each of `last` is the latest that was measured."""
        now, hour = self.index[last], self.steps_in(1)
        means = [self.mean(self.index, last, self.steps_in(hours)) for hours in WINDOWS_H]
        changes = np.abs(np.diff(self.index, prepend=np.nan))
        angle = 2 * np.pi * self.seasons[targets] / YEAR_DAYS
        columns = [
            np.log((targets - last) / hour),
            targets % self.slots,
            np.sin(angle),
            np.cos(angle),
            self.geometry_mw[last] / self.geometry_mw.max(),
            now,
            *means,
            np.nan_to_num(now - self.index[last - hour]),
            np.nan_to_num(self.mean(changes, last, 3 * hour)),
        ]
        for days in (1, 7):
            before = self.mean(self.index, last - self.slots // 2, days * self.slots)
            columns.append(np.where(np.isnan(before), means[-1], before))
        if weather:
            foretold = self.foretold[targets]
            missed = np.nan_to_num(means[1] - self.mean(self.foretold, last, 2 * hour))
            columns += [
                foretold,
                foretold + missed,
                missed,
                self.mean(self.foretold, targets + hour, 3 * hour),
            ]
        return np.column_stack(columns)


@dataclass(frozen=True, eq=False)
class Outlook:
    """A forest, with the out-of-bag `ranks` (days, steps ahead) of what was measured on days of `seasons`."""

    forest: Forest
    weather: bool
    ranks: Floats
    seasons: Ints

    def whole_day_tail(self, coverage: float) -> float:
        """The level between which and its complement the share `coverage` of days stayed throughout."""
        worst = np.nanmin(np.minimum(self.ranks, 1 - self.ranks), axis=1)
        return float(np.quantile(worst, 1 - coverage, method="lower"))

    def outcomes(self, sky: Sky, last: int, targets: Ints) -> Floats:
        """(targets, outcomes) equally likely values of the clear-sky index, in rising order."""
        table = sky.table(np.full(len(targets), last), targets, weather=self.weather)
        return np.sort(np.hstack(list(self.forest.outcomes(table, len(self.forest.trees)))), axis=1)


def learn_outlook(sky: Sky, last: int, ahead: int, seed: int, *, weather: bool) -> Outlook | None:
    """Learn from the days before step `last` how the `ahead` steps after that time of day turned out.

    Returns None if fewer than `LEAST_DAYS` were measured then.
    """
    origins = np.arange(last - sky.slots, sky.slots, -sky.slots)[::-1]
    steps = np.minimum(origins[:, None] + np.arange(1, ahead + 1), last)
    usable = sky.measured & (np.isfinite(sky.foretold) | (not weather))
    known = sky.measured[origins, None] & usable[steps]
    # Of short steps each day gives one in every hour, in turn, which bounds the time to train.
    day, lead = np.nonzero(known & (np.indices(steps.shape).sum(axis=0) % sky.steps_in(1) == 0))
    if (days := len(np.unique(day))) < LEAST_DAYS:
        return None
    targets, most_rows = steps[day, lead], min(MOST_ROWS, ROWS_A_DAY * days)
    table = sky.table(origins[day], targets, weather=weather)
    forest = grow_forest(table, sky.index[targets], sky.clear_mw[targets], day, seed, most_rows)

    # Every step is ranked, but of short steps only the latest days.
    ranked = np.unique(day)[-MOST_DAYS // sky.steps_in(1) :]
    row, lead = np.nonzero(known[ranked])
    day, trees = ranked[row], len(forest.trees)
    outcomes = forest.outcomes(sky.table(origins[day], steps[day, lead], weather=weather), trees)
    sides = np.sign(sky.index[steps[day, lead], None].astype(np.float32) - outcomes).mean(axis=2)
    out_of_bag = forest.out_of_bag(day, trees)
    ranks = np.full((len(ranked), ahead), np.nan)
    ranks[row, lead] = (1 + (sides * out_of_bag).sum(axis=0) / np.maximum(out_of_bag.sum(axis=0), 1)) / 2
    return Outlook(forest, weather, ranks, sky.seasons[origins[ranked]])
