"""Portals' exports, known by their text."""

from collections.abc import Callable
from pathlib import Path

from data.series.providers.export import Export
from data.series.providers.gauges import bafu, dwd, grdc, usgs
from data.series.providers.loggers import campbell, home_assistant, sunny_explorer
from data.series.providers.markets import entsoe, smard
from data.series.providers.nasa_power import nasa_power_csv, nasa_power_json
from data.series.providers.nsrdb import nsrdb
from data.series.providers.open_meteo import open_meteo_csv, open_meteo_json
from data.series.providers.pvgis import pvgis_csv, pvgis_json
from data.series.providers.satellite import cams, renewables_ninja, solargis, solcast

__all__ = ["Export", "recognise"]

RECOGNISERS: tuple[Callable[[str, Path], Export | None], ...] = (
    *(nasa_power_json, open_meteo_json, pvgis_json),
    *(nasa_power_csv, open_meteo_csv, pvgis_csv, nsrdb, cams, solargis, solcast, renewables_ninja),
    *(entsoe, smard),
    *(usgs, grdc, bafu, dwd),
    *(campbell, sunny_explorer, home_assistant),
)


def recognise(text: str, path: Path) -> Export | None:
    """`text` is the whole decoded file, with "\\n" between lines. `path` is for messages."""
    return next(filter(None, (recogniser(text, path) for recogniser in RECOGNISERS)), None)
