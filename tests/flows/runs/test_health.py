"""Stale history and drifting coverage, on synthetic bands around the example's measurements."""

import datetime as dt

import numpy as np
import pytest

from data.band import Band
from data.examples import example_folder
from data.io.tables import write_table
from data.project import load_project
from data.store import Manifest, RunStore
from data.store.manifest import Start
from data.store.writing import write_manifest
from flows.runs.health import drifting_coverage, stale_history
from forecasting import read_history

DAY = dt.date(2013, 7, 15)
PROJECT = load_project(example_folder())


@pytest.fixture(scope="module")
def history():
    return read_history(PROJECT, DAY)


def store_of(folder, days, hours_held):
    """Bands for the ten hours from 08:00. Some hold any output, and the rest lie above the capacity."""
    for back in range(1, days + 1):
        day = DAY - dt.timedelta(days=back)
        lower_mw, upper_mw = np.zeros((2, 24))
        lower_mw[8 + hours_held : 18], upper_mw[8:18] = 90, 100
        run = folder / str(day) / "1"
        write_table(Band(PROJECT.horizon(day), upper_mw, lower_mw, upper_mw).table(), run / "forecast.csv")
        manifest = Manifest(
            project="", day=day, timezone=PROJECT.timezone, step_minutes=60, created=dt.datetime.now(dt.UTC),
            status="ok", method="calibrated", seed=0, settings={"forecast": {"coverage": 0.8}},
            start=Start(plants={}, sources={}), end={},
        )  # fmt: skip
        write_manifest(manifest, run)
    return RunStore(folder)


@pytest.mark.parametrize(
    ("hours_held", "words"), [(5, ("held 50%", "too narrow")), (10, ("held 100%", "wider"))]
)
def test_a_band_that_misses_its_target_is_reported(history, tmp_path, hours_held, words):
    (warning,) = drifting_coverage(store_of(tmp_path, 16, hours_held), history, DAY)
    assert all(word in warning for word in (*words, "target of 80%"))


@pytest.mark.parametrize(("days", "hours_held"), [(16, 8), (13, 5), (6, 0)])
def test_a_band_on_target_or_too_few_days_give_no_warning(history, tmp_path, days, hours_held):
    assert drifting_coverage(store_of(tmp_path, days, hours_held), history, DAY) == []


def test_a_week_of_collapse_is_reported_at_once(history, tmp_path):
    (warning,) = drifting_coverage(store_of(tmp_path, 7, 3), history, DAY)
    assert "collapsed" in warning
    assert "held 30%" in warning


def test_history_is_stale_after_two_days(history):
    assert stale_history(PROJECT, history, DAY + dt.timedelta(days=1)) == []
    (warning,) = stale_history(PROJECT, history, DAY + dt.timedelta(days=2))
    assert "ends at 2013-07-14" in warning
