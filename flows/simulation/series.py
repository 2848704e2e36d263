"""The load and the inflows with `forecast = true`: what was forecast each day, and what was measured."""

import datetime as dt
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from data.arrays import Bools, Floats
from data.errors import InputError
from data.horizon import Horizon
from data.project import Project
from dispatch.system.outlook import Outlook
from flows.runs.series import Outlooks, issue_series, outlooks
from flows.simulation.solar import Hindcast
from forecasting.series import SeriesHistory, forecast_keys, issue_time, read_series_history
from forecasting.series.backtest import Retraining
from forecasting.series.history import step_means


@dataclass(frozen=True, eq=False)
class SeriesDay:
    """Values by key, for a day and its look-ahead.

    `actual` has the forecast in the look-ahead, and in the day's `unmeasured` steps.
    """

    horizon: Horizon
    forecast: Outlooks
    bands: Outlooks
    actual: Outlooks
    unmeasured: Bools


def hindcast_series(project: Project, sun: Hindcast, progress: Callable[[int, int], None]) -> list[SeriesDay]:
    """Each day of `sun` from what was known at its issue. Empty if no series has `forecast = true`."""
    bands, horizon = [day.band for day in sun.days()], sun.band.horizon
    known = issue_time(project, horizon.times[-1].date() + dt.timedelta(days=3))
    wholes = [read_series_history(project, key, known) for key in forecast_keys(project)]
    for whole in wholes:
        if np.isnan(_measured(whole, horizon)).all():
            raise InputError(
                f"{whole.key}: nothing was measured in these days; choose days within its history"
            )

    retrainings, days = {whole.key: Retraining(project) for whole in wholes}, []
    for band in bands if wholes else ():
        today, forecasts = band.horizon, []
        for whole in wholes:
            key, history = whole.key, whole.until(issue_time(project, today.times[0].date()))
            if not history.measured_days:
                raise InputError(f"{key}: nothing was measured before {today.times[0].date()}; start later")
            model = retrainings[key].model_for(history)
            forecasts.append(issue_series(model, history, today, project.dispatch.look_ahead_h))
        actual, unmeasured = {}, np.zeros(len(today), dtype=bool)
        for whole, forecast in zip(wholes, forecasts, strict=True):
            measured, values = _measured(whole, today), forecast.median.copy()
            np.copyto(values[: len(today)], measured, where=np.isfinite(measured))
            actual[whole.key] = Outlook.of(forecast.horizon, values)
            unmeasured |= np.isnan(measured)
        days.append(SeriesDay(today, *outlooks(project, band, forecasts), actual, unmeasured))
        progress(len(days), len(bands))
    return days


def whole_period(days: list[SeriesDay], horizon: Horizon) -> Outlooks:
    """What came in all the days, and the last one's look-ahead."""
    joined = {}
    for key, last in days[-1].actual.items():
        values = np.hstack([*(day.actual[key].on(day.horizon, key) for day in days[:-1]), last.values])
        joined[key] = Outlook.of(horizon.longer_by(len(values) - len(horizon)), values)
    return joined


def series_warnings(days: list[SeriesDay]) -> Iterator[str]:
    """For each series, those of the first day that has any. Later days repeat them with other numbers."""
    for key in days[0].forecast if days else ():
        if warned := [day for day in days if day.forecast[key].notes]:
            yield (
                f"The forecast of {key} has warnings on {len(warned)} of {len(days)} days, first on "
                f"{warned[0].horizon.times[0].date()}: {' '.join(warned[0].forecast[key].notes)}"
            )


def _measured(history: SeriesHistory, horizon: Horizon) -> Floats:
    return step_means(history.values, history.edges[: len(history.values) + 1], horizon.longer_by(1).times)
