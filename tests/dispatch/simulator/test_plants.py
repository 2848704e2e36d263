"""The simulator, against hand calculations and the conservation of water."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from dispatch.simulator.simulator import replay_discharge, replay_power
from tests.dispatch.by_hand import cascade_of, plant

NO_SPILL = np.zeros(1)
SLOPED = {"efficiency": 0.9, "head_curve": ((0, 50), (10, 100))}


def test_power_is_made_at_the_head_of_the_mean_volume():
    replay = replay_discharge(cascade_of(plant(**SLOPED), steps=1), np.array([[100.0]]), NO_SPILL)
    # 100 m³/s for an hour is 0.36 hm³: the mean volume is 4.82 hm³.
    assert replay.volume_hm3.item() == pytest.approx(4.64)
    assert replay.head_m.item() == pytest.approx(74.1)
    assert replay.power_mw.item() == pytest.approx(65.42289)


def test_discharge_follows_power():
    replay = replay_power(cascade_of(plant(**SLOPED), steps=1), np.array([[65.42289]]), NO_SPILL)
    assert replay.discharge_m3s.item() == pytest.approx(100, abs=1e-6)


def test_discharge_follows_power_where_a_step_takes_half_the_head():
    steep = plant(head_curve=((0, 1), (1, 101)), initial_volume_hm3=0.72)
    # h = 73 − 0.18 q, so 100 m³/s makes 53.955 MW.
    replay = replay_power(cascade_of(steep, steps=1), np.array([[53.955]]), NO_SPILL)
    assert replay.discharge_m3s.item() == pytest.approx(100, abs=1e-6)


@pytest.mark.parametrize(
    ("delay_h", "step_minutes", "arrivals_m3s"),
    [(0, 60, [100, 0, 0, 0]), (0.25, 60, [75, 25, 0, 0]), (2, 60, [0, 0, 100, 0]), (0.6, 15, [0, 0, 60, 40])],
)
def test_discharge_and_spill_arrive_after_the_delay(delay_h, step_minutes, arrivals_m3s):
    cascade = cascade_of(plant("B"), plant(downstream="B", delay_h=delay_h), step_minutes=step_minutes)
    pulse = np.array([[0, 0, 0, 0], [1.0, 0, 0, 0]])
    replay = replay_discharge(cascade, 70 * pulse, 30 * pulse)
    assert_allclose(replay.volume_hm3[0, 0], 5 + 60e-6 * step_minutes * np.cumsum(arrivals_m3s))


def test_a_full_reservoir_overflows_into_the_next():
    top = plant(downstream="B", initial_volume_hm3=9.82, inflow_m3s=100)
    replay = replay_discharge(cascade_of(top, plant("B"), steps=2), np.zeros((2, 2)), NO_SPILL)
    assert_allclose(replay.overflow_m3s[0, 0], [50, 100])
    assert_allclose(replay.volume_hm3[0], [[10, 10], [5.18, 5.54]])


@pytest.mark.parametrize("drive", [replay_discharge, replay_power])
def test_an_empty_reservoir_delivers_nothing(drive):
    replay = drive(cascade_of(plant(initial_volume_hm3=0.54), steps=3), np.full((1, 3), 100.0), NO_SPILL)
    assert_allclose(replay.power_mw[0, 0], [100, 50, 0], atol=1e-9)
    assert_allclose(replay.missing_m3s[0, 0], [0, 50, 100], atol=1e-9)


def test_evaporation_stops_at_empty():
    cascade = cascade_of(plant(initial_volume_hm3=0.018, inflow_m3s=-10), steps=1)
    replay = replay_discharge(cascade, np.array([[20.0]]), NO_SPILL)
    assert (replay.volume_hm3.item(), replay.discharge_m3s.item()) == (0, 0)
    assert replay.missing_m3s.item() == pytest.approx(25)


def random_tree(rng):
    plants = []
    for index in range(rng.integers(1, 8)):
        volumes, heads = np.cumsum(rng.uniform(0.05, 2, 3)), 20 + np.cumsum(rng.uniform(0, 20, 3))
        plants.append(
            plant(
                f"P{index}",
                downstream=f"P{rng.integers(index)}" if index and rng.random() < 0.9 else None,
                delay_h=rng.choice([0, 0.1, 1, 2.3, 15]),
                efficiency=rng.uniform(0.7, 1),
                head_curve=tuple(zip(volumes, heads, strict=True)),
                initial_volume_hm3=rng.uniform(volumes[0], volumes[-1]),
                inflow_m3s=rng.uniform(0, 300),
            )
        )
    rng.shuffle(plants)
    in_transit_m3s = rng.uniform(0, 20, (len(plants), 12))
    return cascade_of(
        *plants, steps=12, step_minutes=int(rng.choice([15, 60])), in_transit_m3s=in_transit_m3s
    )


@pytest.mark.parametrize("drive", [replay_discharge, replay_power])
@pytest.mark.parametrize("seed", range(30))
def test_water_is_conserved_whatever_is_commanded(seed, drive):
    rng = np.random.default_rng(seed)
    cascade = random_tree(rng)
    shape = (6, *cascade.shape)
    command = rng.uniform(-0.2, 1, shape) * np.geomspace(1, 3000, 6)[:, None, None]
    replay = drive(cascade, command, rng.uniform(-20, 40, shape))

    flows_m3s = np.array([replay.discharge_m3s, replay.spill_m3s, replay.overflow_m3s])
    released_m3s = flows_m3s.sum(axis=(0, 3))
    for index, reservoir in enumerate(cascade.plants):
        arrived_m3s = released_m3s[:, cascade.above[index]].sum(axis=1) - replay.in_transit_m3s[:, index].sum(
            1
        )
        net_m3s = (
            (cascade.inflow_m3s + cascade.in_transit_m3s)[index].sum() + arrived_m3s - released_m3s[:, index]
        )
        closing_hm3 = reservoir.initial_volume_hm3 + cascade.horizon.hm3_per_m3s * net_m3s
        assert_allclose(replay.volume_hm3[:, index, -1], closing_hm3, atol=1e-9)
    assert flows_m3s.min() >= 0
    assert (replay.volume_hm3 >= cascade.min_volume_hm3).all()
    assert (replay.volume_hm3 <= cascade.max_volume_hm3).all()


@pytest.mark.parametrize("seed", range(15))
def test_commanded_power_is_made_on_each_plants_own_curve_while_there_is_water(seed):
    rng = np.random.default_rng(seed)
    cascade = random_tree(rng)
    command_mw = rng.uniform(0, 60, (3, *cascade.shape))
    replay = replay_power(cascade, command_mw, NO_SPILL)

    supplied = replay.missing_m3s == 0
    assert supplied.any()
    assert_allclose(replay.power_mw[supplied], command_mw[supplied], atol=1e-6)
    for index, reservoir in enumerate(cascade.plants):
        volumes_hm3 = np.r_[reservoir.initial_volume_hm3, replay.volume_hm3[0, index]]
        head_m = np.interp((volumes_hm3[1:] + volumes_hm3[:-1]) / 2, *np.transpose(reservoir.head_curve))
        power_mw = reservoir.efficiency * 9.81e-3 * head_m * replay.discharge_m3s[0, index]
        assert_allclose(replay.power_mw[0, index], power_mw)
