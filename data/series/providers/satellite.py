"""Irradiance and PV output from CAMS, Solargis, Solcast and renewables.ninja."""

import re
from pathlib import Path

from data.errors import InputError
from data.series.providers.export import Export
from data.series.providers.layout import fields, find, number_after, parse_stamps, table_at
from data.series.providers.preamble import stated_zone

SOLCAST_IRRADIANCES = {"ghi", "dni", "dhi", "ebh", "gti", "clearsky_ghi"}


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
