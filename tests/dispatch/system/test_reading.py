import datetime as dt

import numpy as np
import pytest

from data.errors import InputError
from dispatch.system.reading import read_cascade
from tests.data.project.rivers import PLANT, adding, load_river

LAKE, POND, UPPER, UNIT, LOWER, CREST, GATE = (
    f'name = "{name}"' for name in ("Lake", "Pond", "Upper", "G", "Lower", "Crest", "Gate")
)
PUMP = "pump = { efficiency = 0.8, max_flow_m3s = 9, max_power_mw = 7 }"
SELLS = {"load_mw = 60": 'price_eur_mwh = 50\nload_band_mw = 2\ndispatch.objective = "revenue"'}
PLAN = {"date = 2026-05-20": 'date = 2026-12-20\ndispatch.water_values = { path = "values.csv" }'}


@pytest.fixture
def read(tmp_path):
    def read(lines=None, changes=None, more=""):
        project = load_river(tmp_path, adding(lines or {}) | (changes or {}), more)
        return read_cascade(project, project.horizon(project.day()))

    return read


def outage(start, end, mw=0):
    start, end = (dt.datetime(2026, 5, 20, hour).isoformat() for hour in (start, end))
    return f"outages = [{{ start = {start}, end = {end}, available_mw = {mw} }}]"


def test_level_limits_become_volumes(read):
    cascade = read({LAKE: f"min_level_masl = {[155] * 12 + [160] * 12}\nend_level_masl = 161"}, more=PLANT)
    assert cascade.min_volume_hm3[:, [0, -1]].tolist() == [[0, 0], [6, 12], [0, 0]]
    assert cascade.max_volume_hm3[:, 0].tolist() == [10, 20, 4]
    assert cascade.target_volume_hm3[1, -1] == 14
    assert cascade.notes == ()


def test_a_file_of_levels_is_held_to_the_curve(read, tmp_path):
    (tmp_path / "rule.csv").write_text("date,level_masl\n2026-05-20,165\n2026-05-21,162")
    rule = {LAKE: 'max_level_masl = { path = "rule.csv" }'}
    assert (read(rule, {"05-20": "05-21"}).max_volume_hm3[0] == 16).all()
    with pytest.raises(InputError, match=r"max_level_masl of Lake at .*165 m is outside level_curve"):
        read(rule)


def test_outages_are_by_unit_and_only_a_full_one_stops_a_pump(read):
    other = f'[[station.unit]]\nname = "P"\nefficiency = 0.9\nmax_power_mw = 10\n{PUMP}\n{outage(3, 4)}\n'
    lines = {UPPER: outage(1, 2), UNIT: f"{PUMP}\n{outage(2, 3, mw=12)}"}
    cascade = read(lines, {f"[[station]]\n{LOWER}": f"{other}[[station]]\n{LOWER}"})
    assert cascade.unit_available_mw[:3, :4].tolist() == [[30, 0, 12, 30], [30, 0, 12, 30], [10, 0, 10, 0]]
    assert cascade.unit_pump_available_mw[2, :4].tolist() == [7, 0, 7, 0]
    assert cascade.pump_available_mw[:, :4].tolist() == [[21, 0, 21, 14], [0, 0, 0, 0]]


def test_a_fixed_output_is_free_where_its_file_is_empty_or_ends(read, tmp_path):
    (tmp_path / "fixed.csv").write_text("time,mw\n2026-05-20 01:00,5\n2026-05-20 02:00,\n2026-05-20 03:00,0")
    fixed = {LOWER: 'fixed_power_mw = { path = "fixed.csv" }'}
    np.testing.assert_equal(read(fixed).fixed_power_mw[1, :5], [np.nan, 5, np.nan, 0, np.nan])
    assert "has no value in these steps" in read(fixed, {"05-20": "05-21"}).notes[0]


def test_waterways_have_their_series_and_their_water_on_its_way(read):
    cascade = read({GATE: "min_flow_m3s = 2\nmax_flow_m3s = 9", CREST: "delay_h = 1.5\npast_flow_m3s = 8"})
    assert (cascade.min_flow_m3s[:, 0].tolist(), cascade.max_flow_m3s[:, 0].tolist()) == ([0, 2], [np.inf, 9])
    assert cascade.in_transit_m3s[1, :3].tolist() == [8, 4, 0]


def test_typed_water_values_are_cut_into_slices_of_the_same_worth(read):
    cascade = read({LAKE: "water_value_eur_hm3 = [[4, 1000], [14, 500]]"}, SELLS)
    lake, pond = cascade.market.water
    assert np.diff(lake.edges_hm3) @ lake.value_eur_hm3 == pytest.approx(4 * 1000 + 10 * 750 + 6 * 500)
    assert [lake.at(volume) for volume in (1, 7.23, 19)] == pytest.approx([1000, 838.5, 500], abs=2.5)
    assert (pond.edges_hm3.tolist(), pond.value_eur_hm3.tolist()) == ([0, 4], [0])
    assert ['"Pond" counts as worthless' in note for note in cascade.notes] == [True]


def test_end_targets_alone_will_do_and_december_means_nothing_to_them(read):
    targets = {LAKE: "end_volume_hm3 = 7", POND: "end_volume_hm3 = 2"}
    assert read(targets, SELLS | {"05-20": "12-20"}).notes == ()


def test_a_typed_value_wins_over_a_plans_file(read, tmp_path):
    rows = "".join(f"2030-12-21,Lake,{volume},{value}\n" for volume, value in ((0, 90), (20, 30)))
    (tmp_path / "values.csv").write_text("time,plant,volume_hm3,water_value_eur_hm3\n" + rows)
    with pytest.raises(InputError, match='no value for "Pond"'):
        read(changes=SELLS | PLAN)
    cascade = read({POND: "water_value_eur_hm3 = 7"}, SELLS | PLAN)
    assert [curve.value_eur_hm3.tolist() for curve in cascade.market.water] == [[90, 30], [7]]
    assert "31 December" in cascade.notes[0]
    cascade = read({POND: "water_value_eur_hm3 = 7", LAKE: "water_value_eur_hm3 = 8"}, SELLS | PLAN)
    assert (cascade.market.water[0].value_eur_hm3.tolist(), cascade.notes) == ([8], ())


def test_a_junction_has_one_slice_of_no_width(read):
    junction = {"level_curve = [[0, 94], [4, 100]]\ninitial_volume_hm3 = 2": "level_masl = 97"}
    values = {LAKE: "water_value_eur_hm3 = 8", POND: "water_value_eur_hm3 = 3"}
    curve = read(values, SELLS | junction).market.water[1]
    assert (curve.edges_hm3.tolist(), curve.value_eur_hm3.tolist()) == ([0, 0], [3])


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (
            {LAKE: "min_level_masl = 160\nmax_volume_hm3 = 9"},
            "3 hm³ above .* min_level_masl or max_volume_hm3",
        ),
        ({LAKE: "end_level_masl = 160\nmax_level_masl = 155"}, r"\(160.00 m above sea\) is above max_level"),
        # 7.2 hm³ and a day of 40 m³/s
        ({LAKE: "end_level_masl = 160"}, "all the water that could enter gives 10.656 hm³"),
        ({GATE: "min_flow_m3s = 5\nmax_flow_m3s = 4"}, '"Gate": .* is above max_flow_m3s, 4'),
        ({CREST: "min_flow_m3s = 201"}, "above the most that weir_curve passes, 200"),
        ({LOWER: "fixed_power_mw = 5\nmin_power_mw = 6"}, "below min_power_mw"),
        ({LOWER: "fixed_power_mw = 5\nforbidden_zones_mw = [[4, 6]]"}, "in the forbidden zone from 4 to 6"),
        ({UPPER: "fixed_power_mw = 5", UNIT: "min_power_mw = 9"}, "below the 9 MW at which a unit can run"),
    ],
)
def test_limits_that_contradict_each_other_are_refused(read, lines, message):
    with pytest.raises(InputError, match=message):
        read(lines)


def test_water_that_has_two_ways_down_is_counted_once(read):
    # 2 hm³, the lake's 0.6 hm³ and no inflow
    with pytest.raises(InputError, match=r"gives 2\.6 hm³"):
        read({POND: "end_volume_hm3 = 3"}, {"= 156": "= 150.5", "inflow_m3s = 40": ""})
