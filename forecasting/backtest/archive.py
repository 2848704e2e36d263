"""The whole record, from which each day's knowledge is cut. No method is handed it."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from data.arrays import Floats
from data.errors import InputError
from data.horizon import Horizon, local_midnight
from data.project import Project
from data.series import Reading, resample
from forecasting.intraday.update import output_with_dark_hours
from forecasting.solar.clock import DAY, SolarClock
from forecasting.solar.history import History, gather_history, issue_time
from forecasting.solar.sites import SiteHistory, read_before, site_history, sum_sites

NO_CUT = pd.Timestamp("2262-01-01", tz="UTC")


@dataclass(frozen=True, eq=False)
class Archive:
    """`unfinished_mw` has, for each day's cut, the solar day (slots,) in which it falls, as it looked then.

    `observed_mw` (steps,) is what the meters read over `horizon`, with their faults left in.
    `with_dark_hours_mw` and `mornings_mw` are the output and the unfinished days for updates within the day.
    """

    history: History
    cuts: dict[dt.date, pd.Timestamp]
    unfinished_mw: dict[pd.Timestamp, Floats]
    horizon: Horizon
    observed_mw: Floats
    with_dark_hours_mw: Floats
    mornings_mw: dict[pd.Timestamp, Floats]

    def known_for(self, day: dt.date) -> History:
        """What had been measured, and what could be told of its faults, when `day` was forecast."""
        cut = self.cuts[day]
        known = replace(self.history.before(cut), warnings=())  # they tell of later days
        solar_day, slots = divmod((cut - known.clock.origin) // known.clock.step, known.clock.slots)
        if slots:
            known.output_mw[solar_day, :slots] = self.unfinished_mw[cut][:slots]
        return known

    def output_at(self, now: pd.Timestamp) -> Floats:
        """(days, slots) output as an update saw it at `now`, a time that the archive was built for."""
        return np.vstack([self.with_dark_hours_mw[: self.history.clock.day_of(now)], self.mornings_mw[now]])


def read_sites(project: Project) -> list[Reading]:
    """All that each site measured. Their sum cannot be scored if one has measured nothing."""
    readings = [read_before(site, project.timezone, NO_CUT) for site in project.solar]
    for site, reading in zip(project.solar, readings, strict=True):
        if reading.values.empty:
            raise InputError(f"{site.history.path}: nothing was measured; backtest without this [[solar]]")
    return readings


def build_archive(
    project: Project,
    readings: Sequence[Reading],
    days: Sequence[dt.date],
    updates: Sequence[pd.Timestamp] = (),
) -> Archive:
    """`updates` are further cuts, one within each day."""
    history, timezone = gather_history(project, days[-1]), project.timezone
    clock, end = history.clock, local_midnight(days[-1] + dt.timedelta(days=1), timezone)
    readings = [replace(reading, values=reading.values[reading.values.index < end]) for reading in readings]

    def cleaned(cuts: Sequence[pd.Timestamp]) -> list[SiteHistory]:
        return [
            site_history(site, _unfinished(reading, cuts, clock), clock, clock.day_of(end) + 1, timezone)
            for site, reading in zip(project.solar, readings, strict=True)
        ]

    # A stuck or dead meter is judged on a whole solar day, so an afternoon can condemn its morning.
    # Each day is therefore cleaned again without what followed its cut: every other day in one pass,
    # so that the day before stays whole.
    cuts = [issue_time(day, project.forecast, timezone) for day in days]
    unfinished_mw: dict[pd.Timestamp, Floats] = {}
    for alternate in (cuts[::2], cuts[1::2]):
        output_mw, _ = sum_sites(project.solar, cleaned(alternate), clock, timezone)
        unfinished_mw |= {cut: output_mw[clock.day_of(cut)] for cut in alternate}
    mornings_mw: dict[pd.Timestamp, Floats] = {}
    for nows in filter(None, (updates[::2], updates[1::2])):
        output_mw = output_with_dark_hours(project, cleaned(nows), clock)
        mornings_mw |= {now: output_mw[clock.day_of(now)] for now in nows}

    sites, horizon = cleaned([]), Horizon.of_days(days[0], timezone, project.step_minutes, len(days))
    measured_mw = np.sum([site.measured_mw for site in sites], axis=0)[clock.locate(horizon.times)]
    gaps = np.isnan([resample(reading, horizon.times, horizon.step_minutes) for reading in readings])
    return Archive(
        replace(history, output_mw=sum_sites(project.solar, sites, clock, timezone)[0]),
        dict(zip(days, cuts, strict=True)),
        unfinished_mw,
        horizon,
        observed_mw=np.where(gaps.any(axis=0), np.nan, measured_mw),
        with_dark_hours_mw=output_with_dark_hours(project, sites, clock),
        mornings_mw=mornings_mw,
    )


def _unfinished(reading: Reading, cuts: Sequence[pd.Timestamp], clock: SolarClock) -> Reading:
    """Without the steps from each cut to the end of its solar day."""
    values, starts = reading.values.copy(), pd.DatetimeIndex(reading.values.index)
    for cut in cuts:
        day_end = clock.origin + DAY * (clock.day_of(cut) + 1)
        values.iloc[starts.searchsorted(cut - reading.step, "right") : starts.searchsorted(day_end)] = np.nan
    return replace(reading, values=values)
