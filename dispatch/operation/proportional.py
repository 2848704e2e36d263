"""The paper's baseline: every station runs at the same share of its rating, with no plan and no pumping."""

import numpy as np

from data.arrays import Floats
from data.band import Band
from dispatch.operation.sharing import Attempt, Operator, Orders, require_load
from dispatch.simulator.stepper import Commands
from dispatch.system.cascade import Cascade
from dispatch.system.schedule import UNIT_COLUMNS, PartSchedule

GATE_ROUNDS = 5
SETTLED_M3S = 1e-3


def proportional(cascade: Cascade, band: Band, solar_mw: Floats, actual: Cascade | None = None) -> Orders:
    """It answers solar output, load and inflows as they come, so the band is of no use to it.

    Raises InputError under the revenue objective, since it has no way to decide what to sell.
    """
    require_load(cascade, "proportional")
    cascade = actual or cascade
    network, operator, steps = cascade.network, Operator(cascade), len(solar_mw)
    gates, shares = _Gates(operator), _Shares(operator)
    columns = {name: np.zeros((len(network.units), steps)) for name in UNIT_COLUMNS}
    waterway_m3s, volume_hm3 = (
        np.zeros((len(network.waterways), steps)),
        np.zeros((len(network.reservoirs), steps)),
    )
    for step, need_mw in enumerate(cascade.load_mw - solar_mw):
        opened_m3s = cascade.min_flow_m3s[:, [step]]
        for _ in range(GATE_ROUNDS):  # what the gates pass changes the shares
            attempt = shares.share(need_mw, opened_m3s)
            last_m3s, opened_m3s = opened_m3s, gates.wanted_m3s(attempt)
            if abs(opened_m3s - last_m3s).max(initial=0) < SETTLED_M3S:
                break
        water = attempt.step.water
        columns["power_mw"][:, [step]] = attempt.made_mw
        waterway_m3s[:, [step]] = operator.physics.router.released_m3s(water)[len(network.stations) :]
        volume_hm3[:, [step]] = water.volume_hm3
        operator.take(attempt.step)

    each_mw = network.column("unit", "max_power_mw") / network.column("unit", "count")
    on = np.where(
        network.column("unit", "has_starts") > 0, np.ceil((columns["power_mw"] / each_mw).round(6)), np.nan
    )
    return Orders(PartSchedule(volume_hm3, waterway_m3s, on, **columns), np.zeros(steps))


class _Shares:
    """A station runs as few of its units as its share needs, from the first, and loads those alike."""

    def __init__(self, operator: Operator) -> None:
        network = operator.cascade.network
        self._operator, self._rating_mw = operator, network.column("station", "max_power_mw")
        self._always_runs = np.array(
            [[i < network.plants or not unit.has_starts] for i, unit in enumerate(network.units)]
        )
        owners = np.array([unit.station for unit in network.units])
        self._earlier = np.tril(owners[:, None] == owners, -1).astype(float)

    def share(self, need_mw: float, waterway_m3s: Floats) -> Attempt:
        operator = self._operator
        cascade, now, by_unit = operator.cascade, [operator.index], operator.physics.by_unit
        sums = cascade.network.station_sums
        low_mw, high_mw = operator.output_range_mw(waterway_m3s)
        most_mw = np.minimum(sums(high_mw), cascade.available_mw[:, now])
        least_mw = np.maximum(sums(self._always_runs * low_mw), cascade.min_power_mw[:, now])
        fixed_mw = cascade.fixed_power_mw[:, now]
        least_mw, most_mw = np.fmax(least_mw, fixed_mw), np.fmin(most_mw, fixed_mw)

        def at_level_mw(level: Floats) -> Floats:
            station_mw = by_unit(np.minimum(np.maximum(level * self._rating_mw, least_mw), most_mw))
            running_mw = high_mw * (self._earlier @ high_mw < station_mw)
            return station_mw * running_mw / np.maximum(by_unit(sums(running_mw)), 1e-12)

        return operator.share(Commands(np.zeros(high_mw.shape), waterway_m3s), at_level_mw, need_mw)


class _Gates:
    """The waterways that an operator sets: neither weirs, nor those that balance a junction.

    They keep their minimum flow and a plant's minimum release, and pass what would exceed a maximum volume.
    A lake that supplies no station, itself or through a feeder, holds its level by its canals.
    """

    def __init__(self, operator: Operator) -> None:
        self._operator, network = operator, operator.cascade.network
        self._balancing = network.balancing_waterways
        self._gates: dict[int, list[int]] = {}
        for index, way in sorted(enumerate(network.waterways), key=lambda each: each[1].spill):
            if not way.is_weir and index not in self._balancing.values():
                self._gates.setdefault(way.source, []).append(index)
        feeders = [way for node, way in self._balancing.items() if network.waterways[way].target == node]
        self._supply = {
            link.source for link in (*network.stations, *(network.waterways[way] for way in feeders))
        }

    def wanted_m3s(self, attempt: Attempt) -> Floats:
        """(waterways, 1), after this attempt at the step."""
        cascade, step, water = self._operator.cascade, self._operator.index, attempt.step.water
        network, hm3 = cascade.network, cascade.horizon.hm3_per_m3s
        station_m3s, flow_m3s = np.split(water.link_m3s[:, 0], [len(network.stations)])
        opening_hm3, closing_hm3 = self._operator.opening_hm3[:, 0], water.volume_hm3[:, 0]
        overflow_m3s = 0 * closing_hm3 if water.overflow_m3s is None else water.overflow_m3s[:, 0]

        wanted_m3s, most_m3s = cascade.min_flow_m3s[:, step].copy(), cascade.max_flow_m3s[:, step].copy()
        wanted_m3s[: network.plants] = (cascade.min_release_m3s[:, step] - station_m3s)[
            : network.plants
        ].clip(min=0)
        for node, gates in self._gates.items():
            spare_m3s = (flow_m3s[gates] - wanted_m3s[gates]).sum() + overflow_m3s[node]
            if (way := self._balancing.get(node)) is not None:
                feeds = network.waterways[way].target == node
                spare_m3s += wanted_m3s[way] - flow_m3s[way] if feeds else flow_m3s[way] - most_m3s[way]
            for gate in gates:
                way_out, ceiling_hm3 = network.waterways[gate], cascade.max_volume_hm3[node, step]
                if not (way_out.spill or node in self._supply):
                    ceiling_hm3 = min(ceiling_hm3, opening_hm3[node])
                if way_out.capacity_curve and gate >= network.plants:
                    mean_hm3 = (opening_hm3[node] + closing_hm3[node]) / 2
                    most_m3s[gate] = min(
                        most_m3s[gate], np.interp(mean_hm3, *np.transpose(way_out.capacity_curve))
                    )
                excess_m3s = spare_m3s + (closing_hm3[node] - ceiling_hm3) / hm3
                more_m3s = max(min(excess_m3s, most_m3s[gate] - wanted_m3s[gate]), 0)
                wanted_m3s[gate] += more_m3s
                spare_m3s -= more_m3s
        return wanted_m3s[:, None]
