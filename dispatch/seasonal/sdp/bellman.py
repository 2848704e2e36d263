"""One stage of the dynamic program, for a reservoir above another. numba compiles it on first use.

Volumes are in m³/s for one step, like the flows. A lone reservoir gets an empty one below it.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from data.arrays import Floats
from dispatch.solvers.jit import compiled

inlined = njit(inline="always")


class Basin(NamedTuple):
    """`grid` is evenly spaced from the least volume to the most. The arrays after it are at its points."""

    grid: Floats
    turbine_mw: Floats
    pump_mw: Floats
    most_discharge: Floats
    most_pumping: Floats
    spillway: Floats
    least_discharge: float
    least_release: float
    violation_eur: float


@inlined
def _locate(grid: Floats, volume: float) -> tuple[int, float]:
    place = min(max((volume - grid[0]) / (grid[1] - grid[0]), 0.0), len(grid) - 1.0)
    index = min(int(place), len(grid) - 2)
    return index, place - index


@inlined
def _between(values: Floats, index: int, share: float) -> float:
    return values[index] + share * (values[index + 1] - values[index])


@inlined
def _release(
    basin: Basin, opening: float, idle: float, flow: float, eur_per_mw: float
) -> tuple[float, float, float]:
    """The earnings, spill and closing volume. `idle` is the volume with no flow; a negative flow pumps."""
    spill = max(basin.least_release - max(flow, 0.0), idle - flow - basin.grid[-1], 0.0)
    closing = idle - flow - spill
    index, share = _locate(basin.grid, (opening + closing) / 2)
    earned = eur_per_mw * flow * _between(basin.turbine_mw if flow > 0 else basin.pump_mw, index, share)
    violation = max(basin.grid[0] - closing, 0.0) + max(spill - _between(basin.spillway, index, share), 0.0)
    return earned - basin.violation_eur * violation, spill, closing


@inlined
def _flow_range(basin: Basin, opening: float, idle: float) -> tuple[float, float, float]:
    """The least and most discharge and the most pumping, at the highest head that the step can have."""
    index, share = _locate(basin.grid, (opening + idle + basin.most_pumping[0]) / 2)
    most = min(_between(basin.most_discharge, index, share), max(idle - basin.grid[0], 0.0))
    return min(basin.least_discharge, most), most, _between(basin.most_pumping, index, share)


@compiled
def best_flows(
    upper: Basin,
    lower: Basin,
    volumes: Floats,
    entering: Floats,
    arriving: float,
    eur_per_mw: float,
    later_eur: Floats,
    tries: Floats,
) -> tuple[float, float, float]:
    """The best value, the upper plant's net flow and the lower one's discharge.

    `later_eur` is the value of the closing volumes on the two grids, and `arriving` the share of the upper
    release that reaches the lower basin within the step. Between grid points the value is nearly linear
    in the flows, so only those are tried that end at a limit or at a grid point. `tries` is scratch space.
    """
    idle, idle_below = volumes[0] + entering[0], volumes[1] + entering[1]
    least, most, most_pumping = _flow_range(upper, volumes[0], idle)
    if most_pumping > 0:
        least = -min(
            most_pumping, max(idle_below - lower.grid[0] - lower.least_release - lower.least_discharge, 0.0)
        )
    tries[0], tries[1], tries[2], count = max(least, 0.0), most, least, 3 if least < 0 else 2
    for index in range(_locate(upper.grid, idle - most)[0] + 1, _locate(upper.grid, idle - least)[0] + 2):
        tries[count], count = idle - upper.grid[index], count + 1
    for level in lower.grid:
        for discharge_below in (lower.least_discharge, lower.most_discharge[-1]):
            tries[count], count = level + discharge_below - idle_below, count + 1

    best = (-np.inf, 0.0, 0.0)
    for attempt in range(count):
        flow = tries[attempt]
        if not least <= flow <= most:
            continue
        earned, spill, closing = _release(upper, volumes[0], idle, flow, eur_per_mw)
        row, share = _locate(upper.grid, closing)
        filled = idle_below + min(flow, 0.0) + arriving * (max(flow, 0.0) + spill)
        least_below, most_below, _ = _flow_range(lower, volumes[1], filled)
        last = -1.0
        for target in range(len(lower.grid), -1, -1):
            wanted = filled - lower.grid[target] if target < len(lower.grid) else 0.0
            discharge = min(max(wanted, least_below), most_below)
            if discharge == last:
                continue
            earned_below, _, closing_below = _release(lower, volumes[1], filled, discharge, eur_per_mw)
            column, across = _locate(lower.grid, closing_below)
            near = later_eur[row, column] + across * (later_eur[row, column + 1] - later_eur[row, column])
            far = later_eur[row + 1, column] + across * (
                later_eur[row + 1, column + 1] - later_eur[row + 1, column]
            )
            value, last = earned + earned_below + near + share * (far - near), discharge
            if value > best[0]:
                best = (value, flow, discharge)
    return best


@compiled
def stage_values(upper: Basin, lower: Basin, inflows: Floats, eur_per_mw: float, later_eur: Floats) -> Floats:
    """The value of each class of inflow, (classes, 2), at each point of the grids."""
    values, volumes = np.empty_like(later_eur), np.empty(2)
    tries = np.empty(len(upper.grid) + 2 * len(lower.grid) + 3)
    for kind in range(len(inflows)):
        inflow, later = inflows[kind], later_eur[kind]
        for row, column in np.ndindex(later.shape):
            volumes[0], volumes[1] = upper.grid[row], lower.grid[column]
            values[kind, row, column] = best_flows(
                upper, lower, volumes, inflow, 1.0, eur_per_mw, later, tries
            )[0]
    return values
