"""A web server on loopback, and made-up answers in the shape of the providers'."""

import math
import threading
from contextlib import contextmanager
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl

import pandas as pd


@dataclass
class Request:
    path: str
    query: dict
    headers: object


@dataclass
class Site:
    """Gives `answers` in turn, then repeats the last: a body, (status, headers, body), or a function."""

    url: str = ""
    answers: list = field(default_factory=list)
    requests: list = field(default_factory=list)


@contextmanager
def serve(*answers, tls=None):
    site = Site(answers=list(answers))

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            path, _, query = self.path.partition("?")
            site.requests.append(request := Request(path, dict(parse_qsl(query)), self.headers))
            answer = site.answers.pop(0) if len(site.answers) > 1 else site.answers[0]
            answer = answer(request) if callable(answer) else answer
            status, headers, body = answer if isinstance(answer, tuple) else (200, {}, answer)
            self.send_response(status)
            for header in headers.items():
                self.send_header(*header)
            self.end_headers()
            for chunk in [body] if isinstance(body, str | bytes) else body:
                self.wfile.write(chunk.encode() if isinstance(chunk, str) else chunk)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.handle_error = lambda *_: None  # clients hang up on purpose
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        site.url = f"http{'s' if tls else ''}://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield site
        finally:
            server.shutdown()


def sun_w_m2(hour, noon=12):
    return round(max(800 * math.cos((hour - noon) * math.pi / 12), 0))


def _hours(first, last):
    return pd.date_range(first, f"{last} 23:00", freq="h")


def nasa_power(request):
    hours = _hours(request.query["start"], request.query["end"])
    if len(hours) > 366 * 24:
        return 422, {}, '{"messages": ["Please shorten your requested time extent."]}'
    lines = [
        "-BEGIN HEADER-",
        "NASA/POWER Source Native Resolution Hourly Data ",
        f"Dates (month/day/year): {hours[0]:%m/%d/%Y} through {hours[-1]:%m/%d/%Y} in UTC",
        "Location: Latitude  10.0   Longitude 0.0 ",
        "The value for missing source data that cannot be computed or is outside of the range: -999 ",
        "Parameter(s): ",
        "ALLSKY_SFC_SW_DWN     CERES SYN1deg All Sky Surface Shortwave Downward Irradiance (Wh/m^2) ",
        "-END HEADER-",
        "YEAR,MO,DY,HR,ALLSKY_SFC_SW_DWN",
        *(f"{t.year},{t.month},{t.day},{t.hour},{sun_w_m2(t.hour)}" for t in hours),
    ]
    return "\r\n".join(lines) + "\r\n"


def pvgis(request):
    hours = _hours(f"{request.query['startyear']}0101", f"{request.query['endyear']}1231")
    lines = [
        "Latitude (decimal degrees):\t10.000",
        "Longitude (decimal degrees):\t0.000",
        "Elevation (m):\t250",
        "Radiation database:\tPVGIS-SARAH3",
        "\r\n\r\nSlope: 0 deg. ",
        "Azimuth: 0 deg. ",
        "time,G(i),H_sun,T2m,WS10m,Int",
        *(f"{t:%Y%m%d:%H}10,{sun_w_m2(t.hour)},0.0,20.0,1.0,0.0" for t in hours),
        "\r\nG(i): Global irradiance on the inclined plane (plane of the array) (W/m2)",
        "\r\nPVGIS (c) European Union, 2001-2024",
    ]
    return "\r\n".join(lines)


def open_meteo(request):
    query = request.query
    noon = 12 - float(query["longitude"]) / 15
    lines = [
        "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation",
        f"{query['latitude']},{query['longitude']},38.0,0,GMT,GMT",
        f"\ntime,{query['hourly']} (W/m²)",
        *(
            f"{t:%Y-%m-%dT%H:%M},{sun_w_m2(t.hour, noon)}"
            for t in _hours(query["start_date"], query["end_date"])
        ),
    ]
    lines[3] = lines[3].partition(",")[0] + ",NaN"  # as before its archive starts
    return "\n".join(lines) + "\n"
