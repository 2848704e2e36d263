"""The loop over days. A method is handed only copies of the history that end at the time of issue."""

import datetime as dt
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from data.arrays import Bools, Floats
from data.band import Band
from data.errors import InputError
from data.horizon import Horizon
from data.project import ForecastSettings, Project
from forecasting.backtest.archive import build_archive, read_sites
from forecasting.day_types.shapes import UNKNOWN
from forecasting.methods.calibrated.band import CalibratedModel
from forecasting.methods.published import PublishedModel
from forecasting.methods.registry import METHODS
from forecasting.model import Forecast, Model
from forecasting.solar.history import History, check_length, gather_history

PRESSING_GROWTH = 1.2
LEAST_GROWTH = 1.05  # a few more months teach little to a model of many years
RETRAIN_DAYS = 120


FIGURES = re.compile(r"(?<!\S)\d[\d,.:-]*( days?)?")


REFERENCES = ("climatology", "persistence")
MOST_UNMEASURED_DAYS = 366
DAYLIGHT_SHARE = 0.02  # of capacity, under a clear sky; any method is right at night

Progress = Callable[[int, int], None]
"""Called with the days done and the days in all."""


@dataclass(frozen=True, eq=False)
class Prototype:
    """A state's `clearness` from dawn to dusk, and its share of the training days."""

    clearness: Floats
    share_pct: float


def prototypes_of(model: Model | None) -> tuple[Prototype, ...]:
    """One for each state that has days. The references have no states."""
    match model:
        case CalibratedModel():
            curves, states = model.states.prototypes, model.states.of_days
        case PublishedModel():
            curves, states = model.shapes.prototypes, model.shapes.states
        case _:
            return ()
    seen, days = np.unique(states[states != UNKNOWN], return_counts=True)
    return tuple(map(Prototype, curves[seen], (100 * days / days.sum()).tolist()))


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


def condense(warnings_by_day: Sequence[Sequence[str]]) -> tuple[str, ...]:
    """Of warnings that differ from day to day only in dates and numbers, the first, and how many follow."""
    kinds: dict[tuple[str, int], list[str]] = {}
    for warnings in warnings_by_day:
        wordings = [FIGURES.sub("#", warning) for warning in warnings]
        for index, (wording, warning) in enumerate(zip(wordings, warnings, strict=True)):
            # Two on one day are about different things, such as "Site 1" and "Site 2".
            kinds.setdefault((wording, wordings[:index].count(wording)), []).append(warning)
    return tuple(
        alike[0] if len(set(alike)) == 1 else f"{alike[0]} (The first of {len(alike):,} such days.)"
        for alike in kinds.values()
    )


@dataclass(frozen=True, eq=False)
class Backtest:
    """`bands` has the method's and each reference's, over the whole period. Arrays are (steps,).

    `prototypes` are those of the last training, if the method has any.
    """

    method: str
    settings: ForecastSettings
    bands: dict[str, Band]
    observed_mw: Floats
    daylight: Bools
    trained_for: tuple[dt.date, ...]
    prototypes: tuple[Prototype, ...]
    warnings: tuple[str, ...]

    @property
    def horizon(self) -> Horizon:
        return self.bands[self.method].horizon

    def table(self) -> pd.DataFrame:
        """The columns of `backtest.csv`."""
        return self.bands[self.method].table().assign(observed_mw=self.observed_mw)


def backtest(
    project: Project,
    first: dt.date,
    last: dt.date | None = None,
    method: str | None = None,
    progress: Progress | None = None,
) -> Backtest:
    """Forecast every day from `first` to `last`, or to the last measured day, beside the references."""
    method, settings = method or project.forecast.method, project.forecast
    if method not in METHODS:
        raise InputError(f"there is no forecast method {method!r}; choose from: {', '.join(METHODS)}")
    shortness = check_length(gather_history(project, first), first)  # the first day knows least
    readings = read_sites(project)
    last_measured = min(reading.values.index[-1] for reading in readings).tz_convert(project.timezone)
    days = _days(first, last, last_measured.date())
    archive = build_archive(project, readings, days)

    forecasters = {name: Forecaster(name, settings) for name in (method, *REFERENCES)}
    for done, day in enumerate(days, start=1):
        known = archive.known_for(day)
        for forecaster in forecasters.values():
            forecaster.issue(known, day)
        if progress:
            progress(done, len(days))

    horizon, tested = archive.horizon, forecasters[method]
    daily_warnings = condense([forecast.warnings for forecast in tested.forecasts])
    return Backtest(
        method,
        settings,
        bands={name: _joined(forecaster.forecasts, horizon) for name, forecaster in forecasters.items()},
        observed_mw=archive.observed_mw,
        daylight=_daylight(archive.history, horizon),
        trained_for=tuple(tested.trained_for),
        prototypes=prototypes_of(tested.model),
        warnings=(*archive.history.warnings, *shortness, *daily_warnings),
    )


def _days(first: dt.date, last: dt.date | None, last_measured: dt.date) -> list[dt.date]:
    ends = f"the solar history ends on {last_measured}"
    if first > last_measured:
        raise InputError(f"--from {first} leaves nothing to score, as {ends}; give an earlier day")
    last = last or last_measured
    if last < first:
        raise InputError(f"--to {last} is before --from {first}; give the earlier day as --from")
    if (last - last_measured).days > MOST_UNMEASURED_DAYS:
        raise InputError(f"--to {last} is over a year too late, as {ends}; give an earlier day, or none")
    return [first + dt.timedelta(days=offset) for offset in range((last - first).days + 1)]


def _joined(forecasts: Sequence[Forecast], horizon: Horizon) -> Band:
    parts = ("solar_mw", "lower_mw", "upper_mw", "deciles_mw", "clear_sky_mw")
    joined = {part: np.concatenate([getattr(f.band, part) for f in forecasts]) for part in parts}
    return Band(horizon, **joined)


def _daylight(history: History, horizon: Horizon) -> Bools:
    days, slots = history.clock.locate(horizon.times)
    return history.geometry_mw[history.clock.seasons(days), slots] > DAYLIGHT_SHARE * history.capacity_mw
