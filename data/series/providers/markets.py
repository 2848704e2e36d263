"""Prices, load and generation from ENTSO-E's Transparency Platform, SMARD, AEMO and PV_Live."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from data.series.providers.export import Export
from data.series.providers.layout import find, parse_stamps, table_at, widen

ZONES = {"CET": "Europe/Brussels", "EET": "Europe/Athens", "WET": "Europe/Lisbon", "UTC": "UTC"}
"""ENTSO-E's clocks all follow summer time, even where an old export says only "CET"."""
GAPS = ("n/e", "N/A", "-")
SERIES_KEYS = ("Area", "Sequence", "Production Type")
STAMP = r"\d\d[./]\d\d[./]\d{4} \d\d:\d\d"
QUARTER = pd.Timedelta(minutes=15)


def entsoe(text: str, path: Path) -> Export | None:
    top = find(rf"\A\s*((?:.*\bMTU\b|\W?Time \([CEWU]).*)\n+.*?{STAMP}.* - {STAMP}.*", text)
    if not top:
        return None
    if find(r'\A"[^"]*,""', top[1]):  # some downloads quote each whole line again
        text = re.sub(r'(?m)^"(.*)"$', r"\1", text).replace('""', '"')
    cells = table_at(text, top.start(1), path)
    period = next(name for name in cells.columns if re.search(r"(?i)\bMTU\b|^Time", name))
    clock = find(r"\((CET|EET|WET|UTC)[/)]", top[0])
    zone = ZONES[clock[1].upper()] if clock else None
    cells = _by_start(cells, period, path)

    measured = [name for name in cells.columns if re.search(r"(?i)[(\[][^)\]]*MWh?[)\]]", name)]
    empty = cells[measured].isin(["", *GAPS])
    if zone:  # the hour that spring skips has an empty row
        skipped = cells[period].dt.tz_localize(zone, np.ones(len(cells), dtype=bool), "NaT").isna()
        cells = cells[~(skipped & empty.all(axis="columns"))]
    filled = [name for name in measured if not empty[name].all()]
    keys = [key for key in SERIES_KEYS if key in cells and cells[key].nunique() > 1]
    if keys and len(filled) == 1 and cells.index.is_unique:
        names = cells[keys].agg(" ".join, axis="columns") + f" {filled[0]}"
        cells = widen(cells, period, names, filled[0])
    elif measured:
        cells = cells[[period, *measured]]
    return Export(
        "ENTSO-E",
        timezone=zone,
        label="start",
        columns=tuple(name for name in cells.columns if name.lower().startswith("day-ahead price")),
        missing=GAPS,
        cells=cells,
    )


def _by_start(cells: pd.DataFrame, period: str, path: Path) -> pd.DataFrame:
    """Each range becomes its start. Where hours give way to quarters, an hour is given as its four."""
    plain = cells[period].str.replace(r" ?\([^)]*\)", "", regex=True).str.replace("/", ".")
    start, end = (
        parse_stamps(plain.str.replace(other, "", regex=True).str[:16], "%d.%m.%Y %H:%M", path)
        for other in (" - .*", ".* - ")
    )
    cells = cells.assign(**{period: start})
    is_hour = end - start == 4 * QUARTER
    if is_hour.any() and (end - start == QUARTER).any() and not find(r"[(\[]MWh", " ".join(cells.columns)):
        cells = cells.loc[cells.index.repeat(np.where(is_hour, 4, 1))]
        cells[period] += cells.groupby(level=0).cumcount().to_numpy() * QUARTER
    return cells


def smard(text: str, path: Path) -> Export | None:
    """Its language decides the marks in numbers: 1.234 is a thousand and more in German."""
    header = find(
        r"\A\s*((Datum|Start date|Date)\b.*(Originalaufl|Berechnete Aufl|(Original|Calculated) resol))", text
    )
    if not header:
        return None
    cells = table_at(text, header.start(1), path)
    times = [name for name in cells.columns if "[" not in name]
    written = cells[times[0]] + " " + cells[times[1]] if len(times) == 3 else cells[times[0]]
    is_german = header[2].lower() == "datum"
    day, clock = ("%d.%m.%Y", " %H:%M") if is_german else ("%b %d, %Y", " %I:%M %p")
    stamps = parse_stamps(written, day + clock if ":" in written.iloc[0] else day, path)
    marks = str.maketrans({".": "", ",": "."} if is_german else {",": ""})
    values = cells.drop(columns=times).apply(lambda column: column.str.translate(marks))
    return Export(
        "SMARD",
        timezone="Europe/Berlin",
        label="start",
        missing=GAPS,
        cells=pd.concat([stamps.rename("time"), values], axis="columns"),
    )


def aemo(text: str, path: Path) -> Export | None:
    """The market keeps Brisbane's time all year."""
    if not find(r"\A\W?REGION\W+SETTLEMENTDATE\W+TOTALDEMAND\b", text):
        return None
    return Export("AEMO", timezone="UTC+10:00", label="end", units={"TOTALDEMAND": "MW"})


def pv_live(text: str, path: Path) -> Export | None:
    if not find(r"\A.*\bdatetime_gmt\b.*\bgeneration_mw\b", text):
        return None
    return Export(
        "PV_Live", timezone="UTC", label="end", is_label_unconfirmed=True, columns=("generation_mw",)
    )
