"""A gauge against what the water could have done. The plant passes 200 m³/s, or 0.72 hm³ in an hour."""

import pandas as pd
import pytest

from data.project import load_project
from flows.runs.gauges import trusted_reading
from tests.flows.one_plant import write_project

MIDNIGHT = pd.Timestamp("2024-03-02", tz="Africa/Nairobi")
HOUR = pd.Timedelta(hours=1)


def judge(folder, cells, end="\n", known_hm3=None):
    file = write_project(folder)
    file.write_text(file.read_text() + 'measured_volume_hm3 = { path = "level.csv" }')
    times = pd.date_range(end=MIDNIGHT, periods=len(cells), freq="h")
    rows = [f"{time},{cell}" for time, cell in zip(times, cells, strict=True)]
    (folder / "level.csv").write_text("\n".join(["time,hm3", *rows]) + end)
    project = load_project(file)
    reading, warnings = trusted_reading(project, project.network.reservoirs[0], MIDNIGHT, known_hm3)
    return reading, " ".join(warnings)


@pytest.mark.parametrize(
    ("cells", "hours_old", "volume_hm3", "warning"),
    [
        ([42, 42, 41], 0, 41, ""),
        ([42, 42, 49], 0, 49, ""),  # a flood of 1,900 m³/s
        ([4, 42], 0, 42, "jumped"),  # the project starts at 50
        ([42, 4], 1, 42, "was set aside"),
        ([42, 4, 42], 0, 42, ""),
        ([42, 42, 4], 1, 42, "4 hm³ at 2024-03-02 00:00 was set aside"),
        ([42, 42, 420], 1, 42, "420 hm³"),
        ([42, 42, 4, 4], 2, 42, "was set aside"),
        ([42, 42, 4, 4, 4], 0, 4, "jumped at 2024-03-01 22:00"),
    ],
)
def test_the_latest_reading_that_the_water_could_reach_counts(
    tmp_path, cells, hours_old, volume_hm3, warning
):
    reading, warnings = judge(tmp_path, cells)
    assert reading == (MIDNIGHT - hours_old * HOUR, volume_hm3)
    assert warning in warnings
    assert bool(warnings) == bool(warning)


def test_a_cut_last_line_is_named(tmp_path):
    reading, warnings = judge(tmp_path, [42.5, 42.5, 4], end="")
    assert reading == (MIDNIGHT - HOUR, 42.5)
    assert '"4" in the last line of level.csv was set aside' in warnings


def test_a_single_reading_is_held_against_the_one_that_the_last_run_had(tmp_path):
    known_hm3 = (MIDNIGHT - 6 * HOUR, 42.0)
    assert judge(tmp_path, [40], known_hm3=known_hm3) == ((MIDNIGHT, 40), "")
    reading, warnings = judge(tmp_path, [4], known_hm3=known_hm3)
    assert reading is None
    assert "was set aside" in warnings
