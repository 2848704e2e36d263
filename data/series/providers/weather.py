"""Weather services' stations, and the weather files of building and PV simulators."""

import re
from pathlib import Path

import pandas as pd

from data.errors import InputError
from data.series.providers.export import TYPICAL_YEAR, Export
from data.series.providers.layout import DECIMAL, fields, find, fixed_zone, join_stamps, table_at

DWD_SUMS = ("GS_10", "FG_STRAHL", "DS_10", "FD_STRAHL")
EPW_COLUMNS = {0: "year", 1: "month", 2: "day", 3: "hour", 13: "GHI", 14: "DNI", 15: "DHI"}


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
        is_label_unconfirmed=True,
        units=dict.fromkeys(DWD_SUMS, "J/cm2"),
        columns=(header[1],),
        missing=("-999",),
        cells=cells,
    )


def knmi(text: str, path: Path) -> Export | None:
    header = find(r"^#? *(?=STN, *YYYYMMDD,)", text)
    if not header:
        return None
    cells = table_at(text, header.end(), path)
    hour = next((name for name in ("HH", "H") if name in cells), None)
    cells = join_stamps(cells.drop(columns="STN"), {"YYYYMMDD": "%Y%m%d"}, path)
    return Export(
        "KNMI",
        timezone="UTC",
        label="start",
        units={"Q": "J/cm2"},
        columns=("Q",),
        cells=_add_hours(cells, hour) if hour else cells,
    )


def meteoswiss(text: str, path: Path) -> Export | None:
    """A parameter's name ends in z0 for ten minutes, h0 for an hour, and d0 for a day."""
    header = find(r"\Astation_abbr;reference_timestamp;.*\b(gre000([zhd])0)\b", text)
    if not header:
        return None
    return Export(
        "MeteoSwiss",
        timezone="UTC",
        label="start" if header[2] == "d" else "end",
        is_label_unconfirmed=True,
        units={header[1]: "W/m2"},
        columns=(header[1],),
        date_order="dmy",
    )


def tmy3(text: str, path: Path) -> Export | None:
    """NREL's TMY3 layout, which SolarAnywhere shares. Its first line describes the site."""
    site = rf"\A[^,]*,[^,]*,[^,]*,({DECIMAL}),({DECIMAL}),({DECIMAL}),.*\n"
    top = find(rf"{site}((?:Date \(MM/DD/YYYY\),Time|ObservationTime\(LST\)).*)", text)
    if not top:
        return None
    names = fields(top[4])
    cells = table_at(text, top.start(4), path)
    irradiances = [name for name in names if re.search(r"(GHI|DNI|DHI)\W+W/m", name)]
    has_one_stamp = names[0].startswith("Observation")
    return Export(
        "SolarAnywhere" if has_one_stamp else "TMY3",
        timezone=fixed_zone(float(top[1])),
        label="end",
        columns=tuple(name for name in irradiances if name.startswith(("GHI", "Global"))),
        is_label_unconfirmed=has_one_stamp,
        missing=("-9900",),
        date_order="mdy",
        latitude=float(top[2]),
        longitude=float(top[3]),
        notes=() if has_one_stamp else (TYPICAL_YEAR,),
        cells=cells[[*names[: 1 if has_one_stamp else 2], *irradiances]],
    )


def epw(text: str, path: Path) -> Export | None:
    """EnergyPlus's layout: eight lines about the site, then unnamed columns."""
    top = find(rf"\ALOCATION,.*,({DECIMAL}),({DECIMAL}),({DECIMAL}),{DECIMAL}\s*\n(?:.*\n){{7}}", text)
    if not top:
        return None
    if find("Irradiance Time Offset|ECMWF/ERA", top[0]):
        raise InputError(f"{path}: PVGIS's EPW files do not keep the zone they name; download CSV or JSON")
    width = text[top.end() :].partition("\n")[0].count(",") + 1
    header = ",".join(EPW_COLUMNS.get(place, "") for place in range(max(width, max(EPW_COLUMNS) + 1)))
    cells = table_at("\n" * 7 + header + "\n" + text[top.end() :], 7, path)
    cells = _add_hours(join_stamps(cells, {"year": "%Y", "month": "%m", "day": "%d"}, path), "hour")
    return Export(
        "EnergyPlus",
        timezone=fixed_zone(float(top[3])),
        label="start",
        units=dict.fromkeys(("GHI", "DNI", "DHI"), "Wh/m2"),
        columns=("GHI",),
        missing=("9999",),
        latitude=float(top[1]),
        longitude=float(top[2]),
        notes=(TYPICAL_YEAR,) if cells["time"].dt.year.nunique() > 2 else (),
        cells=cells,
    )


def _add_hours(cells: pd.DataFrame, column: str) -> pd.DataFrame:
    """Hour 1 is the one that starts at midnight."""
    hours = pd.to_numeric(cells[column], errors="coerce")
    elapsed = pd.to_timedelta(hours.where(hours.between(1, 24)) - 1, unit="h")
    return cells.drop(columns=column).assign(time=cells["time"] + elapsed)
