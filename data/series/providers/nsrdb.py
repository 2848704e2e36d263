"""NREL's NSRDB (PSM v3 and v4), and other weather files in SAM's CSV layout."""

from pathlib import Path

from data.series.providers.export import TYPICAL_YEAR, Export
from data.series.providers.layout import fields, find, fixed_zone, join_stamps, number_after, table_at

TIME_PARTS = {"Year": "%Y", "Month": "%m", "Day": "%d", "Hour": "%H", "Minute": "%M"}
IRRADIANCES = [f"{sky}{part}" for sky in ("", "Clearsky ") for part in ("GHI", "DNI", "DHI")]


def nsrdb(text: str, path: Path) -> Export | None:
    top = find(r'\A\s*(.*Latitude.*Time Zone.*)\n(.*)\n+(?="?Year\W+Month\W+Day\W+Hour\b)', text)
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
