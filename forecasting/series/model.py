"""Train a model of a load or an inflow, and issue its forecasts."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import signal, special

from data.arrays import Floats, Ints
from data.band import DECILES
from data.errors import InputError
from data.horizon import Horizon
from data.io.wording import local_time
from data.project import ForecastSettings
from forecasting.series.forecast import SeriesForecast
from forecasting.series.history import DAY, MOST_DAYS_AHEAD, SeriesHistory, step_means
from forecasting.series.naive import Plain

SCENARIOS = 200
SCENARIO_LEVELS = (np.arange(SCENARIOS) + 0.5) / SCENARIOS


@dataclass(frozen=True, eq=False)
class SeriesModel:
    """A trained model. It can issue day after day without being trained again."""

    method: Plain
    coverage: float
    seed: int

    def quantiles(self, history: SeriesHistory, steps: Ints, levels: Floats) -> Floats:
        """The quantiles (steps, levels) of some of the series' own steps. A measured step has its value."""
        values = history.values
        quantiles = np.full((len(steps), len(levels)), np.nan)
        ahead = steps >= len(values)
        quantiles[~ahead] = values[steps[~ahead], None]
        unknown = np.isnan(quantiles[:, 0])
        known = np.flatnonzero(np.isfinite(values))
        origins = known[(np.searchsorted(known, steps) - 1).clip(0)] + 1
        for origin in np.unique(origins[unknown]):
            rows = unknown & (origins == origin)
            quantiles[rows] = self.method.quantiles(history, origin, steps[rows], levels)
        return quantiles if np.nanmin(values) < 0 else quantiles.clip(0)

    def issue(self, history: SeriesHistory, horizon: Horizon) -> SeriesForecast:
        """Forecast the steps of `horizon` from a history, which may be longer than the one trained on.

        Raises InputError if the horizon starts before the history, or ends too long after the issue.
        """
        edges = horizon.longer_by(1).times
        zone = str(edges.tz)
        if edges[-1] > history.issued + MOST_DAYS_AHEAD * DAY or edges[0] < history.edges[0]:
            raise InputError(
                f"{history.key}: a forecast reaches from the start of the history to {MOST_DAYS_AHEAD} days "
                f"after its issue at {local_time(history.issued, zone)}; choose other days"
            )
        first = int(history.edges.searchsorted(edges[0], side="right")) - 1
        steps = np.arange(first, int(history.edges.searchsorted(edges[-1])))
        band = [(1 - self.coverage) / 2, 0.5, (1 + self.coverage) / 2]
        quantiles = self.quantiles(history, steps, np.r_[band, DECILES, SCENARIO_LEVELS])
        rng = np.random.default_rng(self.seed)
        keep = 0.5 ** (history.step / DAY)
        noise = rng.standard_normal((len(steps), SCENARIOS))
        noise[1:] *= np.sqrt(1 - keep**2)
        ranks = special.ndtr(signal.lfilter([1], [1, -keep], noise, axis=0)).argsort(axis=1).argsort(axis=1)
        quantiles[:, -SCENARIOS:] = np.take_along_axis(quantiles[:, -SCENARIOS:], ranks, axis=1)
        means = step_means(quantiles.T, history.edges[first : steps[-1] + 2], pd.DatetimeIndex(edges))
        lower, median, upper = means[:3]
        return SeriesForecast(
            history.key,
            horizon,
            history.issued,
            self.coverage,
            median,
            lower,
            upper,
            means[3:-SCENARIOS].T,
            means[-SCENARIOS:],
            "plain",
            history.warnings,
        )


def train(history: SeriesHistory, settings: ForecastSettings) -> SeriesModel:
    """Train on a history. Of the project's `[forecast]` settings, `coverage` and `seed` apply."""
    return SeriesModel(Plain(), settings.coverage, settings.seed)
