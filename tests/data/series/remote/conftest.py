import datetime as dt
from types import SimpleNamespace

import pytest

from data.project import load_project
from data.series.remote import web
from flows.fresh import for_days


@pytest.fixture(autouse=True)
def waits(monkeypatch):
    """The waits between tries are recorded, and not waited."""
    waited = []
    monkeypatch.setattr(web, "time", SimpleNamespace(sleep=waited.append, monotonic=web.time.monotonic))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    return waited


@pytest.fixture
def project(write):
    """A project of 1 March 2024 with that text."""

    def project(text):
        path = write(f'timezone = "Africa/Nairobi"\n{text}', "sunweir.toml")
        return for_days(load_project(path), dt.date(2024, 3, 1))

    return project


@pytest.fixture
def source(project):
    return lambda keys: project(f"load_mw = {{ {keys} }}").load_mw
