"""The tasks that forecast the load and the inflows. The daily and the weekly flow share them."""

import datetime as dt
from typing import Any

from prefect.context import TaskRunContext

import forecasting.series
from data.errors import InputError
from data.project import ForecastSettings, Project
from flows.runs.series import issue_series, plain_model
from flows.runtime.cache import content_key, sweep_cache
from flows.runtime.task_kinds import cached_task, fresh_task, reading_task
from forecasting.series import SeriesForecast, SeriesHistory, SeriesModel, forecast_keys, issue_time


def read_histories(project: Project, day: dt.date) -> list[SeriesHistory]:
    """Of each series with `forecast = true`, as known when `day` is forecast."""
    return [
        _read.with_options(task_run_name=f"read {key}")(project, key, day) for key in forecast_keys(project)
    ]


def train_series(history: SeriesHistory, settings: ForecastSettings) -> SeriesModel:
    """From the cache, if the history and the settings are the same."""
    sweep_cache()
    return _train.with_options(task_run_name=f"train {history.key}")(history, settings)


def forecast_all(
    project: Project, histories: list[SeriesHistory], day: dt.date
) -> tuple[list[SeriesForecast], dict[str, str]]:
    """Each series by its model; or, if that breaks, by the plain method, with the reason under its key."""
    forecasts, fallbacks = [], {}
    for history in histories:
        issue = _issue.with_options(task_run_name=f"forecast {history.key}")
        try:
            forecasts.append(issue(project, history, train_series(history, project.forecast), day))
        except InputError:
            raise
        except Exception as error:
            fallbacks[history.key] = (
                f"This run is degraded: the forecast of {history.key} failed ({type(error).__name__}: "
                f"{error}), so its past is repeated, within a band of that rule's errors."
            )
            forecasts.append(issue(project, history, plain_model(project.forecast), day))
    return forecasts, fallbacks


@reading_task(name="read series")
def _read(project: Project, key: str, day: dt.date) -> SeriesHistory:
    return forecasting.series.read_series_history(project, key, issue_time(project, day))


def _history_key(context: TaskRunContext, inputs: dict[str, Any]) -> str:
    """A history's quantity has no fingerprint, and follows from its key."""
    return content_key(context, inputs | {"history": vars(inputs["history"]) | {"quantity": None}})


@cached_task(name="train series", cache_key_fn=_history_key)
def _train(history: SeriesHistory, settings: ForecastSettings) -> SeriesModel:
    return forecasting.series.train(history, settings)


@fresh_task(name="forecast series")
def _issue(project: Project, history: SeriesHistory, model: SeriesModel, day: dt.date) -> SeriesForecast:
    return issue_series(model, history, project.horizon(day), project.dispatch.look_ahead_h)
