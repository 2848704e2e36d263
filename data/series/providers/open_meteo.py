"""Open-Meteo's forecasts, archives and river discharge, as CSV or JSON."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from data.errors import InputError
from data.series.providers.export import Export, Label
from data.series.providers.layout import fields, find, fixed_zone, json_with, numbered, table_at

BLOCKS = ("minutely_15", "hourly", "daily")
DEFAULTS = (
    "shortwave_radiation",
    "shortwave_radiation_previous_day1",
    "shortwave_radiation_instant",
    "shortwave_radiation_sum",
    "river_discharge",
)
ONE_PLACE = "this Open-Meteo file holds several places; download one at a time"


def open_meteo_csv(text: str, path: Path) -> Export | None:
    top = find(r"^(.*latitude.*utc_offset_seconds.*)\n(.*)\n", text)
    if not top:
        return None
    site = dict(zip(fields(top[1].lower()), fields(top[2]), strict=False))
    if "location_id" in site:
        raise InputError(f"{path}: {ONE_PLACE}")
    starts = [found.start() for found in re.finditer(r'^"?time"?[,;\t]', text, re.MULTILINE)]
    if not starts:
        return None
    ends = [*starts[1:], None]
    blocks = [table_at(text, start, path, end) for start, end in zip(starts, ends, strict=True)]
    return _export(site, _best(blocks), {})


def open_meteo_json(text: str, path: Path) -> Export | None:
    document = json_with("utc_offset_seconds", text)
    if isinstance(document, list):
        if len(document) > 1 and "latitude" in document[0]:
            raise InputError(f"{path}: {ONE_PLACE}")
        document = document[0]
    names = [name for name in BLOCKS if name in (document or {})]
    if not names:
        return None
    blocks = [numbered(pd.DataFrame(document[name])) for name in names]
    cells = _best(blocks)
    name = next(name for name, block in zip(names, blocks, strict=True) if block is cells)
    units = document.get(f"{name}_units", {})
    return _export(document, cells, {column: unit for column, unit in units.items() if column != "time"})


def _best(blocks: list[pd.DataFrame]) -> pd.DataFrame:
    """A response has a table for each step, the finest first. One of a single row is the current weather."""
    series = [block for block in blocks if len(block) > 1] or blocks
    return next((block for block in series if _defaults(block)), series[0])


def _defaults(cells: pd.DataFrame) -> tuple[str, ...]:
    return tuple(name for default in DEFAULTS for name in cells.columns if name.split(" ")[0] == default)


def _export(site: Mapping[str, Any], cells: pd.DataFrame, units: dict[str, str]) -> Export:
    # One offset serves the whole response, even across a clock change in the zone that it names.
    zone = fixed_zone(float(site["utc_offset_seconds"]) / 3600)
    if cells["time"].astype("str").str.fullmatch(r"\d{9,10}").all():
        cells = cells.assign(time=pd.to_datetime(cells["time"].astype("int64"), unit="s", utc=True))
    return Export(
        "Open-Meteo",
        timezone=zone,
        labels={name: label for name in cells.columns if (label := _label(name))},
        units=units,
        # Direct or diffuse light alone must not pass for the whole.
        columns=_defaults(cells) or (DEFAULTS[:1] if any(map(_label, cells.columns)) else ()),
        time_column="time",
        latitude=float(str(site["latitude"]).replace(",", ".")),
        longitude=float(str(site["longitude"]).replace(",", ".")),
        cells=cells,
    )


def _label(name: str) -> Label | None:
    """Radiation is the mean of the step before its stamp, unless its name says otherwise."""
    if re.search("_sum|discharge", name):
        return "start"
    if "_instant" in name:
        return "instant"
    return "end" if re.search("radiation|irradiance", name) else None
