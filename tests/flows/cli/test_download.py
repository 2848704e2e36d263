"""`sunweir download`, against stand-ins for the services on loopback."""

import datetime as dt
import tomllib

import pytest

from data.project import SeriesFile
from data.series import Quantity, read_series
from tests.servers import nasa_power, pvgis, serve


@pytest.fixture
def site(monkeypatch):
    with serve() as site:
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setenv("SUNWEIR_NASA_POWER_URL", site.url)
        monkeypatch.setenv("SUNWEIR_PVGIS_URL", site.url)
        yield site


@pytest.fixture
def download(sunweir, site, tmp_path):
    place = ("--latitude", 10, "--longitude", "-0.5", "--out", tmp_path / "sun.csv")
    return lambda name, first, last, *more: sunweir(
        "download", name, *place, "--from", first, "--to", last, *more
    )


def printed_history(ended):
    assert ended.code == 0, ended.err
    source = SeriesFile(**tomllib.loads(ended.out.splitlines()[-1])["history"])
    return read_series(source, "Africa/Nairobi", (Quantity.IRRADIANCE,)).values


def test_nasa_power_is_asked_year_by_year_and_the_printed_line_reads_it(download, site, tmp_path):
    site.answers = [nasa_power]
    values = printed_history(download("nasa-power", 2019, 2020))
    periods = [(request.query["start"], request.query["end"]) for request in site.requests]
    assert periods == [("20190101", "20191231"), ("20200101", "20201231")]
    assert site.requests[0].query.items() >= {"time-standard": "UTC", "longitude": "-0.5"}.items()
    assert (values.count(), values["2020-02-29 12:00Z"]) == (731 * 24, 800)
    assert "01/01/2019 through 12/31/2020" in (tmp_path / "sun.csv").read_text()
    assert [path.name for path in tmp_path.iterdir()] == ["sun.csv"]


def test_pvgis_is_asked_for_a_level_plane(download, site):
    site.answers = [pvgis]
    assert printed_history(download("pvgis", 2020, 2020)).max() == pytest.approx(800, rel=0.02)
    assert site.requests[0].query.items() >= {"angle": "0", "lat": "10.0", "endyear": "2020"}.items()


def test_a_file_is_replaced_only_by_force_and_only_by_a_whole_download(download, site, tmp_path):
    (file := tmp_path / "sun.csv").write_text("mine")
    assert "--force" in download("nasa-power", 2019, 2020).err
    assert not site.requests
    for second, words in [
        ((422, {}, '{"messages": ["No such year."]}'), "No such year."),
        ("Down for the night", "not the table"),
        (lambda request: nasa_power(request).replace("Wh/m^2", "MJ/hr"), "differ"),
    ]:
        site.answers = [nasa_power, second]
        ended = download("nasa-power", 2019, 2020, "--force")
        assert (ended.code, words in ended.err, file.read_text()) == (2, True, "mine")
    site.answers = ["Down for the night"]
    assert "Nothing was written" in download("pvgis", 2020, 2020, "--force").err
    assert (list(tmp_path.iterdir()), file.read_text()) == ([file], "mine")
    site.answers = [nasa_power]
    assert printed_history(download("nasa-power", 2019, 2019, "--force")).count() == 8760


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("nasa", 2019, 2020), "nasa-power"),
        (("nasa-power", 1999, 2020), "run from 2001"),
        (("nasa-power", 2020, dt.date.today().year + 2), "run from 2001"),
        (("pvgis", 2020, 2019), "swap them"),
        (("pvgis", 2019, 2020, "--latitude", "nan"), "-90 to 90"),
    ],
)
def test_bad_arguments_are_refused_before_any_request(download, site, arguments, words):
    ended = download(*arguments)
    assert (ended.code, words in ended.err, site.requests) == (2, True, [])
