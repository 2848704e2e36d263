"""What `serve` refuses, and the schedules that it makes. No server runs here."""

import asyncio
import datetime as dt
import socket

import pytest
from prefect.settings import PREFECT_API_URL, PREFECT_SERVER_API_AUTH_STRING, temporary_settings

from data.errors import InputError
from data.examples import example_folder
from data.project import load_project
from flows.runtime.server.address import Address
from flows.serving.service import deployment_name, load_projects
from tests.flows.one_plant import write_project


@pytest.fixture(autouse=True)
def no_server_settings():
    with temporary_settings({PREFECT_API_URL: None, PREFECT_SERVER_API_AUTH_STRING: None}):
        yield


def scheduled(folder, section):
    path = folder / "sunweir.toml"
    path.write_text(f'timezone = "Europe/Berlin"\ndate = 2020-01-01\n[schedule]\n{section}')
    return load_project(path)


def deployment(name):
    from flows.serving.deployments import DEPLOYMENTS

    return next(row for row in DEPLOYMENTS if row.flow.name == name)


@pytest.mark.parametrize("written", ['"09:00"', '"9:00"', "9", "09:00:00", '"09:00:00"'])
def test_a_time_is_read_however_it_is_written(tmp_path, written):
    assert scheduled(tmp_path, f"day_ahead_at = {written}").schedule.day_ahead_at == dt.time(9)


@pytest.mark.parametrize("written", ["24", "-1", "9.5", "true", '"9 pm"', '"09:00+01:00"', "09:00:30", "[9]"])
def test_a_doubtful_time_is_refused(tmp_path, written):
    with pytest.raises(InputError, match="day_ahead_at"):
        scheduled(tmp_path, f"day_ahead_at = {written}")


@pytest.mark.parametrize(
    ("flow", "section", "start", "expected_utc"),
    [
        ("day-ahead", "", "2027-03-27", ["03-27 11:00", "03-28 10:00", "03-29 10:00"]),
        ("day-ahead", "", "2027-10-30", ["10-30 10:00", "10-31 11:00", "11-01 11:00"]),
        # 02:30 does not happen on 28 March, and happens twice on 31 October: one run on each day.
        ("review", 'review_at = "02:30"', "2027-03-27", ["03-27 01:30", "03-28 01:30", "03-29 00:30"]),
        ("review", 'review_at = "02:30"', "2027-10-30", ["10-30 00:30", "10-31 00:30", "11-01 01:30"]),
        ("retrain", 'retrain_on = "sunday"', "2027-03-20", ["03-21 06:00", "03-28 05:00", "04-04 05:00"]),
    ],
)
def test_runs_keep_to_the_local_clock(tmp_path, flow, section, start, expected_utc):
    from prefect.server.schemas.schedules import CronSchedule

    ours = deployment(flow).schedule(scheduled(tmp_path, section))
    dates = CronSchedule(cron=ours.cron, timezone=ours.timezone).get_dates(
        n=3, start=dt.datetime.fromisoformat(f"{start}T00:00Z")
    )
    assert [f"{date.astimezone(dt.UTC):%m-%d %H:%M}" for date in asyncio.run(dates)] == expected_utc


def test_only_the_bundled_example_keeps_its_date_on_schedule(tmp_path):
    row, own, bundled = deployment("day-ahead"), scheduled(tmp_path, ""), load_project(example_folder())
    assert row.parameters(own)["date"] == "2020-01-01"
    assert (row.parameters(own) | row.schedule(own).parameters)["date"] is None
    assert (row.parameters(bundled) | row.schedule(bundled).parameters)["date"] == "2013-07-15"


def test_a_name_loses_only_what_prefect_refuses(tmp_path):
    assert deployment_name(load_project(write_project(tmp_path, "R&D / Tana 50% ø"))) == "R D Tana 50 ø"


def test_a_project_that_is_named_twice_is_served_once(example):
    assert len(load_projects([example, example / "sunweir.toml"])) == 1


def test_two_projects_of_one_name_are_refused(sunweir, example, tmp_path):
    ended = sunweir("serve", example, write_project(tmp_path, "Seven Forks"))
    assert ended.code == 2
    assert "a name of its own" in ended.err


@pytest.mark.parametrize("password", [None, "operator", "operator:"])
@pytest.mark.parametrize("host", ["0.0.0.0", "::"])
def test_beyond_loopback_needs_a_password(sunweir, example, monkeypatch, host, password):
    monkeypatch.setattr(Address, "listen", lambda _: pytest.fail("it would have listened"))
    with temporary_settings({PREFECT_SERVER_API_AUTH_STRING: password}):
        ended = sunweir("serve", example, "--host", host)
    assert ended.code == 2
    assert "set PREFECT_SERVER_API_AUTH_STRING" in ended.err


def test_a_busy_port_is_named(sunweir, example):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        ended = sunweir("serve", example, "--port", port)
    assert ended.code == 2
    assert f"port {port} is in use; give another --port" in ended.err
