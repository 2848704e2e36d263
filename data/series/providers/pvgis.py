"""PVGIS's hourly series and typical years, as CSV or JSON."""

import re
from pathlib import Path

import pandas as pd

from data.series.providers.export import TYPICAL_YEAR, Export
from data.series.providers.layout import find, json_with, number_after, numbered, parse_stamps, table_at

COMPONENTS = ["Gb(i)", "Gd(i)", "Gr(i)"]
UNITS = {"P": "W"} | dict.fromkeys(["G(i)", "G(h)", "Gb(n)", "Gd(h)", *COMPONENTS], "W/m2")


def pvgis_csv(text: str, path: Path) -> Export | None:
    header = find(r'^[" ]*time(\(UTC\))?[" ]*[,;\t].*\n[\s"]*\d{8}:\d{4}', text)
    if not header:
        return None
    legend = re.compile(r'\n"?[A-Za-z][\w()]*(: | \(c\))').search(text, header.end())
    return _export(
        table_at(text, header.start(), path, legend.start() if legend else None),
        path,
        number_after(r"Latitude \(decimal degrees\)", text),
        number_after(r"Longitude \(decimal degrees\)", text),
        number_after(r"Slope", text),
        number_after(r"Azimuth", text),
        number_after(r"Irradiance Time Offset \(h\)", text),
    )


def pvgis_json(text: str, path: Path) -> Export | None:
    match json_with("outputs", text):
        case {
            "inputs": dict(inputs),
            "outputs": {"hourly": [_, *_] as rows} | {"tmy_hourly": [_, *_] as rows},
        }:
            site = inputs.get("location", {})
            fixed = inputs.get("mounting_system", {}).get("fixed", {})
            return _export(
                numbered(pd.DataFrame(rows)),
                path,
                site.get("latitude"),
                site.get("longitude"),
                fixed.get("slope", {}).get("value"),
                fixed.get("azimuth", {}).get("value"),
                site.get("irradiance_time_offset"),
            )
    return None


def _export(
    cells: pd.DataFrame,
    path: Path,
    latitude: float | None,
    longitude: float | None,
    slope_deg: float | None,
    from_south_deg: float | None,
    offset_h: float | None,
) -> Export:
    """A stamp is the moment of the satellite's scan, or the middle of a reanalysis hour."""
    spelt = {name.lower(): name for name in UNITS}
    cells = cells.rename(columns=lambda name: spelt.get(name.lower(), name))
    is_typical = "G(h)" in cells
    notes = [TYPICAL_YEAR] if is_typical else []
    clock = next((name for name in cells.columns if name.lower().startswith("time")), "time")
    stamps = parse_stamps(cells[clock], "%Y%m%d:%H%M", path)
    cells = cells.assign(**{clock: stamps + pd.Timedelta(minutes=round(60 * (offset_h or 0)))})
    if "G(i)" not in cells and set(COMPONENTS) <= set(cells):
        cells["G(i)"] = _sum(cells[COMPONENTS])
        notes.append(f"G(i) is the sum of {', '.join(COMPONENTS)}")
    return Export(
        "PVGIS",
        timezone="UTC",
        # Older typical years are stamped on the hour, and do not say when in it the scan was.
        label="start" if is_typical and offset_h is None else "instant",
        units=UNITS,
        columns=("P", "G(h)", "G(i)"),
        latitude=latitude,
        longitude=longitude,
        tilted=() if slope_deg == 0 else ("G(i)",),
        plane=None if slope_deg is None or from_south_deg is None else (slope_deg, 180 + from_south_deg),
        notes=tuple(notes),
        cells=cells,
    )


def _sum(parts: pd.DataFrame) -> pd.Series:
    """Empty where a part is not a number."""
    numbers = parts.apply(
        lambda part: pd.to_numeric(part.astype("str").str.replace(",", "."), errors="coerce")
    )
    return numbers.sum(axis="columns", skipna=False).round(6)
