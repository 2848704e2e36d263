"""Each row's time as the file writes it. Dates and clocks repeat, so each distinct one is parsed once."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow
import pyarrow.compute

from data.arrays import Bools, Floats, Ints
from data.series.cells import Table
from data.series.clock.dates import parse_dates
from data.series.clock.fields import ENDS, STARTS, Fields, find_fields
from data.series.spelling import DATE, EPOCH, WEEKDAY, parse_clock

DAY_SECONDS = 86_400


FIX = "write times like 2026-07-15T13:00+03:00 or 2026-07-15 13:00"
RANGE_END = rf"(?i)(?:\s+(?:-|to|bis)\s+|\s*–\s*).*$|/{DATE}.*$|/P[T\d].*$"
HOUR_NUMBERS = set(map(str, range(1, 26)))
SERIAL_DAY = r"[2-7]\d{4}(?:[.,]\d+)?"
SERIAL_ORIGIN = pd.Timestamp("1899-12-30")


def with_closing_midnights(dates: Ints, elapsed: Floats) -> Floats:
    """00:00 is 24:00 in a file that always lists it after the other times of its date."""
    is_midnight = elapsed == 0
    closing = np.where(is_midnight, DAY_SECONDS, elapsed)
    continues = np.r_[False, dates[1:] == dates[:-1]]
    rises = np.diff(closing, prepend=np.inf) > 0
    is_last = np.r_[~continues[1:], True]
    is_late = np.r_[False, elapsed[:-1] >= DAY_SECONDS * 0.75]
    closes = (continues & is_last & is_late)[is_midnight].all()
    # Autumn's repeated hour falls back once a year, and rows in no order fall all the time.
    return closing if closes and np.sum(continues & ~rises) <= 0.05 * len(dates) else elapsed


def counted_hours(
    days: pd.DatetimeIndex, hours: Floats, is_filled: Bools, zone: str
) -> pd.DatetimeIndex | None:
    """Markets number a day's hours from 1 to 23, 24 or 25. Their ends in UTC, and NaT past the day's end.

    None unless every day with a clock change has values for just its own hours.
    """
    first = np.ones(len(days), dtype=bool)
    starts, ends = (
        midnights.tz_localize(zone, ambiguous=first, nonexistent="shift_forward").tz_convert("UTC")
        for midnights in (days, days + pd.Timedelta(days=1))
    )
    lengths = np.asarray((ends - starts) / pd.Timedelta(hours=1))
    last = pd.Series(np.where(is_filled, hours, 0)).groupby(days).transform("max").to_numpy()
    changes = lengths != 24
    if not changes.any() or (last != lengths)[changes].any() or (last > lengths).any():
        return None
    return pd.DatetimeIndex((starts + pd.to_timedelta(hours, unit="h")).where(hours <= lengths))


@dataclass(frozen=True, eq=False)
class Stamps:
    """`times` are in UTC if the file gives offsets, and else on its own clock. `label` is what it shows.

    `hours` are given where the rows number each day's hours from 1.
    """

    column: str
    used: tuple[str, ...]
    heading: str
    times: pd.DatetimeIndex
    label: str | None = None
    notes: tuple[str, ...] = ()
    hours: Floats | None = None


def read_stamps(table: Table, column: str | None = None, date_order: str | None = None) -> Stamps:
    fields = find_fields(table, column)
    label = "start" if STARTS.search(fields.heading) else "end" if ENDS.search(fields.heading) else None
    stamps = Stamps(fields.column, fields.used, fields.heading, pd.DatetimeIndex([]), label)
    if fields.date.dtype.kind == "M" and fields.clock is None:
        stamps = replace(stamps, times=pd.DatetimeIndex(fields.date))
    elif (counted := _counted(fields)) is not None:
        stamps = replace(stamps, times=counted)
    else:
        stamps = _spelt(table, fields, stamps, date_order)
    times = stamps.times
    table.refuse(times.isna(), fields.column, f"is not a time that exists; {FIX}")
    table.refuse(
        (times.year < 1800) | (times.year > 2200), fields.column, "is not in 1800-2200; fix the year"
    )
    if stamps.label != "start" and (times.second == 59).all():  # the last second of each step
        times, stamps = times + pd.Timedelta(seconds=1), replace(stamps, label="end")
    return replace(stamps, times=times.as_unit("us").rename(None))


def _counted(fields: Fields) -> pd.DatetimeIndex | None:
    """Unix seconds or milliseconds, or a spreadsheet's serial days."""
    text = fields.date.astype("str").fillna("")
    if fields.clock is not None:
        return None
    if re.fullmatch(SERIAL_DAY, text.iloc[0]) and text.str.fullmatch(SERIAL_DAY).all():
        minutes = (text.str.replace(",", ".").astype(float) * 1440).round()
        return pd.DatetimeIndex(SERIAL_ORIGIN + pd.to_timedelta(minutes, unit="min"))
    if (
        re.fullmatch(EPOCH, text.iloc[0])
        and text.str.fullmatch(EPOCH).all()
        and not text.str.match(DATE).all()
    ):
        count = text.astype(float)
        return pd.DatetimeIndex(pd.to_datetime(count.where(count < 1e11, count / 1e3), unit="s", utc=True))
    return None


def _spelt(table: Table, fields: Fields, stamps: Stamps, order: str | None) -> Stamps:
    text = fields.date.astype("str").fillna("").str.lstrip("'")
    is_range = bool(re.search(RANGE_END, text.iloc[0]))
    dates, clocks = _split(text.str.replace(RANGE_END, "", regex=True) if is_range else text)
    if fields.clock is not None:
        clocks = fields.clock
        table.refuse((clocks == "").to_numpy(), fields.column, "has no time of day beside it; fill it in")
    clock_codes, distinct = pd.factorize(clocks)
    starts = _range_starts(list(distinct))
    seconds, offsets, names = zip(*map(parse_clock, starts or distinct), strict=True)
    is_numbered = {"1", "23"} <= set(distinct.str.lstrip("0")) <= HOUR_NUMBERS
    if is_numbered:
        seconds = tuple(3600.0 * int(hour) for hour in distinct)
    date_codes, distinct_dates = pd.factorize(dates)
    days, notes = parse_dates(table, fields.column, list(distinct_dates), order)

    elapsed, offset = np.array(seconds)[clock_codes], np.array(offsets)[clock_codes]
    table.refuse(
        days.isna()[date_codes] | np.isnan(elapsed), fields.column, f"is not a time that exists; {FIX}"
    )
    elapsed = with_closing_midnights(date_codes, elapsed)
    has_offset = ~np.isnan(offset)
    table.refuse(
        has_offset != has_offset[0],
        fields.column,
        "is unlike the first row; give all times an offset, or none",
    )
    shift = np.round((elapsed - np.nan_to_num(offset)) * 1e6).astype("timedelta64[us]")
    times = pd.DatetimeIndex(days.to_numpy()[date_codes] + shift)

    label = "start" if is_range or starts else stamps.label
    if label is None and elapsed.min() > 0 and DAY_SECONDS in elapsed:
        is_whole_day = elapsed[times.argmax()] == DAY_SECONDS or elapsed[times.argmin()] == elapsed.min()
        label = "end" if is_whole_day else None  # days that run from 01:00 to 24:00
    heading = " ".join([fields.heading, *sorted(set(names))])
    return replace(
        stamps,
        times=times.tz_localize("UTC") if has_offset[0] else times,
        label=label,
        heading=heading,
        notes=notes,
        hours=elapsed / 3600 if is_numbered else None,
    )


def _split(text: pd.Series) -> tuple[pd.Series, pd.Series]:
    """The date, and what follows it. Cutting at a fixed place is several times faster, where it is right."""
    if text.str.match(r"(?:\d{4}\W\d\d\W\d\d|\d\d\W\d\d\W\d{4})(?:[T ]|$)").all():
        return text.str.slice(0, 10), text.str.slice(10)
    found = pyarrow.compute.extract_regex(
        pyarrow.array(text), f"(?is)^{WEEKDAY}(?P<date>{DATE}|)(?P<clock>.*)$"
    )
    date, clock = (pyarrow.compute.struct_field(found, name).to_pandas() for name in ("date", "clock"))
    return date.fillna(""), clock.where(date != "", "").fillna("")


def _range_starts(clocks: list[str]) -> list[str] | None:
    """13:00-14:00 could be a time and its offset, but an offset does not move with the time."""
    ranges = [
        re.fullmatch(r"[T ]?(\d\d?(?::\d\d){0,2}) ?[-–] ?(\d\d?(?::\d\d){0,2})", clock) for clock in clocks
    ]
    pairs = [(found[1], found[2]) for found in ranges if found]
    if len(pairs) < len(clocks) or not (len(pairs) > 1 or " - " in clocks[0]):
        return None
    lengths = [(parse_clock(end)[0] - parse_clock(start)[0]) % DAY_SECONDS for start, end in pairs]
    is_steady = max(map(lengths.count, set(lengths)), default=0) > 0.8 * len(lengths)
    return [start for start, _ in pairs] if is_steady else None
