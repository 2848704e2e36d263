"""Years of hourly global horizontal irradiance at a site, in the provider's own CSV."""

import datetime as dt
import os
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from urllib.parse import urlencode

from data.errors import InputError
from data.io.wording import suggestion
from data.series.remote.secrets import Secrets
from data.series.remote.web import get

NASA_FIRST_YEAR = 2001
NASA_USUAL_YEARS = 10

Parameters = dict[str, object]


def _nasa_power(
    latitude: float, longitude: float, first: int | None, last: int | None
) -> Iterator[Parameters]:
    """A year at a time, as the service refuses long periods."""
    today = dt.datetime.now(dt.UTC).date()
    last = last or today.year
    first = first or max(last - NASA_USUAL_YEARS, NASA_FIRST_YEAR)
    if not NASA_FIRST_YEAR <= first <= last <= today.year:
        raise InputError(f"its hours run from {NASA_FIRST_YEAR} to {today.year}; keep --from and --to within")
    for year in range(first, last + 1):
        yield {
            "parameters": "ALLSKY_SFC_SW_DWN",
            "community": "RE",
            "latitude": latitude,
            "longitude": longitude,
            "start": f"{year}0101",
            "end": f"{min(dt.date(year, 12, 31), today):%Y%m%d}",
            "time-standard": "UTC",
            "format": "CSV",
        }


def _pvgis(latitude: float, longitude: float, first: int | None, last: int | None) -> Iterator[Parameters]:
    """One request. The years on offer depend on the place, and the service names them if it refuses."""
    years = {name: year for name, year in (("startyear", first), ("endyear", last)) if year}
    yield {"lat": latitude, "lon": longitude, "angle": 0, "components": 0, "outputformat": "csv", **years}


@dataclass(frozen=True)
class Service:
    """`variable` is the environment variable that replaces `url`."""

    title: str
    url: str
    variable: str
    column: str
    requests: Callable[[float, float, int | None, int | None], Iterator[Parameters]]


SERVICES = {
    "nasa-power": Service(
        "NASA POWER",
        "https://power.larc.nasa.gov/api/temporal/hourly/point",
        "SUNWEIR_NASA_POWER_URL",
        "ALLSKY_SFC_SW_DWN",
        _nasa_power,
    ),
    "pvgis": Service(
        "PVGIS", "https://re.jrc.ec.europa.eu/api/v5_3/seriescalc", "SUNWEIR_PVGIS_URL", "G(i)", _pvgis
    ),
}


def service_named(name: str) -> Service:
    if name.lower() not in SERVICES:
        raise InputError(f'there is no service "{name}"; {suggestion(name, SERVICES)}')
    return SERVICES[name.lower()]


def download_history(
    service: Service, latitude: float, longitude: float, first: int | None = None, last: int | None = None
) -> bytes:
    """The years from `first` to `last`, asked for one request after another."""
    if first and last and first > last:
        raise InputError(f"--from {first} is after --to {last}; swap them")
    url = os.environ.get(service.variable) or service.url
    try:
        requests = list(service.requests(latitude, longitude, first, last))
        parts = [get(f"{url}?{urlencode(request)}", {}, Secrets()) for request in requests]
        return parts[0] if len(parts) == 1 else _join_years(parts)
    except InputError as error:
        raise InputError(f"{service.title}: {error}") from None


def _join_years(parts: list[bytes]) -> bytes:
    """NASA POWER's first header, with the whole period in it, and then all the rows."""
    heads, rows = [], []
    for part in parts:
        if not (names := re.search(rb"(?m)^YEAR,.*\n", part)):
            raise InputError("an answer is not the table that was asked for; try later")
        heads.append(part[: names.end()])
        rows.append(part[names.end() :].rstrip() + b"\n")
    if len({tuple(re.findall(rb"(?m)^YEAR,.*|\(\S+\)(?=\s*$)", head)) for head in heads}) > 1:
        raise InputError("the years differ in their columns or unit; download each to a file of its own")
    end = re.search(rb"through \S+", heads[-1])
    return (re.sub(rb"through \S+", lambda _: end[0], heads[0]) if end else heads[0]) + b"".join(rows)
