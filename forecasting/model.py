"""What every forecast method gives."""

import datetime as dt
from dataclasses import dataclass, replace
from typing import Protocol

from data.band import Band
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


def join_days(days: list[Forecast]) -> Forecast:
    if len(days) == 1:
        return days[0]
    # Later days would only add that the history ends before them.
    note = "Each later day is forecast from the same history, so with less skill than the first."
    return replace(days[0], band=Band.joined([day.band for day in days]), warnings=(*days[0].warnings, note))
