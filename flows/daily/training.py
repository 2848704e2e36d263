"""The training tasks of each forecast method, in order. The daily and the weekly flow share them."""

import datetime as dt
from collections.abc import Callable
from functools import partial

import forecasting.day_types.markov
import forecasting.day_types.selection
import forecasting.methods.calibrated.band
import forecasting.methods.calibrated.errors
import forecasting.methods.calibrated.states
import forecasting.methods.published
from data.project import ForecastSettings
from flows.runtime.cache import sweep_cache
from flows.runtime.task_kinds import cached_task, fresh_task
from forecasting import Forecast, History
from forecasting.day_types.markov import Chain
from forecasting.day_types.shapes import Shapes
from forecasting.methods.calibrated.errors import Errors
from forecasting.methods.calibrated.states import States
from forecasting.methods.published import ErrorQuantiles
from forecasting.methods.registry import METHODS
from forecasting.solar.profiles import Profiles

Issue = Callable[[dt.date, ForecastSettings], Forecast]


@cached_task(name="clearness profiles")
def clearness_profiles(history: History) -> Profiles:
    return forecasting.clearness_profiles(history)


@cached_task(name="k-Shape")
def cluster_days(profiles: Profiles, settings: ForecastSettings) -> Shapes:
    return forecasting.day_types.selection.cluster_days(profiles, settings)


@cached_task(name="Markov chain")
def fit_chain(shapes: Shapes, settings: ForecastSettings) -> Chain:
    return forecasting.day_types.markov.fit_chain(shapes, settings)


@cached_task(name="error quantiles")
def fit_errors(
    profiles: Profiles, shapes: Shapes, chain: Chain, settings: ForecastSettings
) -> ErrorQuantiles:
    return forecasting.methods.published.fit_errors(profiles, shapes, chain, settings)


@fresh_task(name="θ(t) band")
def issue_band(
    history: History,
    profiles: Profiles,
    shapes: Shapes,
    chain: Chain,
    errors: ErrorQuantiles,
    day: dt.date,
    settings: ForecastSettings,
) -> Forecast:
    return forecasting.methods.published.issue_band(history, profiles, shapes, chain, errors, day, settings)


@cached_task(name="k-Shape")
def find_states(profiles: Profiles, settings: ForecastSettings) -> States:
    return forecasting.methods.calibrated.states.find_states(profiles, settings)


@cached_task(name="Markov chain")
def fit_state_chain(states: States, settings: ForecastSettings) -> Chain:
    return forecasting.methods.calibrated.states.fit_chain(states, settings)


@cached_task(name="error quantiles")
def fit_calibrated_errors(
    history: History, profiles: Profiles, states: States, chain: Chain, settings: ForecastSettings
) -> Errors:
    return forecasting.methods.calibrated.errors.fit_errors(history, profiles, states, chain, settings)


@fresh_task(name="θ(t) band")
def issue_calibrated_band(
    history: History,
    profiles: Profiles,
    states: States,
    chain: Chain,
    errors: Errors,
    day: dt.date,
    settings: ForecastSettings,
) -> Forecast:
    return forecasting.methods.calibrated.band.issue_band(
        history, profiles, states, chain, errors, day, settings
    )


@fresh_task(name="θ(t) band")
def issue_reference_band(history: History, day: dt.date, settings: ForecastSettings) -> Forecast:
    return METHODS[settings.method](history, settings).issue(history, day)


def train(history: History, settings: ForecastSettings) -> Issue:
    """The tasks of the project's method. Climatology and persistence have no stages worth caching."""
    if settings.method not in ("calibrated", "published"):
        return partial(issue_reference_band, history)
    sweep_cache()
    profiles = clearness_profiles(history)
    if settings.method == "published":
        shapes = cluster_days(profiles, settings)
        chain = fit_chain(shapes, settings)
        quantiles = fit_errors(profiles, shapes, chain, settings)
        return partial(issue_band, history, profiles, shapes, chain, quantiles)
    states = find_states(profiles, settings)
    chain = fit_state_chain(states, settings)
    errors = fit_calibrated_errors(history, profiles, states, chain, settings)
    return partial(issue_calibrated_band, history, profiles, states, chain, errors)
