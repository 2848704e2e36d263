import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from data.project.curves import by_volume
from data.project.section import Section
from tests.data.project.rivers import PLANT, adding, load_river, random_network

LOWER = "mw_per_m3s = 0.25\nmax_power_mw = 20"


def test_plants_come_first_and_both_forms_may_name_each_other(tmp_path):
    more = PLANT + '[[waterway]]\nname = "Tunnel"\nfrom = "Top"\nto = "Pond"'
    network = load_river(tmp_path, more=more).network
    assert network.labels("unit") == ["Top", "Upper G 1", "Upper G 2", "Lower"]
    assert [(link.name, link.source, link.target) for link in network.links] == [
        ("Top", 0, 1),
        ("Upper", 1, 2),
        ("Lower", 2, None),
        ("Top spillway", 0, 1),
        ("Crest", 1, 2),
        ("Gate", 2, None),
        ("Tunnel", 0, 2),
    ]
    assert [station.has_head for station in network.stations] == [True, True, False]
    assert [unit.has_starts for unit in network.units] == [False, True, True, False]


def test_a_copy_with_other_plants_has_their_network(tmp_path):
    project = load_river(tmp_path, more=PLANT)
    assert project.network.plants == 1
    assert project.model_copy(update={"plants": ()}).network.plants == 0


def test_a_station_sums_its_units_of_which_the_first_are_on(tmp_path):
    network = load_river(tmp_path, {"count = 2": "count = 25\ninitially_on = 2"}).network
    assert (network.stations[0].max_power_mw, network.stations[0].max_discharge_m3s) == (750, 1250)
    assert [unit.initially_on for unit in network.units[:4]] == [1, 1, 0, 0]


def test_a_stations_only_unit_takes_its_zones_too(tmp_path):
    changes = adding({"head_loss_m = 2": "forbidden_zones_mw = [[5, 10], [20, 22]]"})
    network = load_river(tmp_path, changes | {"count = 2": "forbidden_zones_mw = [[8, 12]]"}).network
    assert (network.units[0].name, network.units[0].forbidden_zones_mw) == ("G", ((5, 12), (20, 22)))
    assert network.stations[0].forbidden_zones_mw == ()


@pytest.mark.parametrize(
    ("keys", "size", "curve"),
    [
        (LOWER, (20, 80), ((0, 0), (80, 20))),
        ("mw_per_m3s = 0.25\nmax_discharge_m3s = 40", (10, 40), ((0, 0), (40, 10))),
        (LOWER + "\nmax_discharge_m3s = 100", (20, 100), ((0, 0), (100, 25))),
        ("power_curve = [[2, 0], [6, 4], [8, 4]]", (4, 8), ((0, 0), (2, 0), (6, 4), (8, 4))),
        ("power_curve = [[0, 0], [6, 4]]\nmax_power_mw = 2", (2, 3), ((0, 0), (6, 4))),
        ("power_curve = [[0, 0], [6, 4]]\nmax_discharge_m3s = 7", (4, 7), ((0, 0), (6, 4), (7, 4))),
    ],
)
def test_a_power_curve_implies_the_limit_that_is_left_out(tmp_path, keys, size, curve):
    unit = load_river(tmp_path, {LOWER: keys}).network.units[-1]
    assert ((unit.max_power_mw, unit.max_discharge_m3s), unit.power_curve) == (size, curve)


def test_an_implied_limit_never_binds_before_the_given_one(tmp_path):
    # The net head runs from 150 - 100 - 2 = 48 m to 164 - 94 = 70 m.
    unit = load_river(tmp_path, {"max_discharge_m3s = 50": ""}).network.units[0]
    assert unit.max_discharge_m3s == pytest.approx(30 / (9.81e-3 * 0.9 * 48))
    unit = load_river(tmp_path, {"max_power_mw = 30": ""}).network.units[0]
    assert unit.max_power_mw == pytest.approx(9.81e-3 * 0.9 * 50 * 70)
    curve = {"max_discharge_m3s = 50": "", "efficiency = 0.9": "efficiency_curve = [[10, 0.5], [40, 0.9]]"}
    assert load_river(tmp_path, curve).network.units[0].max_discharge_m3s == pytest.approx(70.8, rel=3e-3)


def test_levels_and_volumes_convert_both_ways(tmp_path):
    plant, lake, _ = load_river(tmp_path, more=PLANT).network.reservoirs
    assert lake.initial_volume_hm3 == pytest.approx(7.2)
    assert (lake.volume_at(162), lake.level_at(16), lake.volume_at(164 + 1e-12)) == (16, 162, 20)
    with pytest.raises(ValueError, match=r"149 m is outside level_curve; give a level from 150 to 164"):
        lake.volume_at(149)
    with pytest.raises(ValueError, match="has no levels above sea"):
        plant.volume_at(85)


def test_a_weir_curve_becomes_one_of_the_volume(tmp_path):
    crest = load_river(tmp_path).network.waterways[0]
    assert crest.is_weir
    assert crest.capacity_curve == ((0, 0), (12, 0), (14, 0), (18, 200), (20, 200))


steps = st.lists(st.tuples(st.integers(1, 9), st.integers(0, 4)), min_size=2, max_size=6)


@settings(derandomize=True, max_examples=60, deadline=None)
@given(steps, steps)
def test_a_curve_by_volume_is_exact_between_its_points(level_steps, flow_steps):
    levels, flows = np.cumsum(level_steps, axis=0), np.cumsum(flow_steps, axis=0)
    curve = np.array(by_volume(tuple(map(tuple, flows)), tuple(map(tuple, levels))))
    volumes = np.linspace(0, 60, 241)
    assert np.interp(volumes, *curve.T) == pytest.approx(np.interp(np.interp(volumes, *levels.T), *flows.T))


def test_a_junction_is_balanced_by_a_waterway_that_can_follow(tmp_path):
    intake = {"level_curve = [[0, 94], [4, 100]]\ninitial_volume_hm3 = 2": "level_masl = 97"}
    fish_pass = '[[waterway]]\nname = "Fish pass"\nfrom = "Pond"\nmin_flow_m3s = 3\n'
    for more, expected in ((fish_pass, "Fish pass"), (fish_pass + "max_flow_m3s = 3", "Gate")):
        network = load_river(tmp_path, intake, more).network
        assert network.waterways[network.balancing_waterways[1]].name == expected


def test_balancing_waterways_on_random_networks():
    for network in map(random_network, range(150)):
        settled = {None} | {node for node, part in enumerate(network.reservoirs) if part.stores}
        chosen = network.balancing_waterways
        assert len(set(chosen.values())) == len(chosen)
        for junction, index in chosen.items():
            way = network.waterways[index]
            assert junction not in settled
            assert {way.source, way.target} - settled == {junction}
            assert way.source == junction or not (way.delay_h or way.spill)
            settled.add(junction)
        # No junction is left without one if it could pass water on.
        assert all(way.source in settled for way in network.waterways if way.target in settled)


def test_every_key_has_a_description():
    sections = [Section]
    for section in sections:
        sections += [kind for kind in section.__subclasses__() if kind.__module__.startswith("data.project")]
    assert len(sections) > 15
    fields = [(section, *field) for section in sections for field in section.model_fields.items()]
    assert [(section, key) for section, key, field in fields if not field.description] == []
