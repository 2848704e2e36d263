"""A schedule in real time: its reserve rule, and for sun beyond the band, the plants' headroom."""

import numpy as np

from data.arrays import Floats
from data.band import Band
from dispatch.operation.orders import Orders
from dispatch.operation.rule import (
    net_band,
    operating_commands_mw,
)
from dispatch.operation.sharing import MET_MW, Shared, follow, one_step, output_range_mw, share
from dispatch.system.cascade import Cascade
from dispatch.system.schedule import NOISE_MW, Schedule
from dispatch.validation.actual import end_state


def follow_schedule(cascade: Cascade, band: Band, plan: Schedule, solar_mw: Floats) -> Orders:
    """Until the sun first leaves the band, the rule alone acts."""
    net = net_band(band, cascade.load_mw, cascade.load_band_mw)
    (ruled_mw,), (pump_mw,) = operating_commands_mw(
        net, plan, cascade.load_band_mw, solar_mw[None], np.zeros(1)
    )
    # What the schedule itself leaves unserved or curtailed is left so: its limits allow no better.
    short_mw = cascade.load_mw - solar_mw - (ruled_mw - pump_mw).sum(axis=0)
    beyond_mw = solar_mw.clip(net.lower_mw, net.upper_mw) - solar_mw
    extra_mw = short_mw.clip(np.minimum(beyond_mw, 0), np.maximum(beyond_mw, 0))

    power_mw, state = ruled_mw.copy(), cascade.start
    has_strayed = np.logical_or.accumulate(abs(extra_mw) > MET_MW)
    for step in range(len(cascade.horizon) if has_strayed.any() else 0):
        now, commands = one_step(cascade, step, state), (plan.spill_m3s[:, step], pump_mw[:, step])
        need_mw = ruled_mw[:, step].sum() + extra_mw[step]
        replay = follow(now, ruled_mw[:, step], *commands)
        if has_strayed[step] and abs(missing_mw := need_mw - replay.power_mw.sum()) > MET_MW:
            units_on = None if plan.units_on is None else plan.units_on[:, step]
            shared = _use_headroom(now, ruled_mw[:, step], units_on, need_mw, missing_mw > 0, *commands)
            power_mw[:, step], replay = shared.power_mw, shared.replay
        state = end_state(now, replay)
    return Orders(
        power_mw, plan.spill_m3s, pump_mw, plan.units_on, abs(power_mw - ruled_mw).sum(axis=0), plan
    )


def _use_headroom(
    now: Cascade,
    ruled_mw: Floats,
    units_on: Floats | None,
    need_mw: float,
    upwards: bool,
    spill_m3s: Floats,
    pump_mw: Floats,
) -> Shared:
    """Every plant moves by the same share of its room. None starts or stops, or crosses a forbidden zone."""
    low_mw, high_mw = output_range_mw(now, spill_m3s)
    for index, plant in enumerate(now.plants):
        spans = [
            span
            for span in plant.operating_ranges
            if span.low_mw - NOISE_MW <= ruled_mw[index] <= span.high_mw + NOISE_MW
            and (not plant.units or units_on is None or span.units == units_on[index])
        ]
        if spans and not (plant.may_stop and ruled_mw[index] <= NOISE_MW):
            low_mw[index] = max(low_mw[index], spans[0].low_mw)
            high_mw[index] = min(high_mw[index], spans[0].high_mw)
        else:
            low_mw[index] = high_mw[index] = ruled_mw[index]
    if upwards:
        low_mw, high_mw = ruled_mw, np.maximum(high_mw, ruled_mw)
    else:
        low_mw, high_mw = np.minimum(low_mw, ruled_mw), ruled_mw
    shared = share(now, lambda level: low_mw + level * (high_mw - low_mw), need_mw, spill_m3s, pump_mw)
    # No plant is asked for more than it has water for, unless the schedule asked: that is a breach.
    made_mw = shared.replay.power_mw[0, :, 0]
    return Shared(np.maximum(made_mw, np.minimum(shared.power_mw, ruled_mw)), shared.replay)
