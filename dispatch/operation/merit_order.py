"""The competent baseline: an operator who has guide curves and a merit order, and no schedule.

Each step's load goes to the stations whose water is cheapest, which keeps the ponds near their target level.
It answers solar output as it comes, may start a unit for that at once, and never pumps.
"""

from dataclasses import replace
from itertools import compress

import numpy as np

from data.arrays import Floats
from data.band import Band
from dispatch.operation.guide_curves import Guide, GuideCurves
from dispatch.operation.loading import Loading, Range, StepProgram
from dispatch.operation.sharing import Attempt, Operator, Orders, require_load
from dispatch.simulator.stepper import Commands
from dispatch.system.cascade import Cascade
from dispatch.system.schedule import UNIT_COLUMNS, PartSchedule
from dispatch.system.state import FullState

GUIDE = Guide()
ROUNDS = 12
FREE_ROUNDS = 2
"""After these, units keep their ranges, and may move half as far in each round, so that the rounds settle."""
SETTLED = 2e-4
"""Of a unit's maximum discharge, or of the largest unit's for a waterway."""


def merit_order(
    cascade: Cascade, band: Band, solar_mw: Floats, actual: Cascade | None = None, guide: Guide = GUIDE
) -> Orders:
    """Of the band it reads only the lower edge, to keep units on that the next hours may need.

    It meets each step's `actual` load and inflows, and takes those of later steps as forecast.
    Raises InputError under the revenue objective, since it has no way to decide what to sell.
    """
    require_load(cascade, "merit-order")
    network, operator, steps = cascade.network, Operator(actual or cascade), len(solar_mw)
    curves, sums = GuideCurves(cascade, guide), network.station_sums
    columns = {name: np.zeros((len(network.units), steps)) for name in (*UNIT_COLUMNS, "on")}
    waterway_m3s, volume_hm3 = np.zeros((len(network.waterways), steps)), np.zeros(cascade.inflow_m3s.shape)
    state, last = cascade.state, Commands(np.zeros((len(network.units), 1)), np.zeros((len(waterway_m3s), 1)))
    for step, need_mw in enumerate(operator.cascade.load_mw - solar_mw):
        later_need_mw = (cascade.load_mw - band.lower_mw)[step + 1 :]
        loading, attempt = _load_step(operator, curves, state, last, need_mw, later_need_mw)
        water = attempt.step.water
        station_m3s, way_m3s = (
            water.link_m3s[: len(network.stations)],
            water.link_m3s[len(network.stations) :],
        )
        columns["power_mw"][:, [step]], columns["on"][:, step] = attempt.made_mw, loading.on
        waterway_m3s[:, [step]] = operator.physics.router.released_m3s(water)[len(network.stations) :]
        volume_hm3[:, [step]] = water.volume_hm3
        operator.take(attempt.step)
        last, stays = Commands(attempt.step.needed_m3s, way_m3s), (loading.on > 0) == (state.unit_on > 0)
        state = replace(
            state,
            power_mw=sums(attempt.made_mw)[:, 0],
            discharge_m3s=station_m3s[:, 0],
            waterway_m3s=way_m3s[:, 0],
            unit_on=loading.on,
            unit_since_h=np.where(stays, state.unit_since_h, 0) + cascade.horizon.step_h,
        )
    on = np.where(network.column("unit", "has_starts") > 0, columns.pop("on"), np.nan)
    return Orders(PartSchedule(volume_hm3, waterway_m3s, on, **columns), np.zeros(steps))


def _load_step(
    operator: Operator,
    curves: GuideCurves,
    before: FullState,
    last: Commands,
    need_mw: float,
    later_mw: Floats,
) -> tuple[Loading, Attempt]:
    """A loading sets the heads, and they change the flows that it needs. Both are found in turn."""
    physics, network = operator.physics, operator.cascade.network
    most_m3s = network.column("unit", "max_discharge_m3s")[:, 0]
    step, loading = operator.attempt(last), None
    kept: set[tuple[int, int, int]] = set()
    for round_ in range(1, ROUNDS + 1):
        head_m = physics.by_unit(physics.output(operator.opening_hm3, step).head_m)
        ranges = _ranges(operator, head_m)
        if loading and round_ > FREE_ROUNDS:
            share = 0.5 ** (round_ - FREE_ROUNDS - 1)
            ranges = {key: _near(each, loading, share) for key, each in ranges.items() if key in kept}
        lined = _with_flows(operator, list(ranges.values()), head_m, loading)
        capacity_m3s = _capacity_m3s(operator, step.water.volume_hm3)
        loading = StepProgram(operator, curves, before, lined, capacity_m3s).solve(need_mw, later_mw)
        if round_ == FREE_ROUNDS:
            kept = set(compress(ranges, loading.chosen))
        commands = Commands(np.zeros(head_m.shape), loading.waterway_m3s[:, None])
        attempt = operator.try_power(commands, loading.power_mw[:, None])
        step = attempt.step
        off_m3s = abs(_capacity_m3s(operator, step.water.volume_hm3) - capacity_m3s).max(initial=0)
        units_agree = (abs(step.needed_m3s[:, 0] - loading.discharge_m3s) <= SETTLED * most_m3s).all()
        if units_agree and off_m3s <= SETTLED * most_m3s.max():
            break
    assert loading is not None
    return loading, attempt


def _ranges(operator: Operator, head_m: Floats) -> dict[tuple[int, int, int], Range]:
    """By unit, number of its machines on, and number of forbidden zones below."""
    cascade, network, ranges = operator.cascade, operator.cascade.network, {}
    low_mw, high_mw = (
        operator.physics.turbines.power_mw(network.column("unit", f"{end}_discharge_m3s"), head_m)[:, 0]
        for end in ("min", "max")
    )
    high_mw = np.minimum(high_mw, cascade.unit_available_mw[:, operator.index])
    for index, unit in enumerate(network.units):
        edges_mw = np.r_[0, np.ravel(unit.forbidden_zones_mw), np.inf].reshape(-1, 2)
        for on in range(1, unit.count + 1) if unit.has_starts else [unit.count]:
            for zone, (from_mw, to_mw) in enumerate(edges_mw):
                least_mw = max(low_mw[index], unit.min_power_mw, on * unit.min_power_each_mw, from_mw)
                most_mw = min(high_mw[index], on * unit.max_power_mw / unit.count, to_mw)
                if least_mw <= most_mw and most_mw > 0:
                    ranges[index, on, zone] = Range(index, on, least_mw, most_mw)
    return ranges


def _near(whole: Range, last: Loading, share: float) -> Range:
    """The part of a range that is within a share of its width of the last loading."""
    middle_mw = min(max(last.power_mw[whole.unit], whole.low_mw), whole.high_mw)
    reach_mw = share * (whole.high_mw - whole.low_mw)
    return whole._replace(
        low_mw=max(whole.low_mw, middle_mw - reach_mw), high_mw=min(whole.high_mw, middle_mw + reach_mw)
    )


def _with_flows(operator: Operator, ranges: list[Range], head_m: Floats, last: Loading | None) -> list[Range]:
    """Each range's discharge as the slope between its ends, through the last loading if that lies in it."""
    rows, columns = np.array([each.unit for each in ranges], dtype=int), np.arange(len(ranges))
    low_mw, high_mw = np.array([(each.low_mw, each.high_mw) for each in ranges]).reshape(-1, 2).T
    through_mw = high_mw if last is None else last.power_mw[rows].clip(low_mw, high_mw)
    power_mw = np.zeros((len(head_m), 3, len(ranges)))
    power_mw[rows, :, columns] = np.column_stack([low_mw, high_mw, through_mw])
    flat_mw = power_mw.reshape(len(head_m), -1)
    flow_m3s = operator.physics.turbines.discharge_m3s(flat_mw, head_m + 0 * flat_mw, 0 * flat_mw)
    low_m3s, high_m3s, through_m3s = flow_m3s.reshape(power_mw.shape)[rows, :, columns].T
    slopes = (high_m3s - low_m3s) / np.maximum(high_mw - low_mw, 1e-9)
    lines = zip(ranges, through_m3s - slopes * through_mw, slopes, strict=True)
    return [each._replace(base_m3s=base_m3s, slope=slope) for each, base_m3s, slope in lines]


def _capacity_m3s(operator: Operator, closing_hm3: Floats) -> Floats:
    """What each waterway's curve gives in a step that closes so, and zero if it has none."""
    mean_hm3, ways = (operator.opening_hm3 + closing_hm3)[:, 0] / 2, operator.cascade.network.waterways
    return np.array(
        [
            np.interp(mean_hm3[w.source], *np.transpose(w.capacity_curve)) if w.capacity_curve else 0
            for w in ways
        ]
    )
