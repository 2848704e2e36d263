"""Persistence: each time of day stays as clear as it last was."""

import numpy as np

from data.arrays import Floats
from data.project import ForecastSettings
from forecasting.methods.climatology import ReferenceModel, SlotPast, seasonal_outcomes
from forecasting.solar.history import History

MOST_AGE_DAYS = 7  # weather is forgotten by then
LEAST_CHANGES = 10


def train_persistence(history: History, settings: ForecastSettings) -> ReferenceModel:
    return ReferenceModel("persistence", persisted_outcomes, settings)


def persisted_outcomes(past: SlotPast) -> tuple[float, Floats]:
    """The last measurement, plus each change that the season has seen over as many days as it is old."""
    output_mw = past.output_mw
    known = np.flatnonzero(np.isfinite(output_mw))
    if not len(known) or (age_days := past.age_days[known[-1]]) > MOST_AGE_DAYS:
        return seasonal_outcomes(past)
    earlier_mw = np.r_[np.full(age_days, np.nan), output_mw][: len(output_mw)]
    changes_mw = past.in_season(output_mw - earlier_mw)
    if len(changes_mw) < LEAST_CHANGES:
        return seasonal_outcomes(past)
    last_mw = float(output_mw[known[-1]])
    return last_mw, np.clip(last_mw + changes_mw, 0, max(last_mw, past.in_season(output_mw).max()))
