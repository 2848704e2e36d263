"""What every forecast method gives."""

import datetime as dt
from dataclasses import dataclass, replace
from typing import Protocol

from data.band import Band
from data.project import ForecastSettings
from forecasting.solar.history import History


@dataclass(frozen=True, eq=False)
class Forecast:
    """A day's band, and what its reader should know about it."""

    band: Band
    method: str
    warnings: tuple[str, ...] = ()


class Model(Protocol):
    """A trained method. It can issue day after day without being trained again."""

    def issue(self, history: History, day: dt.date) -> Forecast:
        """Forecast `day` from a history that ends before it, and may be longer than the one trained on."""
        ...


def steps_only_warning(method: str, settings: ForecastSettings) -> list[str]:
    """For a method that cannot hold whole days, if the settings ask for that."""
    if settings.coverage_of == "steps":
        return []
    return [
        f'coverage_of = "days" needs method = "calibrated". The {method} band holds its coverage of single '
        "steps, and far fewer whole days."
    ]


def join_days(days: list[Forecast]) -> Forecast:
    if len(days) == 1:
        return days[0]
    # Later days would only add that the history ends before them.
    note = "Each later day is forecast from the same history, so with less skill than the first."
    return replace(days[0], band=Band.joined([day.band for day in days]), warnings=(*days[0].warnings, note))
