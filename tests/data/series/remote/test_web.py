"""Series at an address, against servers on loopback."""

import datetime as dt
import gzip
import itertools
import logging
import shutil
import ssl
import subprocess
import time
import traceback
from email.utils import format_datetime

import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from data.errors import InputError
from data.io import files
from data.io.transient import is_transient
from data.series import Quantity, read_series
from data.series.latest import read_latest
from data.series.remote import fetch, web
from flows.fresh import for_days
from tests.servers import open_meteo, serve

LOAD = "time,north (kW),south (MW)\n2024-03-01 00:00,1500,7\n2024-03-01 01:00,2500,8\n"
TOKEN = "s3cret/+ t0ken&"


def failure(source):
    with pytest.raises(InputError) as raised:
        fetch(source)
    return raised.value


def test_one_request_serves_a_run_and_the_next_run_asks_again(project):
    def values(source):
        return list(read_series(source, "Africa/Nairobi", (Quantity.POWER,)).values)

    with serve(LOAD, LOAD.replace("1500", "500")) as site:
        run = project(
            f'load_mw = {{ url = "{site.url}", column = "north (kW)" }}\n'
            f'load_band_mw = {{ url = "{site.url}", column = "south (MW)" }}'
        )
        assert [values(run.load_mw), values(run.load_band_mw)] == [[1.5, 2.5], [7, 8]]
        assert len(site.requests) == 1
        assert values(for_days(run, dt.date(2024, 3, 1)).load_mw) == [0.5, 2.5]


def test_a_gauge_is_fetched_too(source):
    with serve("time,volume (hm3)\n2024-02-29 22:00,41.5\n") as site:
        until = pd.Timestamp("2024-03-01", tz="UTC")
        assert read_latest(source(f'url = "{site.url}"'), "UTC", Quantity.VOLUME, until)[1] == 41.5


def test_days_are_put_in(project):
    with serve(LOAD) as site:
        url = site.url + "/{day:%Y/%m}.csv?from={day-1}&to={last_day+1:%d %m&%y}"
        fetch(project(f'load_mw = {{ url = "{url}" }}\n[dispatch]\ndays = 2').load_mw)
    (request,) = site.requests
    assert (request.path, request.query) == ("/2024/03.csv", {"from": "2024-02-29", "to": "03 03&24"})


def test_open_meteo_gives_the_sites_day_ahead_forecasts_by_the_hours_start(project, monkeypatch):
    with serve(open_meteo) as site:
        monkeypatch.setenv("SUNWEIR_OPEN_METEO_URL", site.url)
        (solar,) = project(
            "[[solar]]\nlatitude = -1\nlongitude = 0\ncapacity_mw = 1\n"
            'history = { path = "a.csv" }\nweather = { service = "open-meteo" }'
        ).solar
        reading = read_series(solar.weather, "Africa/Nairobi", (Quantity.IRRADIANCE,))
    query = site.requests[0].query
    assert (query["latitude"], query["start_date"], query["end_date"]) == (
        "-1.0000",
        "2023-03-02",
        "2024-03-02",
    )
    assert query["hourly"] == "shortwave_radiation_previous_day1"
    assert reading.values["2024-03-01 11:00Z"] == 800  # stamped 12:00


def test_retries_back_off_and_honour_retry_after(source, waits):
    cut_short = (200, {"Content-Length": "9999"}, LOAD)
    with serve(cut_short, (429, {"Retry-After": "17"}, ""), LOAD) as site:
        assert fetch(source(f'url = "{site.url}"')) == LOAD.encode()
    assert waits == [1, 17]


def test_a_long_retry_after_is_neither_waited_for_nor_retried(source, waits):
    later = format_datetime(dt.datetime.now(dt.UTC) + dt.timedelta(hours=1), usegmt=True)
    with serve((503, {"Retry-After": later}, "")) as site:
        error = failure(source(f'url = "{site.url}"'))
    assert "again in 3" in str(error)
    assert (len(site.requests), waits, is_transient(error)) == (1, [], False)


def drip(_):
    return 200, {}, (time.sleep(0.01) or "1\n" for _ in itertools.count())


@pytest.mark.parametrize(
    ("answer", "words"),
    [((529, {}, ""), "HTTP 529"), (lambda _: time.sleep(1) or LOAD, "in time"), (drip, "took more|in time")],
)
def test_a_failure_that_is_transient_is_tried_three_times(source, waits, monkeypatch, answer, words):
    monkeypatch.setattr(web, "SILENCE_TIMEOUT_S", 0.3)
    monkeypatch.setattr(web, "TRANSFER_TIMEOUT_S", 0.3 if answer is drip else 60)
    with serve(answer) as site, pytest.raises(InputError, match=words) as raised:
        fetch(source(f'url = "{site.url}"'))
    assert (waits, is_transient(raised.value)) == ([1, 4], True)


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        ((400, {}, '{"error": true, "reason": "Latitude is out of range"}'), "Latitude is out of range"),
        ((400, {}, '{"message": "Location over the sea", "status": 400}'), "Location over the sea"),
        ((422, {}, '{"header": "Failed", "messages": ["Too long.", "Too early."]}'), "Too long. Too early."),
        ((401, {}, "<html>No</html>"), "HTTP 401; check the credentials"),
        ("\n<!DOCTYPE html><form>Sign in</form>", "a web page"),
        ("", "is empty"),
        ((200, {"Content-Length": "5000000"}, ""), "more than 1 MiB"),
        ((200, {}, itertools.repeat("1" * 9999)), "more than 1 MiB"),
        ((200, {"Content-Encoding": "gzip"}, gzip.compress(b"1" * 2**21)), "more than 1 MiB"),
    ],
    ids=range(9),
)
def test_a_bad_answer_is_refused_at_once(source, monkeypatch, answer, words):
    monkeypatch.setattr(files, "MOST_BYTES", 2**20)
    with serve(answer) as site:
        error = failure(source(f'url = "{site.url}/load.csv"'))
    assert "/load.csv: " in str(error)
    assert words in str(error)
    assert (len(site.requests), is_transient(error)) == (1, False)


def test_credentials_follow_a_redirect_only_on_their_own_server(source, monkeypatch):
    monkeypatch.setenv("TOKEN", "open sesame")
    with (
        serve(LOAD) as other,
        serve((302, {"Location": "/b"}, ""), (302, {"Location": other.url}, "")) as site,
    ):
        url = site.url.replace("//", "//Aladdin:${TOKEN}@")
        assert fetch(source(f'url = "{url}", headers = {{ X-Key = "${{TOKEN}}" }}')) == LOAD.encode()
    sent = [(each.headers["X-Key"], each.headers["Authorization"]) for each in site.requests + other.requests]
    basic = "Basic QWxhZGRpbjpvcGVuIHNlc2FtZQ=="  # the example of RFC 7617
    assert sent == [("open sesame", basic), ("open sesame", basic), (None, None)]


def test_a_redirect_that_hands_on_a_key_or_never_ends_is_refused(source, monkeypatch):
    monkeypatch.setenv("TOKEN", "abcdefgh1")
    with serve(LOAD) as other, serve((302, {"Location": f"{other.url}?key=abcdefgh1"}, "")) as site:
        assert "pass a secret on" in str(failure(source(f'url = "{site.url}?key=${{TOKEN}}"')))
        site.answers = [(302, {"Location": "/"}, "")]
        assert "more than 5 times" in str(failure(source(f'url = "{site.url}"')))
    assert not other.requests


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl")
def test_https_checks_the_certificate_and_stays_encrypted(source, tmp_path, monkeypatch):
    make = "openssl req -x509 -newkey ed25519 -nodes -keyout k -out c -subj /CN=t"
    subprocess.run(
        [*make.split(), "-addext", "subjectAltName=IP:127.0.0.1"],
        cwd=tmp_path,
        check=True,
        capture_output=True,
    )
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(tmp_path / "c", tmp_path / "k")
    with serve(LOAD) as plain, serve(LOAD, (302, {"Location": plain.url}, ""), tls=tls) as site:
        assert "SSL_CERT_FILE" in str(failure(source(f'url = "{site.url}"')))
        monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "c"))
        assert fetch(source(f'url = "{site.url}"')) == LOAD.encode()
        assert "without encryption" in str(failure(source(f'url = "{site.url}"')))


@pytest.mark.parametrize("status", [200, 403, 503])
def test_a_secret_that_the_server_repeats_is_in_no_answer_traceback_or_log(
    source, monkeypatch, caplog, status
):
    monkeypatch.setenv("TOKEN", TOKEN)
    caplog.set_level(logging.DEBUG)
    with serve(lambda request: (status, {"X-Echo": TOKEN}, f"key {request.query['key']}")) as site:
        try:
            shown = fetch(source(f'url = "{site.url}?key=${{TOKEN}}"')).decode()
        except InputError as error:
            shown = "".join(traceback.format_exception(error)) + repr(error.__context__)
    assert site.requests[0].query == {"key": TOKEN}
    assert "key ***" in shown
    assert "s3cret" not in shown + caplog.text


def test_a_missing_secret_is_named(source, monkeypatch):
    monkeypatch.delenv("TOKEN", raising=False)
    with serve(LOAD) as site:
        assert "variable TOKEN is not set" in str(failure(source(f'url = "{site.url}?key=${{TOKEN}}"')))
    assert not site.requests


@settings(derandomize=True, max_examples=20, deadline=None, suppress_health_check=list(HealthCheck))
@given(st.text("ab&=?#/%+@:{}$é\"'", min_size=1))
def test_any_secret_arrives_as_one_parameter(source, monkeypatch, value):
    monkeypatch.setenv("TOKEN", value)
    with serve(LOAD) as site:
        fetch(source(f'url = "{site.url}?key=${{TOKEN}}&a=1"'))
    assert site.requests[0].query == {"key": value, "a": "1"}
