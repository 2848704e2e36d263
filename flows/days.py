"""A forecast of several days."""

from dataclasses import replace

from data.band import Band
from forecasting import Forecast


def join_days(days: list[Forecast]) -> Forecast:
    if len(days) == 1:
        return days[0]
    # Later days would only add that the history ends before them.
    note = "Each later day is forecast from the same history, so with less skill than the first."
    return replace(days[0], band=Band.joined([day.band for day in days]), warnings=(*days[0].warnings, note))
