"""The daily flow's tasks. Each is a few lines around a plain function of the library."""

import datetime as dt
from dataclasses import replace
from functools import partial
from typing import Any

from prefect import task
from prefect.cache_policies import NO_CACHE

import dispatch
import forecasting.calibrated.band
import forecasting.calibrated.errors
import forecasting.calibrated.states
import forecasting.error_quantiles
import forecasting.markov
import forecasting.published
import forecasting.shapes
from data.io.transient import may_pass
from data.project import ForecastSettings, Project
from dispatch import Cascade, Schedule, Validation
from flows import days
from flows.cache import CheckedPickle, content_key
from flows.graph import forget_shared_values
from forecasting import Forecast, History
from forecasting.calibrated.errors import Errors
from forecasting.calibrated.states import States
from forecasting.error_quantiles import ErrorQuantiles
from forecasting.markov import Chain
from forecasting.methods import METHODS
from forecasting.profiles import Profiles
from forecasting.shapes import Shapes

RETRY_DELAYS_S = [1.0, 5.0, 30.0]


def _worth_retrying(_task: Any, _task_run: Any, state: Any) -> bool:
    return isinstance(state.data, BaseException) and may_pass(state.data)


fresh_task = partial(task, cache_policy=NO_CACHE, on_completion=[forget_shared_values])
reading_task = partial(
    fresh_task,
    retries=len(RETRY_DELAYS_S),
    retry_delay_seconds=RETRY_DELAYS_S,
    retry_condition_fn=_worth_retrying,
)
cached_task = partial(
    task,
    cache_key_fn=content_key,
    persist_result=True,
    result_serializer=CheckedPickle(),
    on_completion=[forget_shared_values],
)


@reading_task(name="read history")
def read_history(project: Project, day: dt.date) -> History:
    # The history is part of cache keys, and a project's folder is no part of its content.
    files = " and ".join(site.history.path.name for site in project.solar)
    return replace(forecasting.read_history(project, day), source=files)


@cached_task(name="clearness profiles")
def clearness_profiles(history: History) -> Profiles:
    return forecasting.clearness_profiles(history)


@cached_task(name="k-Shape")
def cluster_days(profiles: Profiles, settings: ForecastSettings) -> Shapes:
    return forecasting.shapes.cluster_days(profiles, settings)


@cached_task(name="Markov chain")
def fit_chain(shapes: Shapes, settings: ForecastSettings) -> Chain:
    return forecasting.markov.fit_chain(shapes, settings)


@cached_task(name="error quantiles")
def fit_errors(
    profiles: Profiles, shapes: Shapes, chain: Chain, settings: ForecastSettings
) -> ErrorQuantiles:
    return forecasting.error_quantiles.fit_errors(profiles, shapes, chain, settings)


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
    return forecasting.published.issue_band(history, profiles, shapes, chain, errors, day, settings)


@cached_task(name="k-Shape")
def find_states(profiles: Profiles, settings: ForecastSettings) -> States:
    return forecasting.calibrated.states.find_states(profiles, settings)


@cached_task(name="Markov chain")
def fit_state_chain(states: States, settings: ForecastSettings) -> Chain:
    return forecasting.calibrated.states.fit_chain(states, settings)


@cached_task(name="error quantiles")
def fit_calibrated_errors(
    history: History, profiles: Profiles, states: States, chain: Chain, settings: ForecastSettings
) -> Errors:
    return forecasting.calibrated.errors.fit_errors(history, profiles, states, chain, settings)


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
    return forecasting.calibrated.band.issue_band(history, profiles, states, chain, errors, day, settings)


@fresh_task(name="θ(t) band")
def issue_reference_band(history: History, day: dt.date, settings: ForecastSettings) -> Forecast:
    return METHODS[settings.method](history, settings).issue(history, day)


@fresh_task(name="join days")
def join_days(forecasts: list[Forecast]) -> Forecast:
    return days.join_days(forecasts)


@fresh_task(name="robust dispatch")
def solve_dispatch(cascade: Cascade, forecast: Forecast) -> Schedule:
    return dispatch.solve_dispatch(cascade, forecast.band)


@fresh_task(name="validate")
def validate(cascade: Cascade, forecast: Forecast, schedule: Schedule) -> Validation:
    return dispatch.validate(cascade, forecast.band, schedule)
