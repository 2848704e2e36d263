"""Which flow makes up for a degraded run."""

import datetime as dt
from dataclasses import replace
from pathlib import Path

import pytest

from data.store import RunStore
from flows.serving.retry import flow_to_retry

SAMPLE = Path(__file__).parents[1] / "sample_store"


@pytest.mark.parametrize(
    ("made", "now", "flow"),
    [
        ("03-01T12", "03-01T15", "day-ahead"),
        ("03-01T12", "03-02T10", "replan"),
        ("03-01T12", "03-03T10", None),
        ("06-01T12", "06-01T15", "day-ahead"),
        ("06-01T12", "06-04T12", None),
    ],
)
def test_a_day_is_run_again_until_it_begins_and_then_replanned_until_it_ends(made, now, flow):
    made, now = (dt.datetime.fromisoformat(f"2024-{time}:00Z") for time in (made, now))
    run = RunStore(SAMPLE / "runs").current(dt.date(2024, 3, 2))
    assert (
        flow_to_retry(replace(run, manifest=run.manifest.model_copy(update={"created": made})), now) == flow
    )
