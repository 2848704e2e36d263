"""Irradiance and PV output from CAMS, Solargis, Solcast, renewables.ninja and NREL's NSRDB."""

import re
from pathlib import Path

from data.errors import InputError
from data.series.providers.export import TYPICAL_YEAR, Export
from data.series.providers.layout import (
    fields,
    find,
    fixed_zone,
    join_stamps,
    number_after,
    parse_stamps,
    table_at,
)
from data.series.providers.preamble import stated_zone

SOLCAST_IRRADIANCES = {"ghi", "dni", "dhi", "ebh", "gti", "clearsky_ghi"}


TIME_PARTS = {"Year": "%Y", "Month": "%m", "Day": "%d", "Hour": "%H", "Minute": "%M"}
IRRADIANCES = [f"{sky}{part}" for sky in ("", "Clearsky ") for part in ("GHI", "DNI", "DHI")]


def cams(text: str, path: Path) -> Export | None:
    header = find(r'^"?# *(?=Observation period"?[,;\t])', text)
    if not header:
        return None
    if find(r"Time reference: True solar", text):
        raise InputError(f"{path}: true solar time is no clock's; download the file in universal time")
    cells = table_at(text.replace('"', ""), header.end() - text.count('"', 0, header.end()), path)
    period = cells.columns[0]
    starts = cells[period].str.upper().str.replace(r"(\.\d+)?/.*", "", regex=True)
    return Export(
        "CAMS",
        timezone="UTC" if find("Time reference: Universal", text) else None,
        label="start",
        units=dict(re.findall(r"# *\d+\. ([^.\n]+)\. .*\((Wh?/m2)\)", text[: header.start()])),
        columns=("GHI",),
        latitude=number_after(r"Latitude \(.*\)", text),
        longitude=number_after(r"Longitude \(.*\)", text),
        cells=cells.assign(**{period: parse_stamps(starts, "%Y-%m-%dT%H:%M:%S", path)}),
    )


def solargis(text: str, path: Path) -> Export | None:
    """Without its "#" lines a file is still known by its own columns, but names no unit or zone."""
    header = find(r"^[^#\n].*[,;\t][\" ]*(GHI|GTI|PVOUT)(?![a-z]).*", text)
    preamble = text[: header.start()] if header else ""
    if not header or not (find("solargis", preamble) or find(r"flagR|\bSE\W+SA\b", header[0])):
        return None
    has_clock = find(r"\d:\d\d", text[header.end() :])
    units = dict(re.findall(r"^#\s*(\w+) - .*?\[([^\]]+)\]", preamble, re.MULTILINE))
    return Export(
        "Solargis",
        timezone=stated_zone(preamble),
        label="instant" if has_clock else "start",
        units={name: unit for name, unit in units.items() if name not in ("Date", "Time")},
        columns=("GHI",) if units else (),
        missing=("-9", "-99"),
        date_order="dmy" if find(r"^\d\d\.\d\d\.\d{4}", text) else None,
        latitude=number_after("Latitude", preamble),
        longitude=number_after("Longitude", preamble),
    )


def solcast(text: str, path: Path) -> Export | None:
    """PV output is in kW from one of its services and in MW from another, so that unit is not known."""
    header = find(r"\A\s*.*\bperiod_?end\b.*", text)
    if not header or not find(r"\bPT\d+[MH]\b", text) or text.lstrip()[0] in "[{":
        return None
    names = fields(header[0].strip())
    return Export(
        "Solcast",
        label="end",
        units={name: "W/m2" for name in names if name.lower() in SOLCAST_IRRADIANCES},
        columns=tuple(name for name in names if name.lower() in ("ghi", "pv_estimate")),
        time_column=next((name for name in names if re.fullmatch("(?i)period_?end", name)), None),
    )


def renewables_ninja(text: str, path: Path) -> Export | None:
    header = find(r'^"?time"?[,;\t].*\belectricity\b', text)
    if not header or not find(r"renewables\.ninja|\blocal_time\b", text[: header.end()]):
        return None
    unit = find(r"electricity in (\w+)", text)
    site = find(r"API\) - (-?[\d.]+), (-?[\d.]+)", text)
    return Export(
        "renewables.ninja",
        timezone="UTC",
        label="start",
        units={"electricity": unit[1]} if unit else {},
        columns=("electricity",),
        latitude=float(site[1]) if site else None,
        longitude=float(site[2]) if site else None,
        cells=table_at(text, header.start(), path).drop(columns="local_time", errors="ignore"),
    )


def nsrdb(text: str, path: Path) -> Export | None:
    top = find(r'^(.*Latitude.*Time Zone.*)\n(.*)\n[\s,;]*^(?="?Year\W+Month\W+Day\W+Hour\b)', text)
    if not top:
        return None
    site = dict(zip(fields(top[1].lower()), fields(top[2]), strict=False))
    spelt = {name.lower(): name for name in [*TIME_PARTS, *IRRADIANCES]}
    cells = table_at(text, top.end(), path).rename(columns=lambda name: spelt.get(name.lower(), name))
    has_minutes = "Minute" in cells
    cells = join_stamps(cells, TIME_PARTS, path)
    is_typical = (cells["time"].diff().abs().dt.days > 300).sum() > 1

    def number(key: str) -> float | None:
        return number_after("^", site.get(key, "").replace(",", "."))

    offset_h = number("time zone")  # the stamps' own; "Local Time Zone" is the site's
    return Export(
        "NSRDB",
        timezone=None if offset_h is None else fixed_zone(offset_h),
        label="instant" if has_minutes else "start",
        units={name: site.get(f"{name.lower()} units", "W/m2") for name in IRRADIANCES},
        columns=("GHI",),
        missing=("-9999",),
        latitude=number("latitude"),
        longitude=number("longitude"),
        notes=(TYPICAL_YEAR,) if is_typical else (),
        cells=cells,
    )
