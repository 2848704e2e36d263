"""Which columns hold the time: one, a date beside a clock, or a year, month, day and hour."""

import re
from dataclasses import dataclass

import pandas as pd

from data.errors import InputError
from data.io.wording import listing
from data.series.cells import Table
from data.series.clock.zones import zone_in
from data.series.columns import named_column
from data.series.spelling import TIME_NAME, is_time

SAMPLE_ROWS = 50
PARTS = {
    "year": "year|yr|yyyy|yy|jahr|année|annee|año|ano|anno",
    "month": "month|mo|mon|mm|monat|mois|mes|mese",
    "day": "day|dy|dd|tag|jour|día|dia|giorno",
    "day_of_year": "doy|day of year|jday",
    "hour": "hours?|hr|hh|h|he|hour (ending|beginning)|stunde|heure|hora|ora|time|hhmm",
    "minute": "minutes?|min|mn|mi|minuto",
}
STARTS = re.compile(r"start|begin|(?<![a-z])(from|von|début|desde)(?![a-z])", re.IGNORECASE)
ENDS = re.compile(
    r"(?<![A-Za-z])(?i:(?:end|ending|ende|fin|he)(?![a-z])|(?:to|bis)(?= *$| *[(\[]))|(?<=[a-z])End"
)
"""As in "Period end" and "Valid to", but not "Time converted to UTC"."""


@dataclass(frozen=True, eq=False)
class Fields:
    """`date` may hold the time of day too, and then there is no `clock`. `used` are not values."""

    column: str
    used: tuple[str, ...]
    heading: str
    date: pd.Series
    clock: pd.Series | None = None


def find_fields(table: Table, stated: str | None) -> Fields:
    samples = {name: table.text(name, SAMPLE_ROWS) for name in table.names}
    samples = {name: text[text != ""] for name, text in samples.items()}
    parts = {
        part: name
        for name in reversed(table.names)
        for part, spellings in PARTS.items()
        if re.fullmatch(rf"({spellings})( ?[(\[].*)?", name.casefold().replace("_", " "))
    }
    dated = [name for name, text in samples.items() if len(text) and text.map(is_time).mean() >= 0.5]
    # A meter's reading or a serial number can look like a compact date.
    spelt = [name for name in dated if TIME_NAME.search(name) or not table.holds_numbers(name)]
    stated = stated or table.export.time_column
    has_parts = "year" in parts and ("day_of_year" in parts or {"month", "day"} <= parts.keys())
    if has_parts and not stated and not spelt:
        column, date, dated = parts["year"], _joined_date(table, parts), []
    else:
        dated = spelt or dated[:1]
        column = named_column(table, stated) if stated else _choose(table, dated)
        date = table.cells[column]
        sample = samples[column]
        if sample.str.contains(r"\d:\d\d").any() and not sample.str.contains("[T ]00:00(?::00)?$").all():
            return Fields(column, (column, *dated, *parts.values()), table.heading(column), date)

    clocks = [name for name, text in samples.items() if len(text) and text.str.match(r"\d\d?:\d\d").all()]
    clocks = [name for name in clocks if samples[name].nunique() > 1 or len(table.cells) == 1 or has_parts]
    used = (column, *dated, *clocks, *parts.values())
    hour = _choose(table, clocks) if clocks else parts.get("hour")
    if hour is None or hour == column or hour in dated:
        return Fields(column, used, table.heading(column), date)
    clock = table.text(hour).str.replace(r"^(\d+)\.0$", r"\1", regex=True)
    if "minute" in parts and not clocks:
        clock = clock + ":" + table.text(parts["minute"]).str.zfill(2)
    elif clock.str.fullmatch(r"\d{3,4}").any():
        clock = clock.str.zfill(4)
    return Fields(column, used, f"{table.heading(column)} {table.heading(hour)}", date, clock)


def _joined_date(table: Table, parts: dict[str, str]) -> pd.Series:
    text = {part: table.text(name).str.removesuffix(".0") for part, name in parts.items()}
    if "month" in parts and "day" in parts:
        return text["year"] + "-" + text["month"] + "-" + text["day"]
    days = pd.to_datetime(text["year"] + "-" + text["day_of_year"], format="%Y-%j", errors="coerce")
    return days.astype("str").fillna("")


def _choose(table: Table, names: list[str]) -> str:
    """Among several: the start of a range, then the one that says its zone, then the one called time."""
    names = names or [name for name in table.names if TIME_NAME.search(name)][:1]
    if not names:
        raise InputError(f'{table.path}: no column holds times; add one, or name it with time_column = "…"')
    for suits in (
        STARTS.search,
        lambda name: not ENDS.search(name),
        lambda name: zone_in(table.heading(name)),
        lambda name: name.casefold() in ("time", "timestamp", "datetime"),
        lambda name: table.text(name, SAMPLE_ROWS).str.contains(":").any(),
    ):
        names = list(filter(suits, names)) or names
    if len(names) > 1:
        raise InputError(
            f'{table.path}: {listing(names)} all hold times; add one, such as time_column = "{names[0]}"'
        )
    return names[0]
