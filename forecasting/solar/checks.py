"""Whether a history can be this site's output. Each check raises, or gives warnings.

`output_mw` and the geometric `ideal_mw` are (days, slots), and the first has NaN gaps.
"""

import datetime as dt
from zoneinfo import ZoneInfo

import numpy as np

from data.arrays import Floats
from data.errors import InputError
from data.project import Solar

PEAK_QUANTILE = 0.99  # a few spikes say nothing about the unit
MOST_PEAK = 1.5  # of capacity
LEAST_PEAK = 0.1  # of the clear-sky peak on the same days
MOST_DARK_SHARE = 0.1
NOTED_DARK_SHARE = 0.01
MOST_DATES_NAMED = 3
ONE_SUN_W_M2 = 1000.0
LEAST_DAYS_OF_A_YEAR = 240
COMMON_RULES = ("America/New_York", "Europe/Berlin", "Australia/Sydney")
CLOCK_CHANGE_REACH_DAYS = 10
MOST_MORNING_SHARE = 0.1
PREFIXES = ("", "k", "M", "G")


def check_size(site: Solar, output_mw: Floats, ideal_mw: Floats, *, is_irradiance: bool) -> None:
    """Refuse output far above or below capacity. Irradiance comes scaled, with one sun as capacity."""
    lit = np.isfinite(output_mw) & (ideal_mw > 0)
    if not lit.any():
        return
    if not np.nanmax(output_mw) > 0:
        raise InputError(
            f"{site.history.path}: the output is never above zero; check history's column and sign"
        )
    peak_mw = float(np.quantile(output_mw[output_mw > 0], PEAK_QUANTILE))
    ideal_peak_mw = float(np.quantile(ideal_mw[lit], PEAK_QUANTILE))
    if LEAST_PEAK * ideal_peak_mw <= peak_mw <= MOST_PEAK * site.capacity_mw:
        return
    if is_irradiance:
        peak, clear = (ONE_SUN_W_M2 * mw / site.capacity_mw for mw in (peak_mw, ideal_peak_mw))
        raise InputError(
            f"{site.history.path}: the irradiance peaks near {peak:,.6g} W/m², where a clear sky gives "
            f"{clear:,.0f}; correct history's unit or scale"
        )
    raise InputError(
        f"{site.history.path}: the output peaks near {peak_mw:,.6g} MW, far "
        f"{'above' if peak_mw > site.capacity_mw else 'below'} capacity_mw = {site.capacity_mw:g}; "
        + _fix(site, peak_mw, ideal_peak_mw)
    )


def _fix(site: Solar, peak_mw: float, ideal_peak_mw: float) -> str:
    """Name the unit that would bring the peak near capacity, if there is one."""
    otherwise = (
        "correct capacity_mw, or history's unit or scale; if the site has grown, give capacity_changes"
    )
    thousands = round(np.log10(ideal_peak_mw / peak_mw) / 3)
    if not LEAST_PEAK * ideal_peak_mw <= peak_mw * 1000.0**thousands <= MOST_PEAK * site.capacity_mw:
        return otherwise
    stated = site.history.unit or "MW"
    prefix, _, suffix = stated.partition("W")
    if prefix not in PREFIXES or not 0 <= (likely := PREFIXES.index(prefix) + thousands) < len(PREFIXES):
        return otherwise
    return f'the values are likely in {PREFIXES[likely]}W{suffix}: set unit = "{PREFIXES[likely]}W{suffix}"'


def check_daylight(site: Solar, output_mw: Floats, ideal_mw: Floats) -> list[str]:
    """Refuse a history that shines while the sun is down: its clock or its place is wrong."""
    total_mw = np.nansum(output_mw)
    share = np.nansum(output_mw[ideal_mw == 0]) / total_mw if total_mw > 0 else 0.0
    finding = (
        f"{share:.0%} of the energy comes while the sun is down at latitude {site.latitude:g}, "
        f"longitude {site.longitude:g}; check these (south and west are negative), "
        "and history's timezone and label"
    )
    dark_mw = np.where(ideal_mw == 0, output_mw, 0)
    if np.nansum(dark_mw[:, : dark_mw.shape[1] // 2]) < MOST_MORNING_SHARE * np.nansum(dark_mw):
        finding += ". If they are right, it is output after dusk from storage, which is not forecast"
    if share > MOST_DARK_SHARE:
        raise InputError(f"{site.history.path}: {finding}")
    return [f"{site.name}: {finding}. It was taken as zero."] if share > NOTED_DARK_SHARE else []


def report_clipped(site: Solar, output_mw: Floats) -> list[str]:
    above = int(np.sum(output_mw > site.capacity_mw * 1.001))
    finding = f"{above:,} steps above capacity_mw = {site.capacity_mw:g} were taken as capacity."
    finding += " If the site has grown, give capacity_changes."
    return [f"{site.name}: {finding}"] if above else []


def report_impossible(site: Solar, dates: list[dt.date]) -> list[str]:
    return _report(
        site,
        dates,
        "impossible readings on {days}: far above what the site can give, or far below zero. "
        "Those steps are left out of training.",
    )


def report_stuck(site: Solar, dates: list[dt.date]) -> list[str]:
    return _report(
        site,
        dates,
        "the reading held still while the sun moved on {days}. The meter may have stuck, or the output "
        "been held at a limit. Those hours are left out of training.",
    )


def report_dead(site: Solar, dates: list[dt.date]) -> list[str]:
    return _report(
        site,
        dates,
        "next to no output for hours of daylight on {days}. That may be real (snow, a very dark sky, "
        "an outage) or a dead meter. Those hours are left out of training, so the band does not allow "
        "for them.",
    )


def report_snow(site: Solar, dates: list[dt.date]) -> list[str]:
    return _report(
        site,
        dates,
        "next to no output from dawn on {days}. At that time of year it is taken as snow, and the band "
        "allows for it. If the meter was dead, leave those values empty.",
    )


def report_estimated(site: Solar, dates: list[dt.date]) -> list[str]:
    return _report(
        site, dates, "readings are missing on {days}. For training they are estimated from the other sites."
    )


def report_unmeasured(site: Solar) -> list[str]:
    return [
        f"{site.name}: nothing has been measured yet. The forecast includes its capacity_mw = "
        f"{site.capacity_mw:g}, under the other sites' sky; remove its [[solar]] if it is not in service."
    ]


def report_short(measured_days: int, span_days: int, day: dt.date) -> list[str]:
    """`measured_days` are the days with sunlight, of which a polar year has fewer."""
    if span_days >= 365 and measured_days >= LEAST_DAYS_OF_A_YEAR:
        return []
    return [
        f"The solar history has only {measured_days} measured days before {day}, less than a year. "
        "It has not seen every season, so the band may hold fewer outcomes than coverage asks for."
    ]


def _report(site: Solar, dates: list[dt.date], finding: str) -> list[str]:
    days = f"{len(dates):,} day{'s' if dates[1:] else ''} ({_latest(dates)})"
    return [f"{site.name}: {finding.format(days=days)}"] if dates else []


def report_jumps(site: Solar, dates: list[dt.date], timezone: str) -> list[str]:
    """Name daylight saving only for jumps near a clock change. `timezone` is the project's."""
    seasonal = [date for date in dates if _near_clock_change(date, timezone)]
    causes = {
        "The stamps likely follow daylight saving without saying so: remove any UTC offset from them, "
        "and set history's timezone to the zone of the meter's clock.": seasonal,
        "No clock changes then: check whether the meter's clock was reset, or the plant's hours changed.": [
            date for date in dates if date not in seasonal
        ],
    }
    return [
        f"{site.name}: the output's noon jumps by about an hour against the sun's (near {_latest(own)}), "
        f"so the band may be an hour off. {cause}"
        for cause, own in causes.items()
        if own
    ]


def _near_clock_change(date: dt.date, timezone: str) -> bool:
    """A project on a fixed clock may have a meter that is not, so the commonest rules stand in for it."""

    def changes(zone: str, reach_days: int) -> bool:
        noon = dt.datetime.combine(date, dt.time(12), ZoneInfo(zone))
        offsets = {
            (noon + dt.timedelta(days=days)).utcoffset() for days in range(-reach_days, reach_days + 1)
        }
        return len(offsets) > 1

    zones = [timezone] if changes(timezone, 183) else COMMON_RULES
    return any(changes(zone, CLOCK_CHANGE_REACH_DAYS) for zone in zones)


def _latest(dates: list[dt.date]) -> str:
    named = ", ".join(map(str, dates[-MOST_DATES_NAMED:]))
    return f"{named} and earlier" if len(dates) > MOST_DATES_NAMED else named
