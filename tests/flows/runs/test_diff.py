"""The comparison of two runs: on tables written by hand, and on a store that the release wrote."""

import datetime as dt
import shutil

import numpy as np
import pandas as pd
import pytest

from data.errors import InputError
from flows.runs.diff import compare_set_points
from tests.flows.runs.test_record import SAMPLE, run_day


def tables(folder, units, start="2024-03-01", minutes=60, station="Top"):
    """A station whose `units` have these outputs in MW."""
    folder.mkdir()
    power_mw = np.array(list(units.values()), dtype=float)
    times = pd.date_range(start, periods=power_mw.shape[1], freq=f"{minutes}min", tz="Europe/Oslo")
    stamps = [time.isoformat() for time in times]
    totals = {"power_mw": power_mw.sum(axis=0), "units_on": (power_mw > 0).sum(axis=0)}
    pd.DataFrame({"time": stamps, "plant": station, **totals, "pump_m3s": 0.0}).to_csv(
        folder / "schedule.csv"
    )
    rows = [
        {"time": stamp, "station": station, "unit": unit, "on": int(mw > 0), "power_mw": mw, "pump_m3s": 0}
        for stamp, step in zip(stamps, power_mw.T, strict=True)
        for unit, mw in zip(units, step, strict=True)
    ]
    pd.DataFrame(rows).to_csv(folder / "units.csv")
    return folder


def test_a_start_that_comes_earlier_is_told_before_the_output(tmp_path):
    before = tables(tmp_path / "a", {"G1": [30] * 4, "G2": [0, 0, 0, 20]})
    after = tables(tmp_path / "b", {"G1": [30] * 4, "G2": [0, 20, 25, 20]})
    assert compare_set_points(before, after).sentences() == [
        "Top G2 starts at 01:00 (was 03:00).",
        "Top: 50.0 to 55.0 MW from 01:00 to 03:00 (was 30.0).",
    ]
    (before / "units.csv").unlink()
    assert compare_set_points(before, after).sentences()[0] == "Top unit 2 starts at 01:00 (was 03:00)."


def test_a_short_sentence_keeps_the_largest_changes(tmp_path):
    before, after = tables(tmp_path / "a", {"G": [30] * 3}), tables(tmp_path / "b", {"G": [31, 29, 60]})
    assert compare_set_points(before, after).sentences(1) == [
        "Top: 60.0 MW from 02:00 to 03:00 (was 30.0); 2 smaller changes."
    ]


def test_output_that_moves_between_units_is_a_change(tmp_path):
    before = tables(tmp_path / "a", {"G1": [30, 30], "G2": [20, 20]}, station="007")
    after = tables(tmp_path / "b", {"G1": [30, 25], "G2": [20, 25]}, station="007")
    assert compare_set_points(before, after).sentences() == [
        "007 G1: 25.0 MW from 01:00 to 02:00 (was 30.0).",
        "007 G2: 25.0 MW from 01:00 to 02:00 (was 20.0).",
    ]


@pytest.mark.parametrize(("size_mw", "is_change"), [(30, False), (0.3, True)])
def test_what_counts_as_a_change_goes_by_the_size_of_the_river(tmp_path, size_mw, is_change):
    before = tables(tmp_path / "a", {"G": [size_mw] * 2})
    assert bool(compare_set_points(before, tables(tmp_path / "b", {"G": [size_mw + 0.04] * 2}))) == is_change


def test_steps_that_do_not_divide_each_other(tmp_path):
    before = tables(tmp_path / "a", {"G": [30, 40]}, minutes=30)
    after = tables(tmp_path / "b", {"G": [30, 30, 40]}, minutes=20)
    assert compare_set_points(before, after).sentences() == ["Top: 30.0 MW from 00:30 to 00:40 (was 40.0)."]


def test_other_days_go_by_the_clock_also_when_it_changes(tmp_path):
    before = tables(tmp_path / "a", {"G": np.arange(10, 34)}, "2024-10-26")
    after = tables(tmp_path / "b", {"G": [10, 11, 12, 50, *range(13, 34)]}, "2024-10-27")
    diff = compare_set_points(before, after)
    assert diff.steps.by_clock
    assert diff.sentences() == ["Top: 50.0 MW from 02:00 +0100 to 03:00 (was 12.0)."]


def test_a_run_of_two_days_is_compared_on_the_day_that_both_have(tmp_path):
    before = tables(tmp_path / "a", {"G": [10] * 24 + [20] * 24})
    assert not compare_set_points(before, tables(tmp_path / "b", {"G": [20] * 24}, "2024-03-02"))


@pytest.mark.parametrize("content", ["", "edited", "time,plant\n", "time,plant\nnoon,Top\n"])
def test_a_damaged_table_is_named(tmp_path, content):
    before, after = (tables(tmp_path / name, {"G": [30, 30]}) for name in "ab")
    (after / "schedule.csv").write_text(content)
    with pytest.raises(InputError, match=r"schedule\.csv.*restore it"):
        compare_set_points(before, after)


def test_runs_of_the_release(sunweir):
    ended = sunweir("runs", "diff", SAMPLE, "2024-03-01/1", "2024-03-01")
    assert ended.code == 0
    assert "  load_mw: 60 (was 110).\n" in ended.out
    assert "  Load: 60.0 MW from 00:00 to 24:00 (was 110.0).\n" in ended.out
    assert "Forecast\n  No change.\n\nStart\n  No change.\n" in ended.out
    later = sunweir("runs", "diff", SAMPLE, "2024-03-01", "2024-03-02").out
    assert "compared by the time of day" in later
    assert "(was 50.000 hm³)" in later
    assert sunweir("runs", "diff", SAMPLE, "2024-03-01", "2024-03-09").code == 2


def test_the_values_of_a_file_come_from_the_stores_copies(sunweir, tmp_path):
    folder = shutil.copytree(SAMPLE, tmp_path / "sample")
    with (folder / "sunweir.toml").open("a") as file:
        file.write('available_mw = { path = "limit.csv" }\n')
    for noon_mw in (100, 90):
        rows = (f"2024-03-01 {hour:02}:00,{noon_mw if hour == 12 else 100}\n" for hour in range(24))
        (folder / "limit.csv").write_text("time,limit (MW)\n" + "".join(rows))
        run_day(folder, dt.date(2024, 3, 1))
    (folder / "limit.csv").unlink()
    out = sunweir("runs", "diff", folder, "2024-03-01/3", "2024-03-01/4").out
    assert 'limit.csv (plant."Upper".available_mw) differs' in out
    assert 'Series\n  plant."Upper".available_mw: 90.0 MW from 12:00 to 13:00 (was 100.0).\n\n' in out
    since_release = sunweir("runs", "diff", folder, "2024-03-01/2", "2024-03-01/3").out
    assert 'plant."Upper".available_mw.path: "limit.csv" (new).' in since_release
    assert "Series\n  No change." in since_release
