"""The sites' summed output, in solar days, up to a cut that no method can see past."""

import datetime as dt
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from data.arrays import Floats, Ints
from data.errors import InputError
from data.horizon import local_midnight
from data.project import Project, Solar
from data.series import Quantity, Reading, read_series, resample
from forecasting.checks import check_daylight, check_size, report_jumps, report_stuck
from forecasting.clear_sky import geometric_mw
from forecasting.clock import SolarClock
from forecasting.meter import clock_jumps, stuck_days

LEAST_DAYS = 30
LEAST_MEASURED_SHARE = 0.75
"""A day counts if this share of its daylight was measured."""


@dataclass(frozen=True, eq=False)
class History:
    """`output_mw` is (days, slots) with NaN gaps, and `geometry_mw` is (seasons, slots).

    Later measurements are absent, not hidden. `source` names the files, `notes` say how they were read,
    and `warnings` say what was wrong with them.
    """

    clock: SolarClock
    output_mw: Floats
    geometry_mw: Floats
    capacity_mw: float
    timezone: str
    source: str
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def seasons(self) -> Ints:
        return self.clock.seasons(np.arange(len(self.output_mw)))

    @property
    def known_until(self) -> pd.Timestamp:
        """The end of the last step that was measured while the sun was up."""
        steps = np.flatnonzero(np.isfinite(self.output_mw) & (self.geometry_mw[self.seasons] > 0))
        return self.clock.origin + self.clock.step * (int(steps[-1]) + 1 if len(steps) else 0)

    def before(self, cut: pd.Timestamp) -> "History":
        """A copy with only the steps that had ended by `cut`."""
        steps = max((cut - self.clock.origin) // self.clock.step, 0)
        output_mw = self.output_mw[: -(-steps // self.clock.slots)].copy()
        output_mw.flat[steps:] = np.nan
        return replace(self, output_mw=output_mw)


def read_history(project: Project, day: dt.date) -> History:
    """What was measured before the local midnight that starts `day`."""
    if not project.solar:
        raise InputError(
            "the project has no [[solar]] section; add one with latitude, longitude, capacity_mw and history"
        )
    cut = local_midnight(day, project.timezone)
    readings = [_read_before(site, project.timezone, cut) for site in project.solar]
    clock = SolarClock.of_sites(project.solar, day, project.timezone, project.step_minutes)
    clock = clock.from_day(clock.day_of(min(reading.values.index[0] for reading in readings)))
    days = clock.day_of(max(reading.values.index[-1] for reading in readings)) + 1

    sites = [
        _site_history(site, reading, clock, days, project.timezone)
        for site, reading in zip(project.solar, readings, strict=True)
    ]
    history = History(
        clock,
        output_mw=np.sum([site.output_mw for site in sites], axis=0),
        geometry_mw=np.sum([site.geometry_mw for site in sites], axis=0),
        capacity_mw=sum(site.capacity_mw for site in sites),
        timezone=project.timezone,
        source=" and ".join(site.source for site in sites),
        notes=tuple(note for site in sites for note in site.notes),
        warnings=tuple(warning for site in sites for warning in site.warnings),
    ).before(cut)
    _check_length(history, day)
    return history


def _read_before(site: Solar, timezone: str, cut: pd.Timestamp) -> Reading:
    """Cut at the file's own step, so that nothing later reaches a check or an interpolation."""
    reading = read_series(site.history, timezone, (Quantity.POWER,))
    values = reading.values[reading.values.index <= cut - reading.step]
    if values.isna().all():
        raise InputError(
            f"{site.history.path}: nothing was measured before {cut.date()}; "
            f"give at least {LEAST_DAYS} days of history before that day, or forecast a later one"
        )
    return replace(reading, values=values.loc[values.first_valid_index() : values.last_valid_index()])


def _site_history(site: Solar, reading: Reading, clock: SolarClock, days: int, timezone: str) -> History:
    geometry_mw = geometric_mw(site, clock)
    ideal_mw = geometry_mw[clock.seasons(np.arange(days))]
    output_mw = np.maximum(resample(reading, clock.times(days), clock.step_minutes), 0).reshape(days, -1)
    warnings = check_size(site, output_mw, ideal_mw)

    stuck = stuck_days(output_mw, ideal_mw, site.capacity_mw)
    output_mw[stuck] = np.nan
    warnings += report_stuck(site, [clock.date_of(int(day), timezone) for day in np.flatnonzero(stuck)])
    warnings += check_daylight(site, output_mw, ideal_mw)
    warnings += report_jumps(site, [clock.date_of(day, timezone) for day in clock_jumps(output_mw, ideal_mw)])

    output_mw = np.where(ideal_mw > 0, np.minimum(output_mw, site.capacity_mw), 0)
    source = str(site.history.path)
    return History(
        clock, output_mw, geometry_mw, site.capacity_mw, timezone, source, reading.notes, tuple(warnings)
    )


def _check_length(history: History, day: dt.date) -> None:
    ideal_mw = history.geometry_mw[history.seasons]
    measured_mw = ideal_mw * np.isfinite(history.output_mw)
    days = int(np.sum(measured_mw.sum(axis=1) > LEAST_MEASURED_SHARE * ideal_mw.sum(axis=1)))
    if days < LEAST_DAYS:
        raise InputError(
            f"{history.source}: only {days} days of sunlight were measured before {day}; "
            f"give at least {LEAST_DAYS}, or forecast a later day"
            + "".join(f"\n{warning}" for warning in history.warnings)
        )
