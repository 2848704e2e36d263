"""The sites' summed output and weather, in solar days, up to a cut that no method can see past."""

import datetime as dt
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from data.arrays import Floats, Ints
from data.errors import InputError
from data.horizon import local_midnight
from data.project import ForecastSettings, Project
from forecasting.solar.checks import report_short
from forecasting.solar.clock import SolarClock
from forecasting.solar.sites import (
    Capacities,
    declared_capacities,
    read_before,
    share_in_service,
    site_history,
    sum_sites,
)
from forecasting.solar.weather import read_site_covariates, read_weather

LEAST_DAYS = 30
LEAST_MEASURED_SHARE = 0.75
"""A day counts if this share of its daylight was measured."""


@dataclass(frozen=True, eq=False)
class History:
    """`output_mw` is (days, slots) with NaN gaps, and `geometry_mw` is (seasons, slots).

    Later measurements are absent, not hidden. `source` names the files, `notes` say how they were read,
    and `warnings` say what was wrong with them. `weather_mw` (days, slots) is the sun that weather forecasts
    foretold; it reaches further, to the end of the day that is forecast at `issue_hour`. So do
    `future_covariates`, while `past_covariates` end with the output; both are (days, slots, columns).

    `capacity_mw` and `geometry_mw` are those of every site at its largest, and `output_mw` is as measured.
    """

    clock: SolarClock
    output_mw: Floats
    geometry_mw: Floats
    capacity_mw: float
    timezone: str
    source: str
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    weather_mw: Floats | None = None
    issue_hour: int = 24
    capacity_changes: Capacities = ()
    future_covariates: Floats | None = None
    past_covariates: Floats | None = None

    def in_service(self, times: pd.DatetimeIndex) -> Floats:
        """The share of `capacity_mw` that is declared for each of `times`."""
        return share_in_service(self.capacity_changes, self.capacity_mw, times)

    @property
    def seasons(self) -> Ints:
        return self.clock.seasons(np.arange(len(self.output_mw)))

    @property
    def known_until(self) -> pd.Timestamp:
        """The end of the last step that was measured while the sun was up."""
        steps = np.flatnonzero(np.isfinite(self.output_mw) & (self.geometry_mw[self.seasons] > 0))
        return self.clock.origin + self.clock.step * (int(steps[-1]) + 1 if len(steps) else 0)

    def before(self, cut: pd.Timestamp) -> "History":
        """A copy with only the steps that had ended by `cut`, and the weather of the day forecast then."""
        noon = cut.tz_convert(self.timezone) + pd.Timedelta(hours=24 - self.issue_hour + 12)
        end = local_midnight(noon.date() + dt.timedelta(days=1), self.timezone)
        ends = {"output_mw": cut, "past_covariates": cut, "weather_mw": end, "future_covariates": end}
        tables: dict[str, Any] = {
            name: self._until(table, until)
            for name, until in ends.items()
            if (table := getattr(self, name)) is not None
        }
        return replace(self, **tables)

    def _until(self, table: Floats, end: pd.Timestamp) -> Floats:
        steps = max((end - self.clock.origin) // self.clock.step, 0)
        table = table[: -(-steps // self.clock.slots)].copy()
        table.reshape(-1, *table.shape[2:])[steps:] = np.nan
        return table


def issue_time(day: dt.date, settings: ForecastSettings, timezone: str) -> pd.Timestamp:
    """When the forecast of `day` is made: at `issue_hour`, on the local clock of the day before."""
    wall = pd.Timestamp(day) - pd.Timedelta(hours=24 - settings.issue_hour)
    return wall.tz_localize(timezone, ambiguous=True, nonexistent="shift_forward")


def read_history(project: Project, day: dt.date) -> History:
    """What is known when `day` is forecast, if that is enough to train on."""
    history = gather_history(project, day)
    return replace(history, warnings=(*history.warnings, *check_length(history, day)))


def gather_history(project: Project, day: dt.date) -> History:
    """What is known when `day` is forecast, however little."""
    if not project.solar:
        raise InputError(
            "the project has no [[solar]] section; add one with latitude, longitude, capacity_mw and history"
        )
    cut = issue_time(day, project.forecast, project.timezone)
    readings = [read_before(site, project.timezone, cut) for site in project.solar]
    source = " and ".join(str(site.history.path) for site in project.solar)
    measured = [reading.values.index for reading in readings if not reading.values.empty]
    if not measured:
        raise InputError(
            f"{source}: nothing was measured before {cut.date()}; "
            f"give at least {LEAST_DAYS} days of history before that day, or forecast a later one"
        )
    clock = SolarClock.of_sites(project.solar, day, project.timezone, project.step_minutes)
    clock = clock.from_day(clock.day_of(min(times[0] for times in measured)))
    days = clock.day_of(max(times[-1] for times in measured)) + 1

    sites = [
        site_history(site, reading, clock, days, project.timezone)
        for site, reading in zip(project.solar, readings, strict=True)
    ]
    end = local_midnight(day + dt.timedelta(days=1), project.timezone)
    weather_mw, weather_notes = read_weather(project, clock, clock.day_of(end) + 1)
    future, future_notes = read_site_covariates(project, "future_covariates", clock, clock.day_of(end) + 1)
    past, past_notes = read_site_covariates(project, "past_covariates", clock, clock.day_of(cut) + 1)
    output_mw, estimates = sum_sites(project.solar, sites, clock, project.timezone)
    return History(
        clock,
        output_mw=output_mw,
        geometry_mw=np.sum([site.geometry_mw for site in sites], axis=0),
        capacity_mw=sum(site.largest_mw for site in project.solar),
        timezone=project.timezone,
        source=source,
        notes=(*(note for site in sites for note in site.notes), *weather_notes, *future_notes, *past_notes),
        warnings=(*(warning for site in sites for warning in site.warnings), *estimates),
        weather_mw=weather_mw,
        issue_hour=project.forecast.issue_hour,
        capacity_changes=declared_capacities(project.solar, project.timezone),
        future_covariates=future,
        past_covariates=past,
    ).before(cut)


def check_length(history: History, day: dt.date) -> list[str]:
    """Refuse a history that is too short to train on, and warn of one under a year."""
    ideal_mw = history.geometry_mw[history.seasons]
    measured_mw = ideal_mw * np.isfinite(history.output_mw)
    days = int(np.sum(measured_mw.sum(axis=1) > LEAST_MEASURED_SHARE * ideal_mw.sum(axis=1)))
    if days < LEAST_DAYS:
        partial = int(np.sum(measured_mw.any(axis=1))) - days
        rule = (
            f". A day counts only if over {LEAST_MEASURED_SHARE:.0%} of its daylight was measured, and "
            f"{partial:,} more had less: check that the file holds both mornings and afternoons"
        )
        raise InputError(
            f"{history.source}: only {days} days of sunlight were measured before {day}; "
            f"give at least {LEAST_DAYS}, or forecast a later day{rule if partial else ''}"
            + "".join(f"\n{warning}" for warning in history.warnings)
        )
    return report_short(days, len(ideal_mw), day)
