"""Portals' exports, known by their text."""

from collections.abc import Callable
from pathlib import Path

from data.errors import InputError
from data.series.providers.export import Export
from data.series.providers.gauges import bafu, grdc, usgs
from data.series.providers.loggers import campbell, home_assistant, pvoutput, sunny_explorer
from data.series.providers.markets import aemo, entsoe, pv_live, smard
from data.series.providers.nasa_power import nasa_power_csv, nasa_power_json
from data.series.providers.open_meteo import open_meteo_csv, open_meteo_json
from data.series.providers.preamble import stated_facts
from data.series.providers.pvgis import pvgis_csv, pvgis_json
from data.series.providers.satellite import cams, nsrdb, renewables_ninja, solargis, solcast
from data.series.providers.weather import dwd, epw, knmi, meteoswiss, tmy3

__all__ = ["Export", "recognise", "stated_facts"]

RECOGNISERS: tuple[Callable[[str, Path], Export | None], ...] = (
    *(nasa_power_json, open_meteo_json, pvgis_json),
    *(nasa_power_csv, open_meteo_csv, pvgis_csv, nsrdb, cams, solargis, solcast, renewables_ninja),
    *(entsoe, smard, aemo, pv_live),
    *(usgs, grdc, bafu),
    *(dwd, knmi, meteoswiss, tmy3, epw),
    *(campbell, sunny_explorer, pvoutput, home_assistant),
)


def recognise(text: str, path: Path) -> Export | None:
    """`text` is the whole decoded file, with "\\n" between lines. `path` is for messages."""
    try:
        return next(filter(None, (recogniser(text, path) for recogniser in RECOGNISERS)), None)
    except InputError:
        raise
    except (LookupError, ValueError, TypeError, AttributeError) as error:  # a part is missing or misshapen
        raise InputError(
            f"{path}: this begins like a portal's export, but is damaged or edited ({error!r}); "
            "download it again, or keep only a header and rows of times and values"
        ) from error
