"""Each kind of part against a hand calculation, and random networks against the conservation of water."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from dispatch.simulator.simulator import Baseline, end_state, replay_discharge, replay_power
from tests.dispatch.by_hand import FLAT_M, cascade_of, lake, level_lake, link, river_of, rows, station, unit
from tests.dispatch.networks import random_network

HM3 = 0.0036


def by_flow(cascade, discharge_m3s, waterway_m3s=(), pump_m3s=(0,)):
    steps = len(cascade.horizon)
    return replay_discharge(cascade, *(rows(flow, steps) for flow in (discharge_m3s, waterway_m3s, pump_m3s)))


def by_power(cascade, power_mw, waterway_m3s=(), pump_mw=(0,), scheduled_m3s=(0,)):
    steps = len(cascade.horizon)
    commands = (rows(values, steps) for values in (power_mw, waterway_m3s, pump_mw))
    return replay_power(cascade, *commands, baseline=Baseline(rows(scheduled_m3s, steps)))


@pytest.mark.parametrize(
    ("keys", "tailwater_masl"),
    [
        ({}, 102),
        ({"tailwater_masl": 100}, 100),
        ({"tailwater_masl": 100, "backwater": True}, 102),
        ({"tailwater_masl": 104, "backwater": True}, 104),
        ({"tailwater_masl": [[0, 100], [200, 105]]}, 102),  # 50 and 30 m³/s; the canal leads elsewhere
        ({"tailwater_masl": 100, "head_loss_m": 8}, 102),  # a quarter of it at half the discharge
    ],
)
def test_the_head_is_above_the_tailwater(keys, tailwater_masl):
    # The lake below starts at 101.856 m, and 80 m³/s raises it by 0.288 m in the hour.
    lakes = [level_lake("Lake", 200, 200), level_lake("Below", 96.856, 106.856)]
    machine = station(target="Below", efficiency=0.9, max_discharge_m3s=100, **keys)
    ways = [link("spillway", "Lake", "Below", spill=True), link("canal", "Lake"), link("out", "Below")]
    cascade, head_m = river_of(lakes, [machine], ways, steps=1), 200 - tailwater_masl
    replay = by_flow(cascade, [50], [30, 40, 0])
    assert (replay.head_m.item(), replay.power_mw.item()) == pytest.approx((head_m, 0.44145 * head_m))
    assert by_power(cascade, [0.44145 * head_m], [30, 40, 0]).discharge_m3s.item() == pytest.approx(50)


@pytest.mark.parametrize(
    ("head_m", "flow_m3s", "efficiency"),
    [(100, 60, 0.8), (110, 60, 0.79), (110, 10, 0.6), (150, 80, 0.86), (50, 130, 0.9)],
)
def test_a_hill_chart_is_straight_between_its_points_and_flat_beyond(head_m, flow_m3s, efficiency):
    chart = [
        {"head_m": 100, "efficiency_curve": [[20, 0.6], [60, 0.8], [100, 0.9]]},
        {"head_m": 120, "efficiency_curve": [[15, 0.6], [40, 0.7], [90, 0.9]]},
    ]
    machine = station(hill_chart=chart, max_discharge_m3s=100, tailwater_masl=0)
    cascade = river_of([level_lake("Lake", head_m, head_m)], [machine], steps=1)
    power_mw = 9.81e-3 * efficiency * head_m * flow_m3s
    assert by_flow(cascade, [flow_m3s]).power_mw.item() == pytest.approx(power_mw)
    assert by_power(cascade, [power_mw]).discharge_m3s.item() == pytest.approx(flow_m3s)


@pytest.mark.parametrize(
    ("power_mw", "scheduled_m3s", "flow_m3s"),
    [(8, 0, 20), (8, 24, 24), (8, 38, 30), (9, 24, 35), (4, 24, 15), (0, 24, 10), (0, 0, 0), (11, 0, 44)],
)
def test_on_a_flat_part_the_flow_is_the_nearest_that_makes_the_power(power_mw, scheduled_m3s, flow_m3s):
    cascade = river_of(
        [lake()], [station(power_curve=[[0, 0], [10, 0], [20, 8], [30, 8], [40, 10]])], steps=1
    )
    replay = by_power(cascade, [power_mw], scheduled_m3s=[scheduled_m3s])
    assert (replay.discharge_m3s.item(), replay.power_mw.item()) == pytest.approx((flow_m3s, power_mw))
    assert np.isnan(replay.head_m.item())


def test_units_share_their_stations_head_loss_and_its_lack_of_water():
    units = [
        {"name": name, "efficiency": 1, "max_discharge_m3s": size} for name, size in (("G", 60), ("H", 40))
    ]
    machine = station(unit=units, tailwater_masl=0, head_loss_m=10)
    cascade = river_of([level_lake("Lake", 110, 110, initial_volume_hm3=150 * HM3)], [machine], steps=2)
    replay = by_flow(cascade, [60, 40])
    assert_allclose(replay.discharge_m3s[0], [[60, 30], [40, 20]])
    assert_allclose(replay.head_m[0], [[100, 107.5]])


def test_a_pump_works_against_the_head_without_its_loss_and_draws_at_once():
    pump = {"efficiency": 0.8, "max_power_mw": 20, "max_flow_m3s": 16}
    machine = station(
        target="Below", delay_h=3, tailwater_masl=10, head_loss_m=5, unit=[unit(), unit("P", pump=pump)]
    )
    cascade = river_of([level_lake("Lake", 10 + FLAT_M, 10 + FLAT_M), lake("Below")], [machine], steps=1)
    replay = by_power(cascade, [0, 0], pump_mw=[7, 10])
    assert_allclose(replay.pump_m3s[0, :, 0], [0, 8])
    assert_allclose(replay.volume_hm3[0, :, 0], [5 + 8 * HM3, 5 - 8 * HM3])


@pytest.mark.parametrize(("m3s_per_m", "flow_m3s"), [(100, 18 / 1.18), (1e6, 100 / (1 + 1 / 1800))])
def test_a_weir_passes_its_curve_at_the_mean_volume_however_steep(m3s_per_m, flow_m3s):
    # The lake starts at the crest, and its mean level rises by 0.0018 m for each m³/s that stays.
    weir = link("weir", "Lake", weir_curve=[[105, 0], [110, 5 * m3s_per_m]])
    replay = by_flow(
        river_of([level_lake("Lake", 100, 110, inflow_m3s=100)], [station()], [weir], steps=1), [0], [7]
    )
    assert replay.waterway_m3s.item() == pytest.approx(flow_m3s)
    assert replay.volume_hm3.item() == pytest.approx(5 + (100 - flow_m3s) * HM3)


def test_a_feeder_supplies_what_its_junction_lacks_and_never_reverses():
    lakes = [lake(), {"name": "Intake", "inflow_m3s": 10}]
    cascade = river_of(lakes, [station(source="Intake")], [link("tunnel", "Lake", "Intake")], steps=2)
    replay = by_power(cascade, [[50, 4]], [25])
    assert_allclose(replay.waterway_m3s[0], [[40, 0]])
    assert_allclose(replay.overflow_m3s[0], [[0, 0], [0, 6]])
    assert_allclose(replay.volume_hm3[0, 0], 5 - 40 * HM3)


def test_a_feeder_makes_up_for_a_lake_that_runs_dry():
    lakes = [lake(), lake("Pond", initial_volume_hm3=30 * HM3), {"name": "Intake"}]
    ways = [link("tunnel", "Lake", "Intake"), link("canal", "Pond", "Intake")]
    replay = by_flow(river_of(lakes, [station(source="Intake")], ways, steps=3), [50], [30, 20])
    assert_allclose(replay.waterway_m3s[0], [[30, 40, 50], [20, 10, 0]], atol=1e-9)
    assert_allclose(replay.discharge_m3s, 50)


def test_an_outlet_passes_on_what_is_left_with_its_delay():
    ways = [link("reach", "Tail", "Below", delay_h=1.5), link("out", "Below")]
    cascade = river_of([lake(), {"name": "Tail"}, lake("Below")], [station(target="Tail")], ways, steps=2)
    replay = by_power(cascade, [[40, 60]], [50, 0])
    assert_allclose(replay.waterway_m3s[0, 0], [40, 60])
    assert_allclose(replay.volume_hm3[0, 2], [5, 5 + 20 * HM3])
    assert_allclose(replay.in_transit_m3s[0, 2], [50, 30])


@pytest.mark.parametrize(("spill", "gains_m3s"), [(True, [0, 0, 30]), (False, [0, 30, 0])])
def test_overflow_takes_the_spillway_or_else_the_first_waterway(spill, gains_m3s):
    lakes = [lake(initial_volume_hm3=10, inflow_m3s=30), lake("A"), lake("B")]
    ways = [
        link("a", "Lake", "A"),
        link("b", "Lake", "B", spill=spill),
        link("a out", "A"),
        link("b out", "B"),
    ]
    cascade = river_of(lakes, [station()], ways, steps=1)
    assert_allclose(
        by_flow(cascade, [0], [0] * 4).volume_hm3[0, :, 0], [10, 5, 5] + HM3 * np.array(gains_m3s)
    )


def test_the_end_state_says_how_long_each_unit_has_been_on_or_off():
    cascade = river_of(
        [lake()], [station(unit=[unit(count=4, initially_on=2)])], [link("gate", "Lake")], step_minutes=30
    )
    cascade = replace(cascade, start=replace(cascade.start, unit_since_h=np.array([3, 3, 3, np.inf])))
    on = rows([1, [1, 0, 0, 0], 1, 0], 4)
    end = end_state(cascade, by_flow(cascade, 10 * on, [[1, 2, 3, 4]]), on)
    assert (end.unit_on.tolist(), end.unit_since_h.tolist()) == ([1, 0, 1, 0], [5, 1.5, 2, np.inf])
    assert (end.units_on.item(), end.power_mw.item(), end.waterway_m3s.item()) == (2, 20, 4)


def random_replay(seed, drive, scales):
    rng = np.random.default_rng(seed)
    cascade = cascade_of(
        **random_network(seed), steps=10, step_minutes=int(rng.choice([15, 60])), in_transit_m3s=3
    )
    network, scales = cascade.network, np.array(scales)[:, None, None]
    size = network.column("unit", "max_power_mw" if drive is replay_power else "max_discharge_m3s")
    turbines, pumps = size * scales * rng.uniform(-0.1, 1, (2, len(scales), len(size), 10))
    pumps *= rng.random(pumps.shape) < 0.3
    waterways = 10 * scales * rng.uniform(-0.1, 1, (len(scales), len(network.waterways), 10))
    inflow_m3s = cascade.inflow_m3s * scales[::-1]
    return cascade, inflow_m3s, turbines, drive(cascade, turbines, waterways, pumps, inflow_m3s)


@pytest.mark.parametrize("drive", [replay_discharge, replay_power])
@pytest.mark.parametrize("seed", range(25))
def test_water_is_conserved_in_every_reservoir_and_step_whatever_is_commanded(seed, drive):
    cascade, inflow_m3s, _, replay = random_replay(seed, drive, [0.1, 1, 3, 30])
    network, released_m3s = cascade.network, replay.released_m3s
    net_m3s = np.pad(inflow_m3s + cascade.in_transit_m3s, ((0, 0), (0, 0), (0, 20)))
    for index, each in enumerate(network.links):
        net_m3s[:, each.source, :10] -= released_m3s[:, index]
        lag, late = divmod(cascade.link_delay_steps[index], 1)
        for first, share in [(int(lag), 1 - late), (int(lag) + 1, late)] * (each.target is not None):
            net_m3s[:, each.target, first : first + 10] += share * released_m3s[:, index]
    for index, each in enumerate(network.units):
        if each.pump:
            net_m3s[:, network.stations[each.station].source, :10] += replay.pump_m3s[:, index]
            net_m3s[:, network.stations[each.station].target, :10] -= replay.pump_m3s[:, index]

    gained_hm3 = cascade.horizon.hm3_per_m3s * net_m3s[..., :10].cumsum(axis=-1)
    assert_allclose(replay.volume_hm3, cascade.initial_volume_hm3[:, None] + gained_hm3, rtol=0, atol=1e-8)
    assert_allclose(replay.in_transit_m3s.sum(axis=-1), net_m3s[..., 10:].sum(axis=-1), atol=1e-8)
    assert min(released_m3s.min(), replay.pump_m3s.min()) > -1e-9
    assert (replay.volume_hm3 >= network.column("reservoir", "empty_hm3")).all()
    assert (replay.volume_hm3 <= network.column("reservoir", "full_hm3")).all()


def level_m(cascade, replay, node):
    volumes_hm3 = np.r_[cascade.initial_volume_hm3[node], replay.volume_hm3[0, node]]
    curve = cascade.network.reservoirs[node].level_curve
    return np.interp((volumes_hm3[1:] + volumes_hm3[:-1]) / 2, *np.transpose(curve))


def head_m(cascade, replay, index):
    network, keys = cascade.network, cascade.network.stations[index]
    link_m3s = np.vstack([network.station_sums(replay.discharge_m3s[0]), replay.waterway_m3s[0]])
    link_m3s[: len(network.stations)] = link_m3s[: len(network.stations)].clip(
        max=network.column("station", "max_discharge_m3s")
    )
    beside = [(each.source, each.target) == (keys.source, keys.target) for each in network.links]
    tailwaters_m = (
        [np.interp(link_m3s[beside].sum(axis=0), *np.transpose(keys.tailwater_curve))]
        if keys.tailwater_curve
        else []
    )
    if keys.backwater or not tailwaters_m:
        tailwaters_m.append(level_m(cascade, replay, keys.target))
    loss_m = keys.head_loss_m * (link_m3s[index] / keys.max_discharge_m3s) ** 2
    return level_m(cascade, replay, keys.source) - np.max(tailwaters_m, axis=0) - loss_m


@pytest.mark.parametrize("seed", range(25))
def test_each_unit_makes_its_command_on_its_own_curve_while_there_is_water(seed):
    cascade, _, command_mw, replay = random_replay(seed, replay_power, [0.7, 1])
    for index, each in enumerate(cascade.network.units):
        flow_m3s, source = replay.discharge_m3s[0, index], cascade.network.stations[each.station].source
        if each.power_curve:
            power_mw = np.interp(flow_m3s, *np.transpose(each.power_curve))
        else:
            heads_m, net_m = [row_m for row_m, _ in each.hill_chart], head_m(cascade, replay, each.station)
            by_row = np.array([np.interp(flow_m3s, *np.transpose(curve)) for _, curve in each.hill_chart])
            efficiency = [np.interp(net_m[step], heads_m, by_row[:, step]) for step in range(10)]
            power_mw = 9.81e-3 * net_m * efficiency * flow_m3s
        assert_allclose(replay.power_mw[0, index], power_mw, atol=1e-9)
        supplied = replay.missing_m3s[0, source] == 0
        assert_allclose(power_mw[supplied], command_mw[0, index].clip(min=0)[supplied], atol=1e-3)
