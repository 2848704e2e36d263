"""River gauges and weather stations: USGS, GRDC, BAFU and DWD."""

import re
from pathlib import Path

import pandas as pd

from data.errors import InputError
from data.series.providers.export import Export
from data.series.providers.layout import find, join_stamps, parse_stamps, table_at

USGS_OFFSETS_H = {"UTC": 0, "GMT": 0, "AST": -4, "HST": -10, "SST": -11, "GST": 10} | {
    f"{zone}{season}T": hours + (season == "D")
    for zone, hours in {"E": -5, "C": -6, "M": -7, "P": -8, "AK": -9}.items()
    for season in "SD"
}
USGS_GAPS = ("Ice", "Eqp", "Ssn", "Bkw", "Dis", "Fld", "Mnt", "Rat", "Pr", "Tst", "***", "-999999")
DWD_SUMS = ("GS_10", "FG_STRAHL", "DS_10", "FD_STRAHL")


def usgs(text: str, path: Path) -> Export | None:
    """Parameter 00060 is discharge, and statistic 00003 a day's mean."""
    header = find(r'^"?agency_cd\W+site_no\W+datetime\b', text)
    if not header:
        return None
    cells = table_at(text, header.start(), path).rename(columns=str.lower)
    cells = cells[~cells["agency_cd"].str.fullmatch(r"\d+[sS]|#.*|agency_cd")]  # field widths and comments
    if cells["site_no"].nunique() > 1:
        raise InputError(f"{path}: this USGS file holds several sites; download one at a time")
    is_instant = "tz_cd" in cells
    if is_instant:
        hours = cells["tz_cd"].str.upper().map(USGS_OFFSETS_H)
        if hours.isna().any():
            line = hours.isna().idxmax()
            raise InputError(
                f'{path}, line {line}: tz_cd "{cells["tz_cd"][line]}" is not known; '
                'remove that column, and add timezone = "…"'
            )
        clock = parse_stamps(cells["datetime"], "%Y-%m-%d %H:%M", path)
        cells["datetime"] = (clock - pd.to_timedelta(hours, unit="h")).dt.tz_localize("UTC")
    flows = [name for name in cells.columns if re.search(r"_00060(_\d{5})?$", name)]
    means = [name for name in flows if name.endswith(("_00060", "_00003"))]
    return Export(
        "USGS",
        label="instant" if is_instant else "start",
        units=dict.fromkeys(flows, "cfs"),
        columns=tuple(means) if len(means) == 1 else (),
        missing=USGS_GAPS,
        cells=cells[[name for name in cells.columns if not name.endswith(("_cd", "site_no"))]],
    )


def grdc(text: str, path: Path) -> Export | None:
    header = find(r"^YYYY-MM-DD;hh:mm;", text)
    if not header or not find("GRDC", text):
        return None
    cells = table_at(text, header.start(), path).drop(columns=["hh:mm", "Flag"], errors="ignore")
    return Export(
        "GRDC",
        label="start",
        # The ³ is often lost to a change of encoding.
        units=dict.fromkeys(cells.columns[1:], "m3/s") if find(r"Unit.*: +m.{1,3}s\b", text) else {},
        missing=("-999",),
        cells=join_stamps(cells, {cells.columns[0]: "%Y-%m-%d"}, path),
    )


def bafu(text: str, path: Path) -> Export | None:
    header = find(r"^Stationsname;.*;Parametereinheit;.*Zeitstempel;.*Wert\b", text)
    if not header:
        return None
    cells = table_at(text, header.start(), path)
    units = cells["Parametereinheit"].unique()
    if len(units) > 1:
        raise InputError(f"{path}: this BAFU file holds several units; keep the rows of one")
    return Export("BAFU", units={"Wert": units[0]}, cells=cells[["Zeitstempel", "Wert"]])


def dwd(text: str, path: Path) -> Export | None:
    header = find(r"\ASTATIONS_ID; *MESS_DATUM;.*\b(GS_10|FG_STRAHL|FG_LBERG)\b", text)
    if not header:
        return None
    if header[1] == "FG_LBERG":
        raise InputError(f"{path}: DWD's hours follow true solar time; download its 10-minute solar data")
    is_daily = header[1] == "FG_STRAHL"
    cells = table_at(text, 0, path)
    cells = cells[["MESS_DATUM", *(name for name in DWD_SUMS if name in cells)]]
    cells = join_stamps(cells, {"MESS_DATUM": "%Y%m%d" if is_daily else "%Y%m%d%H%M"}, path)
    if not is_daily:  # stamps before 2000 are in Central European standard time
        cells["time"] -= pd.to_timedelta((cells["time"].dt.year < 2000).astype(int), unit="h")
    return Export(
        "DWD",
        timezone="UTC",
        label="start" if is_daily else "end",
        units=dict.fromkeys(DWD_SUMS, "J/cm2"),
        columns=(header[1],),
        missing=("-999",),
        cells=cells,
    )
