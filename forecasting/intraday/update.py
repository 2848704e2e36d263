"""A day-ahead forecast of any method, brought up to date with this morning's output."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from data.arrays import Floats, Ints
from data.band import DECILES, Band
from data.errors import InputError
from data.horizon import Horizon
from data.io.wording import local_time
from data.project import ForecastSettings, Project
from forecasting.intraday.outlook import DARK, LEAST_DAYS, Outlook, Sky, learn_outlook
from forecasting.methods.calibrated.calibration import calibrate, scenario_levels
from forecasting.methods.registry import forecast_day
from forecasting.model import Forecast
from forecasting.solar.clock import SolarClock
from forecasting.solar.history import History, gather_history
from forecasting.solar.sites import SiteHistory, read_before, site_history, sum_sites

LATE_H = 1
TOO_LATE_H = 3
DARK_H = 2
FORGOTTEN_H = 10
"""The day-ahead forecast's weight grows with the cube of the time since the last measurement, to 1 here."""
WEATHER_WEIGHT = 0.15  # the least that it keeps if it has seen a weather forecast
RELEARN_DAYS = 14


def forecast_rest_of_day(project: Project, day: dt.date, at: dt.time, method: str | None = None) -> Forecast:
    """Forecast `day` as on the day before, and update that with what was measured by the local time `at`.

    Args:
        project: A project with at least one solar site.
        day: The local day.
        at: The local time of issue, on that day.
        method: The day-ahead method. Default: the project's.

    Returns:
        The forecast from the first step that starts at or after `at` to the end of the day.

    Raises:
        InputError: If no step is left, the method is unknown, or the history is unreadable or too short.
    """
    now = moment(day, at, project.timezone)
    first_step(Horizon.of_days(day, project.timezone, project.step_minutes), now)  # refuse before training
    return update_forecast(project, forecast_day(project, day, method), now)


def update_forecast(
    project: Project, day_ahead: Forecast, now: pd.Timestamp, history: History | None = None
) -> Forecast:
    """Bring a day-ahead forecast up to date with the output that was measured by `now`.

    Args:
        project: The project whose solar sites are read, up to `now`.
        day_ahead: A forecast of one or more days, by any method. It is not trained or issued again.
        now: The time of issue, with its zone.
        history: What `read_history` gave for the day of `now`, if it is at hand. It saves reading it again.

    Returns:
        The forecast from the first step that starts at or after `now`. Later days stay as they were. So does
        today, with a warning, if no recent daylight was measured.

    Raises:
        InputError: If `day_ahead` has no step left, or a history cannot be read.
    """
    now = now.tz_convert(project.timezone)
    history = history or gather_history(project, now.date())
    readings = [read_before(site, project.timezone, now) for site in project.solar]
    days = history.clock.day_of(now) + 1
    sites = [
        site_history(site, reading, history.clock, days, project.timezone)
        for site, reading in zip(project.solar, readings, strict=True)
    ]
    known = replace(history, output_mw=output_with_dark_hours(project, sites, history.clock))
    return Updater(project.forecast).update(day_ahead, known, now)


def output_with_dark_hours(project: Project, sites: Sequence[SiteHistory], clock: SolarClock) -> Floats:
    """(days, slots) summed output, with the hours of next to none that a day-ahead method leaves out.

    They may be a dead meter. But snow and outages look the same, and then a low forecast is the safe one.
    """
    output_mw, _ = sum_sites(project.solar, sites, clock, project.timezone)
    measured_mw = np.sum([site.measured_mw for site in sites], axis=0)
    seasons = clock.seasons(np.arange(len(output_mw)))
    geometry_mw = np.sum([site.geometry_mw[seasons] * site.in_service for site in sites], axis=0)
    return np.where(np.isnan(output_mw) & (measured_mw <= DARK * geometry_mw), measured_mw, output_mw)


def moment(day: dt.date, at: dt.time, timezone: str) -> pd.Timestamp:
    """A local time: the first of two that a clock change repeats, and the end of an hour that it skips."""
    wall = pd.Timestamp(dt.datetime.combine(day, at, tzinfo=None))
    return wall.tz_localize(timezone, ambiguous=True, nonexistent="shift_forward")


def first_step(horizon: Horizon, now: pd.Timestamp) -> int:
    """The first step that starts at or after `now`. Raises InputError if there is none."""
    if now > (last := horizon.times[-1]):
        raise InputError(
            f"no step is left to forecast at {now:%Y-%m-%d %H:%M}, "
            f"as the last starts at {last:%Y-%m-%d %H:%M}; give an earlier time"
        )
    return int(horizon.times.searchsorted(now))


@dataclass(eq=False)
class Updater:
    """Updates one day after another. What it has learnt for a time of day serves for `RELEARN_DAYS`."""

    settings: ForecastSettings
    _learnt: dict[tuple[int, int, bool], tuple[int, Outlook]] = field(default_factory=dict)

    def update(self, day_ahead: Forecast, history: History, now: pd.Timestamp) -> Forecast:
        """As `update_forecast`. Steps of `history` that had not ended by `now` are not looked at."""
        rest = day_ahead.band.during(slice(first_step(day_ahead.band.horizon, now), None))
        is_today = rest.horizon.times.date == now.date()

        def issued(band: Band, *warnings: str) -> Forecast:
            return replace(day_ahead, band=band, warnings=(*warnings, *day_ahead.warnings))

        def unchanged(reason: str) -> Forecast:
            return issued(rest, f"{reason}, so the band for {now.date()} is the day-ahead forecast.")

        sky = Sky.of(history, now)
        steps, ended = sky.locate(rest.horizon.times[is_today]), sky.ended
        if not sky.bright[steps].any():
            return issued(rest)
        recent = np.arange(max(ended - sky.steps_in(TOO_LATE_H) - 1, 0), ended)
        if not sky.bright[recent].any():
            return unchanged(f"No step of daylight had ended by {now:%H:%M}")
        if not sky.measured[recent].any():
            return unchanged(
                f"The solar history has no sound measurement from the {TOO_LATE_H} hours before {now:%H:%M}"
            )
        last = int(recent[sky.measured[recent]][-1])
        foretold = bool(np.isfinite(sky.foretold[steps[sky.bright[steps]]]).all())
        outlook = self._outlook(sky, last, int(steps[-1]) - last, weather=foretold)
        if outlook is None:
            return unchanged(f"Fewer than {LEAST_DAYS} past days were measured at this time of day")

        today = _blended(rest.during(is_today), outlook, sky, last, steps, self.settings)
        band = today if is_today.all() else Band.joined([today, rest.during(~is_today)])
        return issued(band, *_doubts(sky, last, history.timezone))

    def _outlook(self, sky: Sky, last: int, ahead: int, *, weather: bool) -> Outlook | None:
        key, day = (last % sky.slots, ahead, weather), sky.first_day + last // sky.slots
        if key not in self._learnt or not 0 <= day - self._learnt[key][0] < RELEARN_DAYS:
            outlook = learn_outlook(sky, last, ahead, self.settings.seed, weather=weather)
            if outlook is None:
                return self._outlook(sky, last, ahead, weather=False) if weather else None
            self._learnt[key] = day, outlook
        return self._learnt[key][1]


def _doubts(sky: Sky, last: int, timezone: str) -> list[str]:
    """Warnings about the measurements up to step `last`, on which an update rests."""
    until, doubts = local_time(sky.clock.origin + sky.clock.step * (last + 1), timezone), []
    if sky.ended - last - 1 >= sky.steps_in(LATE_H):
        doubts.append(f"The solar history is late: the band rests on what was measured by {until}.")
    hours = slice(last + 1 - sky.steps_in(DARK_H), last + 1)
    if (sky.measured[hours] & (sky.index[hours] <= DARK)).all():
        doubts.append(
            f"Next to no solar output was measured in the {DARK_H} hours before {until}. The band takes that "
            "as real, as after snow or in an outage. If the meter is dead, empty its readings."
        )
    return doubts


def _blended(
    day_ahead: Band, outlook: Outlook, sky: Sky, last: int, steps: Ints, settings: ForecastSettings
) -> Band:
    """The weighted mean of the two forecasts' quantiles, level by level. Dim steps stay as they were."""
    bright, leads = sky.bright[steps], steps - last
    shuffled = scenario_levels(outlook.ranks, outlook.seasons, int(sky.seasons[last]), leads - 1).T
    tail = (1 - settings.coverage) / 2
    levels = np.hstack([np.tile(np.r_[tail, 1 - tail, DECILES], (len(steps), 1)), shuffled])

    asked = calibrate(levels[bright], outlook.ranks, outlook.ranks)
    if settings.coverage_of == "days":
        day_tail = min(outlook.whole_day_tail(settings.coverage), asked[0, 0], 1 - asked[0, 1])
        asked[:, :2] = day_tail, 1 - day_tail
    outcomes = outlook.outcomes(sky, last, steps[bright])
    shares = np.linspace(0, 1, outcomes.shape[1])
    index = [np.interp(own, shares, values) for own, values in zip(asked, outcomes, strict=True)]
    own_mw = np.zeros_like(levels)
    own_mw[bright] = np.minimum(
        index * sky.clear_mw[steps[bright], None], sky.capacity_mw[steps[bright], None]
    )

    lead_h = (leads - 0.5) * day_ahead.horizon.step_h
    weight = np.where(
        bright, np.minimum((lead_h / FORGOTTEN_H) ** 3 + WEATHER_WEIGHT * outlook.weather, 1), 1
    )
    earlier_mw = _quantiles_mw(day_ahead, levels, tail)
    earlier_mw[:, 0], earlier_mw[:, 1] = day_ahead.lower_mw, day_ahead.upper_mw
    output_mw = weight[:, None] * earlier_mw + (1 - weight[:, None]) * own_mw
    edges_mw, deciles_mw, scenarios_mw = np.hsplit(output_mw, [2, 2 + len(DECILES)])
    lower_mw, upper_mw = edges_mw.T
    # A step's scenarios lie at even levels, so their mean is that of its distribution.
    mean_mw = weight * day_ahead.solar_mw + (1 - weight) * own_mw[:, 2 + len(DECILES) :].mean(axis=1)
    band = Band(
        day_ahead.horizon,
        np.clip(mean_mw, lower_mw, upper_mw),
        lower_mw,
        upper_mw,
        deciles_mw,
        scenarios_mw.T,
    )
    clear_sky_mw = sky.clear_mw[steps] if day_ahead.clear_sky_mw is None else day_ahead.clear_sky_mw
    return band.under_clear_sky(np.minimum(clear_sky_mw, sky.capacity_mw[steps]))


def _quantiles_mw(band: Band, levels: Floats, tail: float) -> Floats:
    """A band's output at `levels` (steps, levels), between its extremes and its deciles or edges."""
    if band.deciles_mw is None:
        known, inner_mw = np.r_[tail, 0.5, 1 - tail], np.c_[band.lower_mw, band.solar_mw, band.upper_mw]
    else:
        known, inner_mw = DECILES, band.deciles_mw
    outer_mw = (
        np.c_[np.zeros(len(levels)), band.upper_mw] if band.scenarios_mw is None else band.scenarios_mw.T
    )
    all_mw = np.hstack([inner_mw, outer_mw])
    knots_mw = np.c_[all_mw.min(axis=1), inner_mw, all_mw.max(axis=1)]
    return np.array(
        [np.interp(own, np.r_[0, known, 1], mw) for own, mw in zip(levels, knots_mw, strict=True)]
    )
