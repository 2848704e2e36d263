"""The methods that `[forecast] method` can name."""

import datetime as dt
from collections.abc import Callable

from data.errors import InputError
from data.project import ForecastSettings, Project
from forecasting.methods.calibrated.band import train_calibrated
from forecasting.methods.climatology import train_climatology
from forecasting.methods.persistence import train_persistence
from forecasting.methods.published import train_published
from forecasting.model import Forecast, Model
from forecasting.solar.history import History, read_history

METHODS: dict[str, Callable[[History, ForecastSettings], Model]] = {
    "calibrated": train_calibrated,
    "published": train_published,
    "climatology": train_climatology,
    "persistence": train_persistence,
}


def forecast_day(project: Project, day: dt.date, method: str | None = None) -> Forecast:
    """Read the history before `day`, train on it and issue the band, by the project's method unless told."""
    method = method or project.forecast.method
    if method not in METHODS:
        raise InputError(f"there is no forecast method {method!r}; choose from: {', '.join(METHODS)}")
    history = read_history(project, day)
    return METHODS[method](history, project.forecast).issue(history, day)
