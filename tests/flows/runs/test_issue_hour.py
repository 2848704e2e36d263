"""The hour of issue: the real one for tomorrow, and otherwise the project file's or the default."""

import datetime as dt

import pytest

from data.project import Project
from data.store import RunStore
from flows.runs.issue_hour import as_issued, with_issue_hour
from flows.runs.reproduce import reproduce
from tests.flows.runs import test_record
from tests.flows.runs.test_record import sample  # noqa: F401

NOW = dt.datetime(2026, 7, 15, 3, 40, tzinfo=dt.UTC)  # 21:40 on the 14th in Denver


@pytest.mark.parametrize(
    ("day", "keys", "hour"),
    [(15, {}, 21), (15, {"issue_hour": 24}, 24), (15, {"issue_hour": 9}, 9), (14, {}, 24), (16, {}, 24)],
)
def test_only_a_run_for_tomorrow_takes_the_local_hour(day, keys, hour):
    project = Project.model_validate({"timezone": "America/Denver", "forecast": keys})
    assert as_issued(project, dt.date(2026, 7, day), NOW).forecast.issue_hour == hour


def test_a_run_reproduces_at_the_hour_that_its_manifest_records(sample, monkeypatch):  # noqa: F811
    day, load = dt.date(2024, 3, 1), test_record.load_project
    at_midnight = test_record.run_day(sample, day)
    monkeypatch.setattr(test_record, "load_project", lambda folder: with_issue_hour(load(folder), 9))
    run, store = test_record.run_day(sample, day), RunStore(sample / "runs")
    assert run.manifest.settings["forecast"]["issue_hour"] == 9
    assert not run.outcome.band.table().equals(at_midnight.outcome.band.table())
    assert reproduce(store, store.current(day)).agrees
