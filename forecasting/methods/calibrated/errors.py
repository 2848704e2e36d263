"""Quantiles of the clear-sky index, given what is known, and how they fared out of bag."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from data.arrays import Bools, Floats, Ints
from data.project import ForecastSettings
from forecasting.day_types.markov import Chain
from forecasting.methods.calibrated.boosting import Boosting, fit_boosting
from forecasting.methods.calibrated.features import Features, Inputs, Kind, describe
from forecasting.methods.calibrated.forest import LEAF_QUANTILES, TREES, Forest, grow_forest
from forecasting.methods.calibrated.states import States
from forecasting.methods.calibrated.steps import Steps, lay_out
from forecasting.solar.growth import find_sizing
from forecasting.solar.history import History
from forecasting.solar.profiles import Profiles

LEAST_WEATHER_DAYS = 20
FRESH_DAYS = 0.5
TRUST_HALF_LIFE_DAYS = 1.5
"""The last measurement loses half its say in this time."""
HALF_TRUST_DAYS = 365
"""With a history this long, half the trees are seasonal: the others would learn its accidents."""
MOST_ROWS = (14_000, 3_000)
"""For each informed and each seasonal tree. They bound the time to train."""
ROWS_A_DAY = 8
"""Likewise, so that a leaf spans several days however short the step."""
RANKED_DAYS = 730
WEATHER_DAYS = 1461
"""Weather is learnt from this many of the latest days that have it, as weather models change."""
MOST_BOOSTED_SHARE, HALF_BOOSTED_DAYS = 0.5, 120
"""Boosting needs more days than a forest does, so its share grows with them."""
GRID = np.linspace(0, 1, 201)
"""The levels at which a distribution is held."""
LEAST_REACH = 0.02  # of the day's clear-sky peak; a miss of a few kW at dawn must not set a day's width


@dataclass(frozen=True, eq=False)
class Ensemble:
    """One forest that is told of the last days, and one that is not. The first has the share `trust`.

    The informed forest knows the clear-sky index as a share of the clear level, so clear days stay sharp.
    Where there is `boosting`, its quantiles make up `boosted_share` of the result.
    """

    informed: Forest
    seasonal: Forest
    trust: float
    inputs: Inputs
    boosting: Boosting | None
    boosted_share: float

    def quantiles(self, features: Features, rows: Ints, days: Ints, age_days: float = 0) -> Floats:
        """(rows, GRID) clear-sky index, by the trees that were grown without the rows' `days`.

        The older the last measurement, the more trees are seasonal.
        """
        trusted = round(TREES * self.trust * 0.5 ** (age_days / TRUST_HALF_LIFE_DAYS))
        table = partial(features.table, rows, self.inputs)
        informed = self.informed.outcomes(table(past=True), trusted)
        informed *= features.clear_level[rows, None].astype(informed.dtype)
        outcomes = np.concatenate([informed, self.seasonal.outcomes(table(past=False), TREES - trusted)])
        unseen = np.vstack(
            [self.informed.out_of_bag(days, trusted), self.seasonal.out_of_bag(days, TREES - trusted)]
        )
        unseen |= ~unseen.any(axis=0)  # every tree has seen the only block of a very short record
        outcomes[~unseen] = np.inf
        places = np.rint(GRID * (LEAF_QUANTILES * unseen.sum(axis=0)[:, None] - 1)).astype(np.int64)
        quantiles = np.take_along_axis(np.sort(np.hstack(list(outcomes)), axis=1), places, axis=1).astype(
            float
        )
        if self.boosting is None:
            return quantiles
        boosted = self.boosting.quantiles(table(past=False), days, GRID)
        return (1 - self.boosted_share) * quantiles + self.boosted_share * boosted

    def judge(self, steps: Steps, features: Features, from_day: int) -> "Verdicts":
        """How the measurements from `from_day` on lay in their out-of-sample forecasts."""
        days = steps.days[features.steps]
        fresh = features.age_days < FRESH_DAYS
        rows = np.flatnonzero(_measured(steps, features, self.inputs) & fresh & (days >= from_day))
        at = features.steps[rows]
        quantiles, measured = self.quantiles(features, rows, days[rows]), steps.clear_sky_index[at]
        ranks, scores = np.full((2, len(steps.clear_mw)), np.nan)
        ranks[at] = 0.5 + np.sign(np.round(measured[:, None] - quantiles, 6)).mean(axis=1) / 2
        median, below, above = reaches(quantiles, steps, at)
        scores[at] = np.maximum((median - measured) / below, (measured - median) / above)
        kinds = np.zeros(len(ranks), dtype=np.int64)
        kinds[features.steps] = features.kinds
        by_day = (-1, steps.slots)
        worst = np.fmax.reduce(scores.reshape(by_day), axis=1)
        return Verdicts(ranks.reshape(by_day), kinds.reshape(by_day), worst, steps.profiles.seasons)


def reaches(quantiles: Floats, steps: Steps, at: Ints) -> tuple[Floats, Floats, Floats]:
    """The median of `quantiles` (rows, GRID) for the steps `at`, and its distances to the outer deciles."""
    low, median, high = quantiles[:, np.searchsorted(GRID, [0.1, 0.5, 0.9])].T
    peak_mw = steps.clear_mw.reshape(-1, steps.slots).max(axis=1)[at // steps.slots]
    least = LEAST_REACH * peak_mw / steps.clear_mw[at]
    return median, median - low + least, high - median + least


@dataclass(frozen=True, eq=False)
class Verdicts:
    """The `ranks` of measurements in their forecasts, NaN where there is none, and the steps' `kinds`.

    Both are (days, slots). `worst` (days,) is each day's largest error in units of its `reaches`.
    """

    ranks: Floats
    kinds: Ints
    worst: Floats
    seasons: Ints

    def of_kind(self, kind: int) -> Floats:
        return np.where(self.kinds == kind, self.ranks, np.nan)

    @property
    def daylight_ranks(self) -> Floats:
        return np.where(self.kinds == Kind.TWILIGHT, np.nan, self.ranks)

    def judged_days(self) -> "Verdicts":
        days = np.isfinite(self.daylight_ranks).any(axis=1)
        return Verdicts(self.ranks[days], self.kinds[days], self.worst[days], self.seasons[days])


@dataclass(frozen=True, eq=False)
class Record:
    """An ensemble, and how it fared on the last training days."""

    ensemble: Ensemble
    verdicts: Verdicts


@dataclass(frozen=True, eq=False)
class Errors:
    """A record for the history alone, and one for each further input that has enough days to learn from."""

    records: dict[Inputs, Record]


def fit_errors(
    history: History, profiles: Profiles, states: States, chain: Chain, settings: ForecastSettings
) -> Errors:
    """Forecast every training day from what was known before it, and learn what followed."""
    steps = lay_out(find_sizing(history).steady, profiles.clear_mw, 0, len(history.output_mw))
    features = describe(steps, states, chain)
    days = steps.days[features.steps]
    rows = {Inputs.HISTORY: np.flatnonzero(_measured(steps, features, Inputs.HISTORY))}
    for inputs in features.outside:
        measured = _measured(steps, features, inputs)
        if len(latest := np.unique(days[measured])[-WEATHER_DAYS:]) >= LEAST_WEATHER_DAYS:
            rows[inputs] = np.flatnonzero(measured & (days >= latest[0]))
    # Boosting gains from many columns. On irradiance alone, it does no better than the forests.
    return Errors(
        {
            inputs: _fit(steps, features, own, inputs, settings.seed, boosted=inputs is Inputs.COVARIATES)
            for inputs, own in rows.items()
        }
    )


def _fit(steps: Steps, features: Features, rows: Ints, inputs: Inputs, seed: int, *, boosted: bool) -> Record:
    at = features.steps[rows]
    days = len(np.unique(steps.days[at]))
    informed_rows, seasonal_rows = np.minimum(MOST_ROWS, ROWS_A_DAY * days)
    clear_sky_index, level = steps.clear_sky_index[at], features.clear_level[rows]
    grow = partial(grow_forest, weights=steps.clear_mw[at], days=steps.days[at], seed=seed)
    table = partial(features.table, rows, inputs)
    informed = grow(table(past=True), clear_sky_index / level, most_rows=informed_rows)
    seasonal = grow(table(past=False), clear_sky_index, most_rows=seasonal_rows)
    boosting = None
    if boosted:
        boosting = fit_boosting(table(past=False), clear_sky_index, steps.clear_mw[at], steps.days[at], seed)
    share = MOST_BOOSTED_SHARE * days / (days + HALF_BOOSTED_DAYS)
    ensemble = Ensemble(informed, seasonal, days / (days + HALF_TRUST_DAYS), inputs, boosting, share)
    return Record(ensemble, ensemble.judge(steps, features, informed.end_day - RANKED_DAYS).judged_days())


def _measured(steps: Steps, features: Features, inputs: Inputs) -> Bools:
    return np.isfinite(steps.clear_sky_index[features.steps]) & features.has(inputs)
