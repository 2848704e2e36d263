"""The training tasks of each forecast method, in order. The daily and the weekly flow share them."""

import datetime as dt
from collections.abc import Callable
from functools import partial

from data.project import ForecastSettings
from flows import tasks
from flows.cache import sweep_cache
from forecasting import Forecast, History

Issue = Callable[[dt.date, ForecastSettings], Forecast]


def train(history: History, settings: ForecastSettings) -> Issue:
    """The tasks of the project's method. Climatology and persistence have no stages worth caching."""
    if settings.method not in ("calibrated", "published"):
        return partial(tasks.issue_reference_band, history)
    sweep_cache()
    profiles = tasks.clearness_profiles(history)
    if settings.method == "published":
        shapes = tasks.cluster_days(profiles, settings)
        chain = tasks.fit_chain(shapes, settings)
        quantiles = tasks.fit_errors(profiles, shapes, chain, settings)
        return partial(tasks.issue_band, history, profiles, shapes, chain, quantiles)
    states = tasks.find_states(profiles, settings)
    chain = tasks.fit_state_chain(states, settings)
    errors = tasks.fit_calibrated_errors(history, profiles, states, chain, settings)
    return partial(tasks.issue_calibrated_band, history, profiles, states, chain, errors)
