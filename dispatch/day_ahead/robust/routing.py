"""Where water ends up when a station, a pump, a weir or an inflow leaves its schedule.

It changes the volume of a reservoir, or the flow of a waterway that balances a junction, or it upsets a
junction that has none. These are the *receivers*: a reservoir by its own number, and a waterway by its
number after the last reservoir's.
"""

from collections import defaultdict
from functools import cache
from typing import Literal, NamedTuple

from dispatch.day_ahead.day import Day


class Cause(NamedTuple):
    """A flow that can leave its schedule. `part` is a station, a waterway or a reservoir, by the kind."""

    kind: Literal["turbines", "pumps", "weir", "inflow"]
    part: int


Shares = dict[Cause, float]
"""What a receiver gains of one more m³/s of each cause."""
Arrivals = dict[tuple[int, int], float]
"""By receiver and lag."""


def routes(day: Day) -> dict[int, dict[int, Shares]]:
    """By receiver, and then by the lag in steps after which it feels the causes."""
    network, stations = day.network, len(day.network.stations)

    @cache
    def entering(node: int | None) -> Arrivals:
        """Of one more m³/s into a reservoir or a junction."""
        if node is None:
            return {}
        if (row := network.balancing_waterways.get(node)) is None:
            return {(node, 0): 1}
        way, receiver = network.waterways[row], len(network.reservoirs) + row
        if way.source == node:
            return {(receiver, 0): 1} | arriving(stations + row)
        return {(receiver, 0): -1} | entering(way.source)

    def arriving(link: int) -> Arrivals:
        below = entering(network.links[link].target)
        parts = [
            {(r, lag + late): share * s for (r, lag), s in below.items()} for late, share in day.travel(link)
        ]
        return _combined(*[(1, part) for part in parts])

    def released(link: int) -> Arrivals:
        return _combined((1, arriving(link)), (-1, entering(network.links[link].source)))

    effects = {Cause("turbines", row): released(row) for row in range(stations)}
    for row, station in enumerate(network.stations):
        if any(network.units[unit].pump for unit in network.units_of[row]):
            effects[Cause("pumps", row)] = _combined(
                (1, entering(station.source)), (-1, entering(station.target))
            )
    for row, way in enumerate(network.waterways):
        if way.is_weir and network.reservoirs[way.source].stores:
            effects[Cause("weir", row)] = released(stations + row)
    for row, band_m3s in enumerate(day.uncertainty.inflow_m3s.rise):
        if band_m3s.any():
            effects[Cause("inflow", row)] = entering(row)

    found: dict[int, dict[int, Shares]] = defaultdict(lambda: defaultdict(dict))
    for cause, arrivals in effects.items():
        for (receiver, lag), share in arrivals.items():
            found[receiver][lag][cause] = share
    return {receiver: dict(sorted(by_lag.items())) for receiver, by_lag in sorted(found.items())}


def so_far(by_lag: dict[int, Shares]) -> dict[int, Shares]:
    """At each lag, all that has arrived until then."""
    total: Shares = {}
    sums = {}
    for lag, shares in by_lag.items():
        total = {cause: total.get(cause, 0) + shares.get(cause, 0) for cause in total | shares}
        sums[lag] = {cause: share for cause, share in total.items() if abs(share) > 1e-9}
    return sums


def _combined(*weighted: tuple[float, Arrivals]) -> Arrivals:
    total: Arrivals = defaultdict(float)
    for weight, arrivals in weighted:
        for key, share in arrivals.items():
            total[key] += weight * share
    return {key: share for key, share in total.items() if abs(share) > 1e-9}
