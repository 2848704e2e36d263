"""From a project's files to the history of one load or inflow."""

import datetime as dt
import statistics

import holidays
import numpy as np
import pandas as pd

from data.arrays import Floats
from data.errors import InputError
from data.io.wording import duration, local_time, suggestion
from data.project import Project, SeriesFile
from data.project.source import Covariates
from data.series import Quantity, Reading, read_covariates, read_series
from data.series.held import Held
from forecasting.series.history import DAY, MOST_DAYS_AHEAD, SeriesHistory, step_means

LOAD = "load_mw"
LEAST_DAILY_CHANGES = 3


def series_sources(project: Project) -> dict[str, SeriesFile]:
    """The load and the inflows that come from a source, by key: `load_mw` and `NAME.inflow_m3s`."""
    series = {LOAD: project.load_mw}
    series |= {f"{part.name}.inflow_m3s": part.inflow_m3s for part in project.plants}
    series |= {f"{part.name}.inflow_m3s": part.inflow_m3s for part in project.reservoirs}
    return {key: source for key, source in series.items() if isinstance(source, SeriesFile)}


def forecast_keys(project: Project) -> list[str]:
    """The keys of the series that have `forecast = true`."""
    return [key for key, source in series_sources(project).items() if source.forecast]


def issue_time(project: Project, day: dt.date) -> pd.Timestamp:
    """When the forecast of `day` is issued: at `[forecast] issue_hour` of the local day before."""
    clock = pd.Timestamp(day) + pd.Timedelta(hours=project.forecast.issue_hour - 24)
    return clock.tz_localize(project.timezone, ambiguous=True, nonexistent="shift_forward")


def read_series_history(project: Project, key: str, issued: pd.Timestamp) -> SeriesHistory:
    """Read a load or an inflow with its covariates, and drop all that was measured after `issued`.

    `key` is one of `series_sources`, with or without `forecast = true`. `issued` has a time zone.
    Raises InputError if the key is unknown, a source cannot be read, or nothing was measured by then.
    """
    sources, timezone = series_sources(project), project.timezone
    if key not in sources:
        fix = suggestion(key, list(sources)) if sources else 'give one as { path = "series.csv" }'
        raise InputError(f'{project.file}: "{key}" is no load or inflow with a file of history; {fix}')
    source, issued = sources[key], issued.tz_convert(timezone)
    quantity = Quantity.POWER if key == LOAD else Quantity.FLOW
    try:
        reading = read_series(source, timezone, (quantity,))
        if isinstance(source, Held) and source.kind == "with gaps":  # its values were given, and not measured
            issued = max(issued, (reading.values.dropna().index[-1] + reading.step).tz_convert(timezone))
        step, edges, values = _own_steps(reading, timezone, issued + (MOST_DAYS_AHEAD + 2) * DAY)
        known = max(int(edges.searchsorted(issued, side="right")) - 1, 0)
        if np.isnan(values[:known]).all():
            raise InputError(
                f"{source.path} has no value from before {local_time(issued, timezone)}, when the forecast "
                "is issued; give earlier history, or choose a later date"
            )
        past, known_at = _covariates(source.past_covariates, timezone, edges)
        future, _ = _covariates(source.future_covariates, timezone, edges)
    except InputError as error:
        raise InputError(f"{key}: {error}") from None
    holiday = _holidays(project.holidays if key == LOAD else None, edges)
    whole = SeriesHistory(key, quantity, edges[-1], step, edges, values, past, known_at, future, holiday)
    return whole.until(issued)


def _own_steps(
    reading: Reading, timezone: str, end: pd.Timestamp
) -> tuple[pd.Timedelta, pd.DatetimeIndex, Floats]:
    """The length of the series' steps, their edges up to `end`, and their values."""
    if DAY % reading.step:
        raise InputError(
            f"its steps of {duration(reading.step)} do not divide a day; a forecast needs daily values, "
            "or finer ones"
        )
    step, edges, values = _as_measured(reading, timezone)
    if step == DAY:
        later = _days(edges[0], end, str(edges.tz), _usual_time(edges))
    else:
        later = pd.date_range(edges[0], max(end.tz_convert(edges.tz), edges[0] + step), freq=step)
    return step, later.tz_convert(timezone), step_means(values, edges, later)


def _as_measured(reading: Reading, timezone: str) -> tuple[pd.Timedelta, pd.DatetimeIndex, Floats]:
    """The step, the edges and the values of a reading. The edges are in the zone in which they are even.

    The reader gives days of 23 to 25 hours as their hours, and one such hour would give its day away.
    """
    times, values = pd.DatetimeIndex(reading.values.index), reading.values.to_numpy()
    edges = pd.date_range(times[0], periods=len(times) + 1, freq=reading.step)
    if reading.step < DAY:
        changes = times[1:][np.abs(np.diff(values)) > 0].tz_convert(reading.zone)
        if LEAST_DAILY_CHANGES <= len(changes) <= (edges[-1] - edges[0]) / DAY + 1:
            days = _days(times[0], edges[-1], reading.zone, _usual_time(changes))
            if changes.isin(days).all():
                return DAY, days, reading.values.reindex(days[:-1]).to_numpy()
    elif reading.step == DAY and _is_local_day(times[0], timezone):
        return DAY, _days(times[0], edges[-1] + DAY, timezone, dt.time())[: len(edges)], values
    return reading.step, edges, values


def _is_local_day(start: pd.Timestamp, timezone: str) -> bool:
    """Whether a day begins at local midnight, in standard time or on the clock. Gauges keep either."""
    local = start.tz_convert(timezone)
    return dt.time() in (local.time(), (local.tz_localize(None) - (local.dst() or dt.timedelta())).time())


def _usual_time(times: pd.DatetimeIndex) -> dt.time:
    """The commonest time of day. Where a clock change skips midnight, one day of the year starts later."""
    return statistics.mode(times.time)


def _days(first: pd.Timestamp, end: pd.Timestamp, zone: str, at: dt.time) -> pd.DatetimeIndex:
    """The edges of days that begin `at` a time on a zone's clock, from that of `first` to past `end`."""
    since_midnight = pd.Timedelta(at.isoformat())
    start = (first.tz_convert(zone).tz_localize(None) - since_midnight).normalize() + since_midnight
    days = pd.date_range(start, periods=max((end - first).days, 0) + 3)
    return days.tz_localize(zone, ambiguous=np.ones(len(days), dtype=bool), nonexistent="shift_forward")


def _covariates(
    source: Covariates | None, timezone: str, edges: pd.DatetimeIndex
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Covariates on the series' steps, and for each value the end of the last own step that went into it."""
    table, known_at = (pd.DataFrame(index=pd.RangeIndex(len(edges) - 1)) for _ in range(2))
    if source is not None:
        reading = read_covariates(source, timezone)
        for name in source.columns:
            _, own_edges, values = _as_measured(reading.column(name), timezone)
            table[name] = step_means(values, own_edges, edges)
            known_at[name] = own_edges[own_edges.searchsorted(edges[1:]).clip(max=len(own_edges) - 1)]
    return table, known_at


def _holidays(country: str | None, edges: pd.DatetimeIndex) -> Floats:
    """1 for each step on a public holiday, else 0."""
    if country is None:
        return np.zeros(len(edges) - 1)
    code, _, region = country.partition("-")
    years = range(edges[0].year, edges[-1].year + 1)
    days = pd.DatetimeIndex(list(holidays.country_holidays(code, subdiv=region or None, years=years)))
    return edges[:-1].tz_localize(None).normalize().isin(days).astype(float)
