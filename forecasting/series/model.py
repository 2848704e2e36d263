"""Train a model of a load or an inflow, and issue its forecasts."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import signal

from data.arrays import Floats, Ints
from data.band import DECILES
from data.errors import InputError
from data.horizon import Horizon
from data.io.wording import local_time
from data.project import ForecastSettings
from data.series import Quantity
from forecasting.series.calibrated import Calibrated
from forecasting.series.features import LEAST_SEASONAL_DAYS, YEAR_DAYS, Layout, Scale
from forecasting.series.forecast import SeriesForecast
from forecasting.series.history import DAY, MOST_DAYS_AHEAD, SeriesHistory, step_means
from forecasting.series.naive import Plain

SCENARIOS = 200
SCENARIO_LEVELS = (np.arange(SCENARIOS) + 0.5) / SCENARIOS
LEAST_DAYS = {Quantity.POWER: 70, Quantity.FLOW: 180}
"""With fewer measured days the method is the plain one."""
LEAST_COVARIATE_DAYS = 56
MOST_COVARIATE_AGE_DAYS = 7
MOST_AGE_DAYS = 31
LATE = pd.Timedelta(hours=6)


@dataclass(frozen=True, eq=False)
class SeriesModel:
    """A trained model. It can issue day after day without being trained again."""

    method: Calibrated | Plain
    coverage: float
    seed: int
    warnings: tuple[str, ...] = ()

    def issue(self, history: SeriesHistory, horizon: Horizon) -> SeriesForecast:
        """Forecast the steps of `horizon` from a history, which may be longer than the one trained on.

        Steps that were measured by the time of issue keep their values. Raises InputError if the history
        starts after the horizon does or ended over a month ago, or if the horizon ends too far ahead.
        """
        edges = horizon.longer_by(1).times
        if edges[-1] > history.issued + (MOST_DAYS_AHEAD + 1) * DAY:
            raise InputError(
                f"{history.key}: a forecast reaches {MOST_DAYS_AHEAD} days past its issue at "
                f"{_local(history.issued)}, and not to {_local(edges[-1])}; choose an earlier day"
            )
        first = int(history.edges.searchsorted(edges[0], side="right")) - 1
        steps = np.arange(first, int(history.edges.searchsorted(edges[-1])))
        band = [(1 - self.coverage) / 2, 0.5, (1 + self.coverage) / 2]
        quantiles = self.quantiles(history, steps, np.r_[band, DECILES, SCENARIO_LEVELS])
        ranks = self._correlated_ranks(history, len(steps))
        quantiles[:, -SCENARIOS:] = np.take_along_axis(quantiles[:, -SCENARIOS:], ranks, axis=1)
        means = step_means(quantiles.T, history.edges[first : steps[-1] + 2], edges)
        return SeriesForecast(
            key=history.key,
            horizon=horizon,
            issued=history.issued,
            coverage=self.coverage,
            lower=means[0],
            median=means[1],
            upper=means[2],
            deciles=means[len(band) : -SCENARIOS].T,
            scenarios=means[-SCENARIOS:],
            method=self.method.name,
            warnings=(*self.warnings, *self.cautions(history, steps)),
        )

    def quantiles(self, history: SeriesHistory, steps: Ints, levels: Floats) -> Floats:
        """The quantiles (steps, levels) of consecutive steps of the series' own.

        A measured step has its value, and a gap is forecast from the values before it.
        """
        known = np.flatnonzero(np.isfinite(history.values))
        if not (known.size and steps.size) or steps[0] < known[0]:
            raise InputError(f"{history.key}: its history starts after the first step; choose a later day")
        if history.issued - history.measured_until > MOST_AGE_DAYS * DAY:
            raise InputError(
                f"{history.key}: its history ends at {_local(history.measured_until)}, over {MOST_AGE_DAYS} "
                f"days before the issue at {_local(history.issued)}; add the later values"
            )
        latest = known[np.searchsorted(known, steps, side="right") - 1]
        quantiles = np.repeat(history.values[latest, None], len(levels), axis=1)
        for before in np.unique(latest[latest < steps]):
            its = (latest == before) & (latest < steps)
            forecast = self.method.quantiles(history, before + 1, steps[its], levels)
            if np.isnan(forecast).any():
                plain = Plain().quantiles(history, before + 1, steps[its], levels)
                forecast = np.where(np.isnan(forecast), plain, forecast)
            quantiles[its] = forecast
        may_be_negative = history.quantity is Quantity.FLOW and history.values[known].min() < 0
        return quantiles if may_be_negative else quantiles.clip(0)

    def cautions(self, history: SeriesHistory, steps: Ints) -> Iterator[str]:
        """Warnings about values that a forecast of those steps has to do without."""
        key, origin = history.key, history.origin
        if history.edges[len(history.values)] - history.measured_until >= LATE:
            yield (
                f"{key}: its history ends at {_local(history.measured_until)}, before the issue at "
                f"{_local(history.issued)}, so the forecast reaches further ahead and is less sure."
            )
        if gaps := int(np.isnan(history.values[steps[steps < origin]]).sum()):
            yield f"{key}: {gaps} of its steps before the issue were not measured, and are forecast too."
        if isinstance(self.method, Calibrated):
            for name in self.method.layout.past:
                if history.past[name][:origin].tail(history.steps_per_day).isna().all():
                    yield f'{key}: the past covariate "{name}" lacks the last day; the forecast is less sure.'
            for name in self.method.layout.future:
                ahead = steps[steps >= origin]
                if (lacking := ahead[history.future[name].isna().to_numpy()[ahead]]).size:
                    yield (
                        f'{key}: the future covariate "{name}" lacks {lacking.size} of the coming steps, '
                        f"the first at {_local(history.edges[lacking[0]])}, so those are less sure."
                    )

    def _correlated_ranks(self, history: SeriesHistory, steps: int) -> Ints:
        """Each scenario's rank (steps, scenarios), by a Gaussian copula with the errors' memory."""
        kept = np.exp(-history.step / DAY / self.method.memory_days)
        rng = np.random.default_rng([self.seed, *history.key.encode()])  # each series has ranks of its own
        noise = rng.standard_normal((steps, SCENARIOS))
        noise[1:] *= np.sqrt(1 - kept**2)
        return signal.lfilter([1], [1, -kept], noise, axis=0).argsort(axis=1).argsort(axis=1)


def train(history: SeriesHistory, settings: ForecastSettings) -> SeriesModel:
    """Train on a history. Of the project's `[forecast]` settings, `coverage` and `seed` apply.

    A short history gives the plain method, and the model's forecasts then warn of it.
    """
    key, least = history.key, LEAST_DAYS[history.quantity]
    if history.measured_days < least:
        reason = f"it has {int(history.measured_days)} days of history, and a trained model needs {least}"
    else:
        layout, warnings = _layout(history)
        if method := Calibrated.fit(history, layout, settings.seed):
            return SeriesModel(method, settings.coverage, settings.seed, warnings)
        reason = "its history has too many gaps to train a model"
    repeats = "week" if history.quantity is Quantity.POWER else "day"
    warning = f"{key}: {reason}. The forecast repeats the last {repeats} in a wide band, with no covariates."
    return SeriesModel(Plain(), settings.coverage, settings.seed, (warning,))


def _layout(history: SeriesHistory) -> tuple[Layout, tuple[str, ...]]:
    """How far each covariate reaches, and warnings about what the training lacks."""
    origin, day = history.origin, history.steps_per_day
    measured, warnings = np.isfinite(history.values[:origin]), []
    past: dict[str, int] = {}
    future: dict[str, int] = {}
    for kind, table, ends in (("past", history.past[:origin], past), ("future", history.future, future)):
        for name in table.columns:
            known = table[name].notna().to_numpy()
            end = int(np.flatnonzero(known).max(initial=-1)) + 1 - origin
            unused = f'{history.key}: the {kind} covariate "{name}" is not used, as it'
            if (known[:origin] & measured).sum() < LEAST_COVARIATE_DAYS * day:
                warnings.append(f"{unused} shares fewer than {LEAST_COVARIATE_DAYS} days with the history.")
            elif end <= (0 if kind == "future" else -MOST_COVARIATE_AGE_DAYS * day):
                warnings.append(f"{unused} ends at {_local(history.edges[origin + end])}.")
            else:
                ends[name] = end
    if history.quantity is Quantity.FLOW and history.measured_days < int(YEAR_DAYS):
        warnings.append(f"{history.key}: its history lacks part of the year, so the band is widened.")
    is_seasonal = history.measured_days >= LEAST_SEASONAL_DAYS
    has_holidays = bool(history.holiday[:origin].any())
    return Layout(Scale.of(history.values), is_seasonal, has_holidays, past, future), tuple(warnings)


def _local(time: pd.Timestamp) -> str:
    return local_time(time, str(time.tz))
