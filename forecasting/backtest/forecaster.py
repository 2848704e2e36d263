"""A method in service: it issues day after day, and is trained again when that is due."""

import datetime as dt

import numpy as np

from data.project import ForecastSettings
from forecasting.history import History
from forecasting.methods import METHODS
from forecasting.model import Forecast, Model

PRESSING_GROWTH = 1.2
LEAST_GROWTH = 1.05  # a few more months teach little to a model of many years
RETRAIN_DAYS = 120


class Forecaster:
    """Keeps each forecast, and the days for which it was trained."""

    def __init__(self, method: str, settings: ForecastSettings) -> None:
        self.method, self.settings = method, settings
        self.forecasts: list[Forecast] = []
        self.trained_for: list[dt.date] = []
        self.model: Model | None = None
        self._trained_steps = 0

    def issue(self, known: History, day: dt.date) -> None:
        steps = int(np.count_nonzero(known.output_mw > 0))
        if self.model is None or self._is_due(steps, day):
            self.model = None  # two models need not be in memory at once
            self.model, self._trained_steps = METHODS[self.method](known, self.settings), steps
            self.trained_for.append(day)
        self.forecasts.append(self.model.issue(known, day))

    def _is_due(self, steps: int, day: dt.date) -> bool:
        is_old = (day - self.trained_for[-1]).days >= RETRAIN_DAYS
        return steps > (LEAST_GROWTH if is_old else PRESSING_GROWTH) * self._trained_steps
