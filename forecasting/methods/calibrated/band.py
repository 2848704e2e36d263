"""One day's band, from the trained stages and the history, with notices of the inputs that it lacked."""

import datetime as dt
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from data.arrays import Floats, Ints
from data.band import DECILES, Band
from data.horizon import Horizon
from data.io.wording import local_time
from data.project import ForecastSettings
from forecasting.day_types.markov import Chain
from forecasting.day_types.shapes import Shapes
from forecasting.methods.calibrated.calibration import calibrate, scenario_levels, whole_day_factor
from forecasting.methods.calibrated.errors import (
    FRESH_DAYS,
    GRID,
    LEAST_WEATHER_DAYS,
    Errors,
    Record,
    Verdicts,
    fit_errors,
    reaches,
)
from forecasting.methods.calibrated.features import Features, Inputs, describe
from forecasting.methods.calibrated.states import States, find_states, fit_chain
from forecasting.methods.calibrated.steps import Steps, lay_out
from forecasting.methods.published import season_warning
from forecasting.model import Forecast
from forecasting.solar.growth import find_sizing
from forecasting.solar.history import History
from forecasting.solar.profiles import Profiles, clear_sky_doubt, clearness_profiles

ADAPTING_DAYS = 45
WARM_UP_DAYS = 25  # for the running means of the first of those days
EVEN_LEVELS = (np.arange(50) + 0.5) / 50
COLLAPSE_DAYS, COLLAPSED_SHARE = 7, 0.4


@dataclass(frozen=True, eq=False)
class CalibratedModel:
    """The trained stages together."""

    profiles: Profiles
    states: States
    chain: Chain
    errors: Errors
    settings: ForecastSettings

    @property
    def shapes(self) -> Shapes:
        return self.states.shapes

    def issue(self, history: History, day: dt.date) -> Forecast:
        return issue_band(history, self.profiles, self.states, self.chain, self.errors, day, self.settings)


def train_calibrated(history: History, settings: ForecastSettings) -> CalibratedModel:
    profiles = clearness_profiles(history)
    states = find_states(profiles, settings)
    chain = fit_chain(states, settings)
    errors = fit_errors(history, profiles, states, chain, settings)
    return CalibratedModel(profiles, states, chain, errors, settings)


def issue_band(
    history: History,
    profiles: Profiles,
    states: States,
    chain: Chain,
    errors: Errors,
    day: dt.date,
    settings: ForecastSettings,
) -> Forecast:
    """The mean, band, deciles and scenarios of `day`, all from one calibrated distribution for each step."""
    horizon = Horizon.of_days(day, history.timezone, history.clock.step_minutes)
    if history.known_until > horizon.times[0]:
        raise ValueError(f"the history reaches into {day}, the day to forecast")
    sizing = find_sizing(history)
    days, slots = history.clock.locate(horizon.times)
    first_day = max(int(days[0]) - ADAPTING_DAYS - WARM_UP_DAYS, 0)
    steps = lay_out(sizing.steady, profiles.clear_mw, first_day, int(days[-1]) + 1)
    features = describe(steps, states, chain)
    at = (days - first_day) * steps.slots + slots
    lit = np.flatnonzero(steps.clear_mw[at] > 0)
    rows = np.searchsorted(features.steps, at[lit])

    season = int(steps.profiles.seasons[at[len(at) // 2] // steps.slots])
    verdicts = errors.records[Inputs.HISTORY].verdicts
    fixed = np.r_[(1 - settings.coverage) / 2, (1 + settings.coverage) / 2, DECILES, EVEN_LEVELS]
    shuffled = scenario_levels(verdicts.daylight_ranks, verdicts.seasons, season, slots).T
    levels = np.hstack([np.tile(fixed, (len(at), 1)), shuffled])

    clear_sky_index = np.zeros_like(levels)
    collapse: list[str] = []
    doubts = clear_sky_doubt(history, profiles, season)[slots]
    used = np.max([inputs * features.has(inputs)[rows] for inputs in errors.records], axis=0)
    for inputs in np.unique(used):
        record, own = errors.records[inputs], lit[used == inputs]
        latest = record.ensemble.judge(steps, features, from_day=steps.days[-1] - ADAPTING_DAYS)
        clear_sky_index[own] = _quantiles(
            record, latest, steps, features, rows[used == inputs], levels[own], doubts[own], settings
        )
        collapse = collapse_warning(record.verdicts, latest) or collapse

    output_mw = np.maximum(clear_sky_index * steps.clear_mw[at, None], 0)
    warnings = (
        *gap_warning(history, features.age_days[rows], day),
        *input_warnings(features, errors, used, day),
        *sizing.warnings(day),
        *collapse,
        *season_warning(profiles, season, day),
        *states.shapes.notes,
        *history.warnings,
    )
    band = _band(horizon, np.minimum(output_mw, sizing.ceiling_mw)).under_clear_sky(steps.clear_mw[at])
    return Forecast(sizing.restore(band), "calibrated", warnings)


def _quantiles(
    record: Record,
    latest: Verdicts,
    steps: Steps,
    features: Features,
    rows: Ints,
    levels: Floats,
    doubts: Floats,
    settings: ForecastSettings,
) -> Floats:
    """The clear-sky index at `levels` (rows, levels), corrected by how the last weeks' forecasts fared.

    The first two levels are the band's edges. `doubts` (rows,) is the relative error of the clear sky.
    """
    at, kinds, trained = features.steps[rows], features.kinds[rows], record.verdicts
    grid = record.ensemble.quantiles(features, rows, steps.days[at], features.age_days[rows].max())
    asked = np.empty_like(levels)
    for kind in np.unique(kinds):
        asked[kinds == kind] = calibrate(levels[kinds == kind], trained.of_kind(kind), latest.of_kind(kind))
    quantiles = np.array([np.interp(own, GRID, values) for own, values in zip(asked, grid, strict=True)])
    if settings.coverage_of == "days":
        factor = whole_day_factor(settings.coverage, trained.worst, latest.worst)
        median, below, above = reaches(grid, steps, at)
        quantiles[:, 0] = np.minimum(quantiles[:, 0], median - factor * below)
        quantiles[:, 1] = np.maximum(quantiles[:, 1], median + factor * above)
    return quantiles * np.exp(doubts[:, None] * ndtri(levels))


def _band(horizon: Horizon, output_mw: Floats) -> Band:
    edges_mw, deciles_mw, even_mw, scenarios_mw = np.hsplit(
        output_mw, np.cumsum([2, len(DECILES), len(EVEN_LEVELS)])
    )
    lower_mw, upper_mw = edges_mw.T
    # The mean of a skewed sky can lie outside a narrow band. It gives way, so that the coverage holds.
    solar_mw = np.clip(even_mw.mean(axis=1), lower_mw, upper_mw)
    return Band(horizon, solar_mw, lower_mw, upper_mw, deciles_mw, scenarios_mw.T)


def gap_warning(history: History, age_days: Floats, day: dt.date) -> list[str]:
    if not (age_days >= FRESH_DAYS).any():
        return []
    return [
        f"The solar history has a gap: its last daylight ends at "
        f"{local_time(history.known_until, history.timezone)}. The band for {day} leans on the season "
        "instead of the latest days, and is usually wider."
    ]


def input_warnings(features: Features, errors: Errors, used: Ints, day: dt.date) -> list[str]:
    """Say which inputs the band did without. `used` has the `Inputs` of each sunlit step."""
    warnings = []
    for inputs in features.outside:
        lacking = used < inputs
        if not lacking.any():
            continue
        name = "The weather series" if inputs is Inputs.WEATHER else "A covariate"
        rest = "the weather series" if used[lacking].all() else "the history alone"
        if inputs not in errors.records:
            warnings.append(
                f"{name} covers fewer than {LEAST_WEATHER_DAYS} measured days, too few to learn "
                f"from, so the band for {day} falls back on {rest}. Add its past values."
            )
        else:
            warnings.append(
                f"{name} lacks {lacking.sum()} of the {len(used)} sunlit steps of {day}, "
                f"so their band falls back on {rest}."
            )
        if inputs is Inputs.WEATHER and np.array_equal(lacking, used < max(features.outside)):
            break  # the covariates are not used without it
    return warnings


def collapse_warning(trained: Verdicts, latest: Verdicts) -> list[str]:
    """Warn if the latest measurements lay outside what held 80% of the training days' steps."""
    ranks = latest.judged_days().daylight_ranks[-COLLAPSE_DAYS:]
    if len(ranks) < COLLAPSE_DAYS or not len(trained.ranks):
        return []
    low, high = np.nanquantile(trained.daylight_ranks, [0.1, 0.9])
    held = np.sum((low <= ranks) & (ranks <= high)) / np.isfinite(ranks).sum()
    if held >= COLLAPSED_SHARE:
        return []
    side = "below" if np.sum(ranks < low) > np.sum(ranks > high) else "above"
    return [
        f"The band's coverage has collapsed: on the last {COLLAPSE_DAYS} measured days, only {held:.0%} of "
        f"the sunlit steps lay in the range that usually holds 80%, and most others {side} it. The band "
        "adapts over some weeks. Check for snow, an outage, a faulty meter or a change of capacity."
    ]
