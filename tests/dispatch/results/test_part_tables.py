"""The files by reservoir, waterway and unit, and reading them back."""

import dataclasses
import datetime as dt
import json

import numpy as np
import pandas as pd
import pytest

from data.errors import InputError
from dispatch import dispatch_day, read_run, validate
from dispatch.results.part_tables import unit_table
from dispatch.system.schedule import Binding, Objective
from tests.dispatch.by_hand import cascade_of, plant, steady_day
from tests.dispatch.results.test_outcome import outcome_of
from tests.flows.small_river import no_solar, write_river

DAY = dt.date(2024, 3, 1)
PLANT = """
[[plant]]
name = "=Side"
downstream = "Pond"
efficiency = 0.9
max_power_mw = 9
max_discharge_m3s = 12
head_curve = [[0, 90], [1, 100]]
initial_volume_hm3 = 0.5
units = { count = 3, min_power_mw = 1 }
"""


def written(folder, *edits, tail=""):
    project = write_river(folder, *edits, tail=tail)
    outcome = dispatch_day(project, no_solar(project.horizon(DAY)))
    outcome.write(folder)
    return project, outcome


def test_a_networks_files(tmp_path):
    _, outcome = written(tmp_path)
    first = "2024-03-01T00:00:00+03:00"
    assert (tmp_path / "reservoirs.csv").read_text().splitlines()[:4] == [
        "time,reservoir,inflow_m3s,volume_hm3,level_masl",
        f"{first},Lake,10.0,79.82,508.991",
        f"{first},Fork,0.0,0.0,",
        f"{first},Pond,0.0,2.036,",
    ]
    assert (tmp_path / "waterways.csv").read_text().splitlines()[:3] == [
        "time,waterway,flow_m3s",
        f"{first},Canal,20.0",
        f"{first},Gate,40.0",
    ]
    units, stations = (pd.read_csv(tmp_path / name) for name in ("units.csv", "schedule.csv"))
    assert units.iloc[:3, 1:4].values.tolist() == [
        ["Top", "G 1", 1],
        ["Top", "G 2", 1],
        ["Bottom", "Bottom", 1],
    ]
    assert stations["head_m"].isna().all()
    assert stations["units_on"][:2].tolist() == pytest.approx([2, np.nan], nan_ok=True)

    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["spill_hm3"] == pytest.approx(24 * 40 * 0.0036)
    assert list(summary["water_value_mwh_per_hm3"]) == ["Lake", "Fork", "Pond"]
    assert any(text.startswith("Fork spills 3.456 hm³ through Gate: 40.00") for text in outcome.warnings)


def test_the_balance_of_a_pond_of_100_m3_closes_from_the_files(tmp_path):
    size = ("capacity_hm3 = 10\ninitial_volume_hm3 = 2", "capacity_hm3 = 1e-4\ninitial_volume_hm3 = 3.21e-5")
    written(tmp_path, size, ("min_flow_m3s = 20\n", ""))
    pond, canal, bottom = (
        pd.read_csv(tmp_path / f"{kind}s.csv").query(f"{kind} == '{name}'")
        for kind, name in (("reservoir", "Pond"), ("waterway", "Canal"), ("unit", "Bottom"))
    )
    net_m3 = 3600 * (canal["flow_m3s"].to_numpy() - bottom["discharge_m3s"].to_numpy())
    assert 1e6 * pond["volume_hm3"].to_numpy() == pytest.approx(32.1 + net_m3.cumsum(), abs=0.01)


def test_a_run_with_plants_and_tables_is_read_back_whole(tmp_path):
    project, outcome = written(tmp_path, ("load_mw = 65", "load_mw = 90"), tail=PLANT)
    cascade, band, schedule = read_run(project, tmp_path)
    assert outcome.parts.on[0].min() >= 2
    for name, values in vars(schedule.by_part(cascade.network)).items():
        if name != "water_value":
            assert values == pytest.approx(getattr(outcome.parts, name), abs=1e-8, nan_ok=True), name
    assert validate(cascade, band, schedule, random_paths=1).passed

    file = tmp_path / "units.csv"
    file.write_text(file.read_text().replace("G 2", "G 9"))
    with pytest.raises(InputError, match="is not a unit of the project"):
        read_run(project, tmp_path)


def test_a_run_without_a_secure_range_is_read_but_not_one_with_half_of_it(tmp_path):
    project, _ = written(tmp_path)

    def drop(name, columns):
        table = pd.read_csv(tmp_path / name)
        table.drop(columns=table.filter(like=columns).columns).to_csv(tmp_path / name, index=False)

    drop("balance.csv", "secure")
    with pytest.raises(InputError, match="some columns of the secure range"):
        read_run(project, tmp_path)
    drop("schedule.csv", "backup")
    drop("units.csv", "backup")
    *_, schedule = read_run(project, tmp_path)
    assert (schedule.secure_lower_mw, schedule.backup_up_mw, schedule.parts.backup_up_mw) == (None,) * 3


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ("Tip,G 2", '"Tip" in column "station" is not a station of the project'),
        ("Bottom,G 2", '"G 2" in column "unit" is not a unit of that station'),
    ],
)
def test_the_cell_that_is_wrong_in_a_units_row_is_named(tmp_path, wrong, message):
    project, _ = written(tmp_path)
    file = tmp_path / "units.csv"
    file.write_text(file.read_text().replace("Top,G 2", wrong))
    with pytest.raises(InputError, match=message):
        read_run(project, tmp_path)


def test_a_plants_units_share_its_totals():
    cascade, _, schedule = steady_day(units={"count": 3})
    schedule = dataclasses.replace(schedule, units_on=np.array([[2.0, 1, 3, 2]]))
    table = unit_table(cascade, schedule.by_part(cascade.network)).head(6)
    assert table["unit"].tolist() == ["A 1", "A 2", "A 3"] * 2
    assert table["on"].tolist() == [1, 1, 0, 1, 0, 0]
    assert table["power_mw"].tolist() == [25, 25, 0, 50, 0, 0]
    assert table["reserve_up_mw"].tolist() == [5, 5, 0, 10, 0, 0]


def test_a_plant_without_units_has_no_count_and_an_unknown_value_is_null(tmp_path):
    _, band, schedule = steady_day()
    doubled = {name: np.vstack([a, a]) for name, a in vars(schedule).items() if np.ndim(a) == 2}
    schedule = dataclasses.replace(
        schedule,
        **doubled,
        units_on=np.array([[1.0] * 4, [0] * 4]),
        water_value_m_per_hm3=np.array([[2.0] * 4, [np.nan] * 4]),
        objective=Objective("sum of heads", "m", 800, 801, "fixed heads"),
    )
    outcome_of(cascade_of(plant(units={"count": 2}), plant("B")), band, schedule).write(tmp_path)
    assert pd.read_csv(tmp_path / "schedule.csv")["units_on"].isna().tolist() == [False, True] * 4
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["water_value_m_per_hm3"] == {"A": 2, "B": None}
    assert summary["objective"] == {
        "name": "sum of heads", "unit": "m", "value": 800, "bound": 801, "assumes": "fixed heads"
    }  # fmt: skip


def test_an_explanation_gives_the_value_of_any_kind_of_part(tmp_path):
    _, outcome = written(tmp_path)
    limits = {"maximum flow": "Canal", "minimum up time": "Top G 2", "maximum volume": "Pond"}
    bindings = tuple(Binding("load", limit, part, (1,)) for limit, part in limits.items())
    schedule = dataclasses.replace(outcome.schedule, bindings=bindings)
    assert outcome_of(outcome.cascade, outcome.band, schedule).warnings[-3:] == (
        "Load is held back by Canal's maximum flow (20 m³/s) at 01:00.",
        "Load is held back by Top G 2's minimum up time (3 h) at 01:00.",
        "Load is held back by Pond's maximum volume (10 hm³) at 01:00.",
    )
