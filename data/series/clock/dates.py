"""Dates, whichever of day, month and year comes first."""

import datetime as dt
import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from data.errors import InputError
from data.series.cells import Table
from data.series.spelling import MONTHS

ORDER_WORDS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
YEAR = pd.Timedelta(days=360)
CENTURY_PIVOT = 69  # as POSIX has it: 69 is 1969, and 68 is 2068


def parse_dates(
    table: Table, column: str, dates: Sequence[str], order: str | None
) -> tuple[pd.DatetimeIndex, tuple[str, ...]]:
    """The distinct `dates` as midnights, with NaT for those that do not exist; and notes."""
    order = order or table.export.date_order or _order_in(table.heading(column))
    open_dates = [date for date in dates if re.fullmatch(r"\d\d?\W+\d\d?\W+\d+", date)]
    if order or not open_dates:
        return _in_order(dates, order or "ymd"), ()

    readings = {order: _in_order(dates, order) for order in ORDER_WORDS}
    if not re.fullmatch(r"\d\d\W\d\d\W\d\d", open_dates[0]):
        del readings["ymd"]
    fewest = min(sum(days.isna()) for days in readings.values())
    readings = {order: days for order, days in readings.items() if sum(days.isna()) == fewest}
    readings = _by_place_of_year(readings, has_dashes="-" in open_dates[0])
    first = next(iter(readings.values()))
    if fewest or all(days.equals(first) for days in readings.values()):
        return first, ()
    # Days that follow one another decide nothing, as a typical day for each month looks the same.
    is_odd = "mdy" in readings and _is_unbroken(readings["mdy"]) and not _is_unbroken(first)
    if "." in open_dates[0] and "dmy" in readings and not is_odd:
        return readings["dmy"], ("dates with points are read day first",)
    keys = " or ".join(f'date_order = "{order}" ({ORDER_WORDS[order]})' for order in readings)
    raise InputError(
        f'{table.path}: nothing shows which is the day and which the month in "{open_dates[0]}" '
        f'of column "{column}"; add {keys}'
    )


def _by_place_of_year(readings: dict[str, pd.DatetimeIndex], has_dashes: bool) -> dict[str, pd.DatetimeIndex]:
    """A day taken for the year scatters the rows over years. Short of that, only dashes leave a doubt."""
    year_last = {order: days for order, days in readings.items() if order != "ymd"}
    if "ymd" not in readings or not year_last:
        return readings
    spans = {order: days.max() - days.min() for order, days in readings.items()}
    longer = spans.pop("ymd") - min(spans.values())
    if longer <= -YEAR:
        return {"ymd": readings["ymd"]}
    return readings if has_dashes and longer < YEAR else year_last


def _order_in(heading: str) -> str | None:
    spellings = {"ymd": r"yy\W?mm\W?dd", "dmy": r"(dd|tt|jj)\Wmm", "mdy": r"mm\Wdd"}
    return next((order for order, spelt in spellings.items() if re.search(spelt, heading.casefold())), None)


def _is_unbroken(days: pd.DatetimeIndex) -> bool:
    spacings = np.diff(np.unique(days.to_numpy("datetime64[D]")))
    return len(spacings) > 0 and bool(spacings.max() < np.timedelta64(28, "D"))


def _in_order(dates: Sequence[str], order: str) -> pd.DatetimeIndex:
    return pd.DatetimeIndex([_date(date, order) for date in dates]).as_unit("us")


def _date(text: str, order: str) -> dt.date | None:
    """A year of four digits in front, or a month's name, wins over `order`."""
    parts = re.findall(r"\d+", text)
    name = (
        re.search("|".join(sorted(MONTHS, key=len, reverse=True)), text.casefold())
        if len(parts) == 2
        else None
    )
    if name:
        parts, order = [parts[0], str(MONTHS[name[0]]), parts[1]], "dmy"
    elif len(parts) == 1:
        parts = [text[:4], text[4:6], text[6:]]
    if len(parts) != 3:
        return None
    try:
        by_letter = dict(zip("ymd" if len(parts[0]) == 4 else order, parts, strict=True))
        year = int(by_letter["y"])
        if len(by_letter["y"]) <= 2:
            year += 1900 if year >= CENTURY_PIVOT else 2000
        return dt.date(year, int(by_letter["m"]), int(by_letter["d"]))
    except ValueError:
        return None
