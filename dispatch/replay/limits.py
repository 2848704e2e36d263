"""How far a replay goes beyond each limit."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from data.arrays import Floats
from dispatch.cascade import Cascade
from dispatch.replay.simulator import Replay
from dispatch.schedule import Schedule


@dataclass(frozen=True)
class Breach:
    """The furthest that a plant goes beyond one limit, on any path. `time` is local."""

    limit: str
    plant: str
    time: str
    amount: float
    unit: str
    pct_of_range: float


@dataclass(frozen=True, eq=False)
class Excess:
    """The amount beyond a limit on the worst path, (plants, steps), and the limit's range, (plants, 1)."""

    limit: str
    unit: str
    amount: Floats
    span: Floats


def operating_excesses(cascade: Cascade, replay: Replay, power_mw: Floats) -> Iterator[Excess]:
    """Volumes, discharge and `power_mw`, which is (paths, plants, steps), against their limits.

    A reservoir cannot go beyond full or empty, so the water that it has shed or lacked so far counts.
    """
    shed_hm3 = cascade.horizon.hm3_per_m3s * replay.overflow_m3s.cumsum(axis=-1)
    lacked_hm3 = cascade.horizon.hm3_per_m3s * replay.missing_m3s.cumsum(axis=-1)
    above_hm3 = (replay.volume_hm3 + shed_hm3).max(axis=0) - cascade.max_volume_hm3
    below_hm3 = cascade.min_volume_hm3 - (replay.volume_hm3 - lacked_hm3).min(axis=0)
    yield Excess("maximum volume", "hm³", above_hm3, cascade.volume_range_hm3)
    yield Excess("minimum volume", "hm³", below_hm3, cascade.volume_range_hm3)
    yield from _between(cascade, "discharge", "m³/s", "discharge_m3s", replay.needed_m3s)
    yield from _between(cascade, "power", "MW", "power_mw", power_mw)


def stated_excesses(cascade: Cascade, schedule: Schedule, nominal: Replay) -> Iterator[Excess]:
    """What the schedule states, against what is possible and what its own flows lead to."""
    flow_m3s, rating_mw = cascade.column("max_discharge_m3s"), cascade.column("max_power_mw")
    volume_error_hm3 = abs(schedule.volume_hm3 - nominal.volume_hm3[0])
    top_head_m = np.array([[plant.head_curve[-1][1]] for plant in cascade.plants])
    yield Excess("stated volume", "hm³", volume_error_hm3, cascade.volume_range_hm3)
    yield Excess("stated head", "m", abs(schedule.head_m - nominal.head_m[0]), top_head_m)
    yield Excess("minimum spill", "m³/s", -schedule.spill_m3s, flow_m3s)
    # No plant has a pump, so any pumping is beyond its limit.
    pumping_mw = np.abs([schedule.pump_mw, schedule.pump_reserve_up_mw, schedule.pump_reserve_down_mw])
    yield Excess("pump flow", "m³/s", abs(schedule.pump_m3s), flow_m3s)
    yield Excess("pump power", "MW", pumping_mw.max(axis=0), rating_mw)


def worst_breaches(cascade: Cascade, excesses: Iterable[Excess]) -> list[Breach]:
    """One breach for each plant and limit that it exceeds, however slightly; the largest first."""
    worst: dict[tuple[str, int], tuple[float, int, Excess]] = {}
    for excess in excesses:
        for plant, step in enumerate(excess.amount.argmax(axis=1).tolist()):
            amount, key = float(excess.amount[plant, step]), (excess.limit, plant)
            if amount > (worst[key][0] if key in worst else 0):
                worst[key] = amount, step, excess
    breaches = [
        Breach(
            limit=limit,
            plant=cascade.names[plant],
            time=cascade.horizon.clock(step),
            amount=amount,
            unit=excess.unit,
            pct_of_range=100 * amount / excess.span[plant].item(),
        )
        for (limit, plant), (amount, step, excess) in worst.items()
    ]
    return sorted(breaches, key=lambda breach: -breach.pct_of_range)


def _between(cascade: Cascade, name: str, unit: str, key: str, values: Floats) -> Iterator[Excess]:
    least, most = cascade.column(f"min_{key}"), cascade.column(f"max_{key}")
    span = np.where(most > least, most - least, most)  # a plant held at one value has no range
    yield Excess(f"maximum {name}", unit, values.max(axis=0) - most, span)
    yield Excess(f"minimum {name}", unit, least - values.min(axis=0), span)
