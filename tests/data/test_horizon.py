"""How messages name a step."""

import datetime as dt

import pytest

from data.horizon import Horizon


@pytest.mark.parametrize(
    ("day", "days", "expected"),
    [
        ("2026-10-25", 1, ["01:00", "02:00+0200", "02:00+0100", "03:00"]),
        ("2026-03-29", 1, ["01:00", "03:00", "04:00", "05:00"]),
        ("2026-10-25", 2, ["2026-10-25 01:00", "2026-10-25 02:00+0200"]),
    ],
)
def test_only_a_repeated_time_has_its_offset(day, days, expected):
    horizon = Horizon.of_days(dt.date.fromisoformat(day), "Europe/Zurich", 60, days)
    assert [horizon.clock(1 + step) for step in range(len(expected))] == expected
