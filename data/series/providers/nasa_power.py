"""NASA POWER's hourly and daily series for a point, as CSV or JSON."""

import re
from pathlib import Path

import pandas as pd

from data.errors import InputError
from data.series.providers.export import Export
from data.series.providers.layout import (
    find,
    fixed_zone,
    join_stamps,
    json_with,
    number_after,
    numbered,
    table_at,
)

TIME_PARTS = {"YEAR": "%Y", "MO": "%m", "DY": "%d", "DOY": "%j", "HR": "%H"}
SPELLINGS = {
    "MJ/hr": "MJ/m2",
    "MJ/m^2/day": "MJ/m2",
    "kW-hr/m^2/day": "kWh/m2",
    "kW-hr/m^2": "kWh/m2",
    "W m-2": "W/m2",
}
NOT_A_SERIES = "download hourly or daily data for a single point, as CSV or JSON"


def nasa_power_csv(text: str, path: Path) -> Export | None:
    end = find(r"-END HEADER-.*\n+", text)
    if not end or not find(r"NASA/POWER", text):
        return None
    preamble = text[: end.start()]
    cells = table_at(text, end.end(), path).rename(columns=str.upper)
    if "YEAR" not in cells or not {"DY", "DOY"} & set(cells):
        raise InputError(f"{path}: this NASA POWER file has no row for each hour or day; {NOT_A_SERIES}")
    standard = find(r"through .* in (LST|UTC)", preamble) or re.search(r"_(LST|UTC)\b", path.name)
    units = re.findall(r'^"?(\w+) .*\(([^()]*)\)[\s",;]*$', preamble, re.MULTILINE)
    return _export(
        join_stamps(cells, TIME_PARTS, path),
        dict(units),
        standard[1].upper() if standard else None,
        number_after("Latitude", preamble),
        number_after("Longitude", preamble),
        number_after("availability range", preamble),
    )


def nasa_power_json(text: str, path: Path) -> Export | None:
    document = json_with("parameter", text)
    match document:
        case {"properties": {"parameter": dict(series)}, "geometry": {"coordinates": [east, north, *_]}}:
            cells = numbered(pd.DataFrame(series).rename_axis("time").reset_index())
        case _:
            return None
    layout = {8: "%Y%m%d", 10: "%Y%m%d%H"}.get(len(cells["time"].iloc[0])) if len(cells) else None
    if layout is None:
        raise InputError(f"{path}: this NASA POWER file has no value for each hour or day; {NOT_A_SERIES}")
    header = document.get("header", {})
    return _export(
        join_stamps(cells, {"time": layout}, path),
        {name: about["units"] for name, about in document.get("parameters", {}).items()},
        header.get("time_standard"),
        float(north),
        float(east),
        header.get("fill_value"),
    )


def _export(
    cells: pd.DataFrame,
    units: dict[str, str],
    standard: str | None,
    latitude: float | None,
    longitude: float | None,
    fill: float | None,
) -> Export:
    zone = "UTC" if standard == "UTC" else None
    notes: tuple[str, ...] = ()
    if standard == "LST" and longitude is not None:
        # POWER shifts its UTC archive by whole hours, one for each 15° band of longitude.
        zone = fixed_zone(round(longitude / 15))
        notes = (f"NASA POWER's local solar time at longitude {longitude:g} is {zone}",)
    return Export(
        "NASA POWER",
        timezone=zone,
        label="start",
        units={name: SPELLINGS.get(unit, unit) for name, unit in units.items()},
        columns=("ALLSKY_SFC_SW_DWN",),
        missing=(f"{fill or -999:g}",),
        latitude=latitude,
        longitude=longitude,
        notes=notes,
        cells=cells,
    )
