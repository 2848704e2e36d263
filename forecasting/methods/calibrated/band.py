"""One day's band, from the trained stages and the history, with notices of the inputs that it lacked."""

import datetime as dt
from dataclasses import dataclass

import numpy as np

from data.arrays import Bools, Floats, Ints
from data.band import DECILES, Band
from data.horizon import Horizon
from data.io.wording import local_time
from data.project import ForecastSettings
from forecasting.day_types.markov import Chain
from forecasting.day_types.shapes import Shapes
from forecasting.methods.calibrated.calibration import calibrate, scenario_levels
from forecasting.methods.calibrated.errors import FRESH_DAYS, LEAST_WEATHER_DAYS, Errors, Record, fit_errors
from forecasting.methods.calibrated.features import Features, describe
from forecasting.methods.calibrated.states import States, find_states, fit_chain
from forecasting.methods.calibrated.steps import Steps, lay_out
from forecasting.methods.published import season_warning
from forecasting.model import Forecast
from forecasting.solar.history import History
from forecasting.solar.profiles import Profiles, clearness_profiles

ADAPTING_DAYS = 45
WARM_UP_DAYS = 25  # for the running means of the first of those days
EVEN_LEVELS = (np.arange(50) + 0.5) / 50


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
    days, slots = history.clock.locate(horizon.times)
    first_day = max(int(days[0]) - ADAPTING_DAYS - WARM_UP_DAYS, 0)
    steps = lay_out(history, profiles.clear_mw, first_day, int(days[-1]) + 1)
    features = describe(steps, states, chain)
    at = (days - first_day) * steps.slots + slots
    lit = steps.clear_mw[at] > 0
    rows = np.searchsorted(features.steps, at[lit])

    season, record = int(steps.profiles.seasons[at[len(at) // 2] // steps.slots]), errors.without_weather
    fixed = np.r_[(1 - settings.coverage) / 2, (1 + settings.coverage) / 2, DECILES, EVEN_LEVELS]
    shuffled = scenario_levels(record.ranks, record.seasons, season, slots).T
    levels = np.hstack([np.tile(fixed, (len(at), 1)), shuffled])

    clear_sky_index = np.zeros_like(levels)
    foretold = features.has_weather[rows] & (errors.with_weather is not None)
    for source, chosen in ((errors.with_weather, foretold), (errors.without_weather, ~foretold)):
        if source is not None and chosen.any():
            own = np.flatnonzero(lit)[chosen]
            clear_sky_index[own] = _quantiles(source, steps, features, rows[chosen], levels[own])

    output_mw = np.clip(clear_sky_index * steps.clear_mw[at, None], 0, history.capacity_mw)
    warnings = (
        *gap_warning(history, features.age_days[rows], day),
        *weather_warning(history, errors, foretold, day),
        *season_warning(profiles, season, day),
        *states.shapes.notes,
        *history.warnings,
    )
    return Forecast(_band(horizon, output_mw).under_clear_sky(steps.clear_mw[at]), "calibrated", warnings)


def _quantiles(record: Record, steps: Steps, features: Features, rows: Ints, levels: Floats) -> Floats:
    """The clear-sky index at `levels` (rows, levels), corrected by how the last weeks' forecasts fared."""
    latest = record.forests.ranks(steps, features, from_day=steps.days[-1] - ADAPTING_DAYS)
    asked = calibrate(levels, record.ranks, latest.reshape(-1, steps.slots))
    outcomes = record.forests.outcomes(features, rows)
    shares = np.linspace(0, 1, outcomes.shape[1])
    return np.array([np.interp(own, shares, values) for own, values in zip(asked, outcomes, strict=True)])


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


def weather_warning(history: History, errors: Errors, foretold: Bools, day: dt.date) -> list[str]:
    """`foretold` marks the sunlit steps whose band used the weather."""
    if history.weather_mw is None or foretold.all():
        return []
    if errors.with_weather is None:
        return [
            f"The weather series covers fewer than {LEAST_WEATHER_DAYS} measured days, too few to learn "
            f"from, so the band for {day} falls back on the history alone. Add past weather forecasts."
        ]
    return [
        f"The weather series lacks {(~foretold).sum()} of the {len(foretold)} sunlit steps of {day}, "
        "so their band falls back on the history alone."
    ]
