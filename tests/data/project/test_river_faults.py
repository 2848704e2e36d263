import pytest

from data.errors import InputError
from data.project.cautions import design_cautions, start_cautions, value_cautions
from tests.data.project.rivers import PLANT, RIVER, adding, load_river

LAKE, POND, UNIT, LOWER, GATE = (f'name = "{name}"' for name in ("Lake", "Pond", "G", "Lower", "Gate"))
POND_LEVELS = "level_curve = [[0, 94], [4, 100]]"
RATE = "mw_per_m3s = 0.25"
PUMP = "pump = { efficiency = 0.8, max_flow_m3s = 9, max_power_mw = 9 }"
CHART = "hill_chart = [{ head_m = 50, efficiency_curve = [[9, 0.9], [40, 0.9], [50, %s]] }]"

FAULTS = [
    ({'to = "Pond"': 'to = "pnd"'}, '"Upper", to: there is no reservoir "pnd"; did you mean "Pond"?'),
    ({'from = "Lake"': 'from = "Lak"'}, '"Upper", from: there is no reservoir "Lak"; did you mean "Lake"?'),
    (adding({GATE: 'to = "Lake"'}), '"Gate", to: the water runs in a loop, Lake → Pond → Lake'),
    (adding({GATE: 'to = "Pond"'}), '"Gate", to: the water runs in a loop, Pond → Pond'),
    ({GATE: f'to = "Sea"\n{GATE}', "[[station]]": '[[reservoir]]\nname = "Sea"\n[[station]]'},
     '"Sea": it is a dead end, since no water can leave it; add a [[station]] or a [[waterway]] with from = '
     '"Sea", or leave out the `to` of [[waterway]] "Gate"'),
    ({POND: LAKE}, '2 reservoirs have the name "Lake"'),
    ({GATE: 'name = "Crest"'}, '2 waterways have the name "Crest"'),
    ({LOWER: 'name = "Upper G 2"'}, '2 units go by the name "Upper G 2"'),
    ({"= 156": "= 56"}, '"Lake": initial_level_masl: 56 m is outside level_curve; give a level from 150'),
    ({"[0, 150], [12, 160]": "[0, 156], [12, 156]"}, "flat at 156 m, so that level is any volume from 0"),
    (adding({LAKE: "max_level_masl = 170"}), "max_level_masl: 170 m is outside level_curve"),
    (adding({LAKE: "initial_volume_hm3 = 3"}), "initial_volume_hm3 and initial_level_masl are both given"),
    (adding({LAKE: "capacity_hm3 = 3"}), "level_curve and capacity_hm3 are both given"),
    ({"initial_level_masl = 156": ""}, "initial_volume_hm3 or initial_level_masl is missing"),
    ({"initial_volume_hm3 = 2": "initial_volume_hm3 = 5"}, "give a volume from 0 to 4 hm³"),
    ({POND_LEVELS: ""}, '"Pond": initial_volume_hm3 needs a size'),
    ({POND_LEVELS: "capacity_hm3 = 4\nmin_level_masl = 9"}, "min_level_masl needs a level_curve"),
    (adding({LAKE: "water_value_eur_hm3 = [[0, 0], [20, 9]]"}), "the value rises from 0 to 9"),
    ({POND_LEVELS: "capacity_hm3 = 4"}, 'no tailwater_masl, and "Pond" has no levels; give it a level_curve'),
    ({RATE: "efficiency = 0.9"}, '"Lower": an efficiency needs a head, but there is no tailwater_masl'),
    (adding({LOWER: "backwater = true"}), "backwater needs the level of `to`"),
    ({"[4, 100]": "[4, 149]"}, '"Upper": the net head can fall to -1 m'),
    ({POND_LEVELS: "capacity_hm3 = 4", "head_loss_m = 2": "tailwater_masl = 9"}
     | adding({GATE: "capacity_curve = [[1, 0], [2, 9]]"}), '"Gate": capacity_curve goes by the level'),
    (adding({LOWER: PUMP}), '"Lower": the pump has no reservoir to draw from'),
    ({POND_LEVELS: "capacity_hm3 = 4", "efficiency = 0.9": f"{RATE}\n{PUMP}"}, "the pump needs a head"),
    ({"efficiency = 0.9": CHART % 0.5}, 'unit "G": at a head of 49.68 m, more discharge than 40 m³/s'),
    ({"efficiency = 0.9": CHART % 90}, 'unit "G", hill_chart.efficiency_curve, item 1: give efficiencies'),
    ({"efficiency = 0.9": "efficiency_curve = [[40, 0.9], [50, 0.5]]"}, "gives no more power"),
    ({RATE: "power_curve = [[0, 0], [5, 4], [9, 3]]"}, "power_curve: power_mw falls from 4 to 3"),
    ({RATE: "power_curve = [[0, 1], [5, 4]]"}, "power without discharge"),
    ({RATE: "power_curve = [[0, 0], [5, 0]]"}, "gives no power up to 5 m³/s"),
    ({RATE: ""}, '"Lower": its output is not given'),
    ({"max_power_mw = 20": ""}, '"Lower": its size is not given'),
    (adding({UNIT: RATE}), 'unit "G": efficiency and mw_per_m3s are both given'),
    (adding({UNIT: "min_power_mw = 31"}), 'unit "G": min_power_mw is above max_power_mw, 30'),
    (adding({LOWER: "min_discharge_m3s = 81"}), "min_discharge_m3s is above max_discharge_m3s, 80"),
    ({"head_loss_m = 2": "efficiency = 0.9"}, '"Upper": efficiency belongs to a unit'),
    (adding({UNIT: "delay_h = 1"}), "move it above the first [[station.unit]]"),
    (adding({LOWER: "min_up_h = 1"}), "put it in a [[station.unit]]"),
    ({"count = 2": "count = 0"}, '[[station]] "Upper", unit "G", count: 0 is not allowed; give 1 or more'),
    ({UNIT: ""}, '[[station]] "Upper", unit number 1: name is missing'),
    ({"[[station.unit]]": "[station.unit]"}, "write [[station.unit]], with two brackets"),
    ({'to = "Pond"': 'downstream = "Pond"'}, 'unknown key "downstream"; did you mean "to"?'),
    ({RIVER[RIVER.index("[[station]]") : RIVER.index("[[waterway]]")]: ""}, "the river has no station"),
    (adding({"load_mw = 60": 'dispatch.objective = "revenue"'}), "would sell all the water"),
]  # fmt: skip


@pytest.mark.parametrize(("changes", "message"), FAULTS, ids=[message[:40] for _, message in FAULTS])
def test_a_fault_names_the_part_and_the_fix(tmp_path, changes, message):
    with pytest.raises(InputError) as caught:
        load_river(tmp_path, changes)
    assert message in str(caught.value)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({'from = "Lake"': 'from = "Top"'}, 'the curve of the plant "Top" is a head, not a level above sea'),
        ({LOWER: 'name = "Top"'}, 'the plant "Top" has a station of that name'),
        ({GATE: 'name = "Top spillway"'}, 'the plant "Top" has a waterway of that name'),
    ],
)
def test_a_fault_between_the_two_forms(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        load_river(tmp_path, changes, PLANT)


def test_a_sound_river_brings_no_caution(tmp_path):
    network = load_river(tmp_path, more=PLANT).network
    assert [*design_cautions(network), *start_cautions(network)] == []


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        # 9.81e-3 × 0.9 × 50 m³/s × 880 m = 388.5 MW
        ({"[[0, 80], [10, 90]]": "[[0, 880], [10, 890]]"}, ["388.5 MW", "rated at 40 MW", "above sea"]),
        ({"head_loss_m = 2": "tailwater_masl = 2"}, ['"Upper", unit "G"', "148 m"]),
        ({f'{GATE}\nfrom = "Pond"': f'{GATE}\nfrom = "Lake"'}, ["Pond could overflow, and has no way"]),
        ({"inflow_m3s = 40": "inflow_m3s = 240"}, ["Lake could overflow", "at most 200 m³/s"]),
        ({"[[161, 0], [163, 200]]": "[[1, 0], [3, 200]]"}, ["Crest passes 200 m³/s even when Lake is empty"]),
        (
            {"[[station]]": '[[reservoir]]\nname = "Dry"\n[[waterway]]\nname="W"\nfrom="Dry"\n[[station]]'},
            ["No water reaches the junction Dry"],
        ),
        (adding({'name = "Crest"': "delay_h = 2"}), ["Crest has a delay of 2 h and no past_flow_m3s"]),
    ],
)
def test_a_caution(tmp_path, changes, words):
    network = load_river(tmp_path, changes, PLANT).network
    (caution,) = (*design_cautions(network), *start_cautions(network))
    assert all(word in caution for word in words)


def test_water_without_a_value_is_named(tmp_path):
    junction = {f"{POND_LEVELS}\ninitial_volume_hm3 = 2": "level_masl = 97", "head_loss_m = 2": "delay_h = 1"}
    network = load_river(tmp_path, junction).network
    lake, pond = value_cautions(network, planned=[])
    assert '"Lake" counts as worthless' in lake
    assert "on its way to Pond" in pond
    assert list(value_cautions(network, planned=["Lake", "Pond"])) == []


@pytest.mark.parametrize(
    ("limit", "words"),
    [
        ("", "any flow"),
        ("max_flow_m3s = 30\npast_flow_m3s = 90", "90 m³/s"),
        ("max_flow_m3s = 31", "31 m³/s"),
        ("max_flow_m3s = 30", None),
    ],
)
def test_a_delayed_canal_that_can_flood_its_junction_is_named(tmp_path, limit, words):
    intake = (
        '[[reservoir]]\nname = "Intake"\n'
        '[[station]]\nname = "Side"\nfrom = "Intake"\nmw_per_m3s = 1\nmax_power_mw = 30\n'
        f'[[waterway]]\nname = "Canal"\nfrom = "Lake"\nto = "Intake"\ndelay_h = 2\n{limit}'
    )
    cautions = " ".join(design_cautions(load_river(tmp_path, more=intake).network))
    assert (
        f"can deliver {words} to Intake after a delay, but at most 30" in cautions if words else not cautions
    )
