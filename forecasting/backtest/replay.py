"""The loop over days. A method is handed only copies of the history that end at the time of issue."""

import datetime as dt
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from data.arrays import Bools, Floats
from data.band import Band
from data.errors import InputError
from data.horizon import Horizon
from data.project import ForecastSettings, Project
from forecasting.backtest.archive import build_archive, read_sites
from forecasting.day_types.shapes import UNKNOWN
from forecasting.intraday.update import Updater, moment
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
    With `at`, the local time at which each day was updated, `bands` also has the updates, under the name
    `tested`. Before `at` they are the day-ahead band.
    """

    method: str
    settings: ForecastSettings
    bands: dict[str, Band]
    observed_mw: Floats
    daylight: Bools
    trained_for: tuple[dt.date, ...]
    prototypes: tuple[Prototype, ...]
    warnings: tuple[str, ...]
    at: dt.time | None = None

    @property
    def tested(self) -> str:
        """The name of the band that is judged. All others in `bands` are its references."""
        return _name(self.method, self.at)

    @property
    def issued(self) -> Bools:
        """The steps that were still to come at the time of issue."""
        times = self.horizon.times
        if self.at is None:
            return np.ones(len(times), dtype=bool)
        starts = {day: moment(day, self.at, str(times.tz)) for day in set(times.date)}
        return np.array([time >= starts[time.date()] for time in times])

    @property
    def horizon(self) -> Horizon:
        return self.bands[self.method].horizon

    @property
    def scored(self) -> Bools:
        """The steps of `issued` that were measured in daylight."""
        return self.daylight & self.issued & np.isfinite(self.observed_mw)

    def table(self) -> pd.DataFrame:
        """The columns of `backtest.csv`."""
        table = self.bands[self.tested].table().assign(observed_mw=self.observed_mw)
        return table[self.issued].reset_index(drop=True)


def backtest(
    project: Project,
    first: dt.date,
    last: dt.date | None = None,
    method: str | None = None,
    progress: Progress | None = None,
    at: dt.time | None = None,
) -> Backtest:
    """Forecast past days' solar output from what was known then, beside the references.

    Args:
        project: A project with at least one solar site.
        first: The first local day.
        last: The last local day. Default: the last that was measured.
        method: The forecast method. Default: the project's.
        progress: Called after each day, with the days done and the days in all.
        at: A local time at which each day's forecast is updated, for the rest of that day.

    Returns:
        The bands and what was measured, for `summarise` to score.

    Raises:
        InputError: If the method is unknown, the history does not suit the days, or `at` leaves no step.
    """
    method, settings = method or project.forecast.method, project.forecast
    if method not in METHODS:
        raise InputError(f"there is no forecast method {method!r}; choose from: {', '.join(METHODS)}")
    shortness = check_length(gather_history(project, first), first)  # the first day knows least
    readings = read_sites(project)
    last_measured = min(reading.values.index[-1] for reading in readings).tz_convert(project.timezone)
    days = _days(first, last, last_measured.date())
    nows = [] if at is None else [moment(day, at, project.timezone) for day in days]
    archive = build_archive(project, readings, days, nows)

    forecasters = {name: Forecaster(name, settings) for name in (method, *REFERENCES)}
    updater, updates = Updater(settings), []
    for done, day in enumerate(days, start=1):
        known = archive.known_for(day)
        for forecaster in forecasters.values():
            forecaster.issue(known, day)
        if nows:
            day_ahead, now = forecasters[method].forecasts[-1], nows[done - 1]
            updates.append(updater.update(day_ahead, replace(known, output_mw=archive.output_at(now)), now))
        if progress:
            progress(done, len(days))

    horizon, tested = archive.horizon, forecasters[method]
    daily_warnings = condense([forecast.warnings for forecast in updates or tested.forecasts])
    bands = {name: [f.band for f in forecaster.forecasts] for name, forecaster in forecasters.items()}
    if updates:
        bands = {_name(method, at): _after_mornings(bands[method], updates)} | bands
    return Backtest(
        method,
        settings,
        bands={name: _joined(parts, horizon) for name, parts in bands.items()},
        observed_mw=archive.observed_mw,
        daylight=_daylight(archive.history, horizon),
        trained_for=tuple(tested.trained_for),
        prototypes=prototypes_of(tested.model),
        warnings=(*archive.history.warnings, *shortness, *daily_warnings),
        at=at,
    )


def _name(method: str, at: dt.time | None) -> str:
    return method if at is None else f"{method} at {at:%H:%M}"


def _after_mornings(day_ahead: Sequence[Band], updates: Sequence[Forecast]) -> list[Band]:
    """Each day's update, after the steps of its day-ahead band that had already begun."""
    parts = []
    for whole, update in zip(day_ahead, updates, strict=True):
        parts += [whole.during(slice(-len(update.band.horizon))), update.band]
    return parts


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


def _joined(bands: Sequence[Band], horizon: Horizon) -> Band:
    parts = ("solar_mw", "lower_mw", "upper_mw", "deciles_mw", "clear_sky_mw")
    joined = {part: np.concatenate([getattr(band, part) for band in bands]) for part in parts}
    return Band(horizon, **joined)


def _daylight(history: History, horizon: Horizon) -> Bools:
    days, slots = history.clock.locate(horizon.times)
    return history.geometry_mw[history.clock.seasons(days), slots] > DAYLIGHT_SHARE * history.capacity_mw
