"""Steps that change, late loggers, and meters read at any times."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from data.errors import InputError
from data.project import SeriesFile
from data.series import Quantity, read_series

START = pd.Timestamp("2025-09-30")
NAN = float("nan")


def at(minutes):
    return START + pd.to_timedelta(np.asarray(minutes), unit="min")


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    def read(header, times, values, **keys):
        path = tmp_path_factory.getbasetemp() / "spacing.csv"
        lines = (f"{time},{value}" for time, value in zip(times, values, strict=True))
        path.write_text("\n".join([header, *lines]))
        return read_series(SeriesFile(path=path, **{"timezone": "UTC"} | keys), None, tuple(Quantity))

    return read


@pytest.mark.parametrize("label", ["start", "end"])
@pytest.mark.parametrize("lengths", [[60] * 10 + [15] * 12, [10] * 9 + [15] * 9 + [5] * 9])
def test_energy_keeps_its_own_step_where_the_step_changes(read, label, lengths):
    edges = np.cumsum([0, *lengths])
    times = at(edges[:-1] if label == "start" else edges[1:])
    reading = read("time,mwh", times, [3] * len(lengths), label=label)
    assert reading.values.index[0] == START.tz_localize("UTC")
    by_minute = np.repeat(reading.values, reading.step // pd.Timedelta(minutes=1))
    assert_allclose(by_minute, np.repeat(180 / np.array(lengths), lengths))
    assert "the step changes" in reading.notes[0]


def test_gaps_stay_gaps_and_a_row_between_two_steps_is_left_empty(read):
    minutes = [*range(0, 540, 60), *range(600, 1140, 60), 1200, *range(1260, 1395, 15)]
    reading = read("time,mw", at(minutes), [1] * 18 + [5] + [2] * 9)
    assert_array_equal(reading.values, [1] * 36 + [NAN] * 4 + [1] * 36 + [NAN] * 8 + [2] * 9)
    assert "1 rows between two steps" in reading.notes[-1]


@pytest.mark.parametrize(("header", "between"), [("period", " - "), ("period", "/"), ("start,end", ",")])
@pytest.mark.parametrize(
    ("starts", "ends", "power_mw"),
    [([0, 60, 75, 90], [60, 75, 90, 105], [1] * 4 + [4] * 3), ([0, 60], [15, 75], [4, NAN, NAN, NAN, 4])],
)
def test_ranges_give_each_row_its_length(read, header, between, starts, ends, power_mw):
    ranges = [f"{start}{between}{end}" for start, end in zip(at(starts), at(ends), strict=True)]
    assert_array_equal(read(f"{header},mwh", ranges, [1] * len(starts)).values, power_mw)


@pytest.mark.parametrize(("day", "hours"), [("03-30", "0 1 3 4"), ("10-26", "0 1 2 2 3 4")])
def test_ranges_across_a_clock_change_keep_their_step(read, day, hours):
    edges = [f"2025-{day} 0{hour}:00" for hour in hours.split()]
    ranges = map(",".join, pairwise(edges))
    reading = read("start,end,mwh", ranges, [1] * (len(edges) - 1), timezone="Europe/Zurich")
    assert_array_equal(reading.values, [1] * (len(edges) - 1))


def test_a_loggers_odd_seconds_are_dropped(read):
    times = ["2025-09-30 " + clock for clock in ("10:00:02", "10:04:59", "10:10:01", "10:20:03")]
    reading = read("time,mw", times, [1, 2, 3, 4])
    assert reading.values.index[0] == pd.Timestamp("2025-09-30 10:00Z")
    assert_array_equal(reading.values, [1, 2, 3, NAN, 4])


def test_a_meter_read_at_odd_times_is_interpolated(read):
    # 6 MW for 50 min, 12 MW for 80 min and 6 MW for 55 min, then nothing is known for 7 h.
    reading = read("time,mwh", at([0, 50, 130, 185, 600, 660]), [0, 5, 21, 26.5, 90, 93], energy="cumulative")
    assert_allclose(reading.values, [7, 12, 7, *[NAN] * 7, 3])


@settings(max_examples=20, deadline=None)
@given(st.lists(st.tuples(st.integers(11, 20), st.integers(0, 50)), min_size=3, max_size=30))
def test_an_uneven_meter_conserves_its_energy(read, legs):
    minutes, totals = np.cumsum([(0, 0), *legs], axis=0).T
    rest = range(minutes[-1] + 13, minutes[-1] + 60, 13)  # so that whole steps cover all the energy
    reading = read("time,mwh", at([*minutes, *rest]), [*totals, *[totals[-1]] * 4], energy="cumulative")
    assert reading.values.sum() * (reading.step / pd.Timedelta(hours=1)) == pytest.approx(totals[-1])


@pytest.mark.parametrize(
    ("header", "totals"),
    [
        ("kwh", [10_500, 10_502, 10_507]),
        ("kwh", 5000 + np.cumsum([*[40] * 8, *[0.1, -0.1] * 8] * 3)),  # its last digit flickers at night
        ("Cumulative yield (kWh)", [0, 5, 12]),
    ],
)
def test_what_may_be_a_meter_is_never_taken_for_each_steps_energy(read, header, totals):
    with pytest.raises(InputError, match='energy = "cumulative"'):
        read(f"time,{header}", at(60 * np.arange(len(totals))), totals)
