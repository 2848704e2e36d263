"""What was forecast for a period, and what came."""

import datetime as dt
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from data.arrays import Bools, Floats
from data.band import Band
from data.project import Project
from dispatch.system.schedule import NOISE_MW


@dataclass(frozen=True, eq=False)
class Hindcast:
    """Whole local days. `observed_mw` is (steps,), and NaN where nothing was measured."""

    band: Band
    observed_mw: Floats
    warnings: tuple[str, ...] = ()

    @property
    def solar_mw(self) -> Floats:
        """The forecast stands in for a missing measurement."""
        return np.where(np.isnan(self.observed_mw), self.band.solar_mw, np.maximum(self.observed_mw, 0))

    @property
    def unmeasured(self) -> Bools:
        """A gap at night hides nothing."""
        return np.isnan(self.observed_mw) & (self.band.upper_mw > NOISE_MW)

    @property
    def outside(self) -> Bools:
        return abs(self.solar_mw - self.solar_mw.clip(self.band.lower_mw, self.band.upper_mw)) > NOISE_MW

    def days(self) -> Iterator["Hindcast"]:
        band, dates = self.band, self.band.horizon.times.date
        for date in dict.fromkeys(dates):
            steps = dates == date
            yield Hindcast(band.during(steps), self.observed_mw[steps])


def hindcast(
    project: Project, first: dt.date, last: dt.date, progress: Callable[[int, int], None] | None = None
) -> Hindcast:
    """Each day's band from what was known then. No band depends on the dispatch, so all can come first."""
    from forecasting.backtest import backtest

    tested = backtest(project, first, last, progress=progress)
    return Hindcast(tested.bands[tested.method], tested.observed_mw, tested.warnings)
