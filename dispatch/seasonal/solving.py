"""Solve a stretch of the year, with its flows held to a rule if it has a look-back."""

from collections.abc import Callable

import numpy as np

from data.arrays import Floats, Ints
from dispatch.seasonal.earnings import add_revenue
from dispatch.seasonal.look_back import LookBack
from dispatch.seasonal.programme import TIE, Heads, Programme
from dispatch.seasonal.stretch import Flows, Stretch


def solve_stretch(stretch: Stretch, heads: Heads, stop: Callable[[float], bool]) -> Flows:
    programme = Programme(stretch, heads)
    programme.add_water_balance()
    programme.add_end_volume()
    programme.add_min_release()
    programme.add_evacuation_curve()
    add_revenue(programme, heads)
    return _solve(programme, stop)


def _solve(programme: Programme, stop: Callable[[float], bool]) -> Flows:
    look_back, (_, plants, steps) = programme.stretch.look_back, programme.shape
    machines = [(0, programme.discharge, p) for p in range(plants)]
    machines += [(1, programme.pump, p) for p in range(plants) if programme.cascade.plants[p].pump]
    rules = [
        (kind, p, _add_rule(programme, look_back, flow[:, p])) for kind, flow, p in machines if look_back
    ]
    found = programme.lp.solve(stop)
    increments = np.zeros((2, steps, plants, look_back.rising.shape[2] if look_back else 0))
    for kind, plant, (variables, scales) in rules:
        increments[kind, :, plant] = found.values[variables] * scales
    discharge, pump, spill = (
        found.values[variables] for variables in (programme.discharge, programme.pump, programme.spill)
    )
    volume_hm3, value = (
        programme.hm3 * found.values[programme.volume],
        -found.duals[programme.balance] / programme.hm3,
    )
    return Flows(discharge, pump, spill, volume_hm3, value, increments[0], increments[1])


def _add_rule(programme: Programme, look_back: LookBack, decision: Ints) -> tuple[Ints, Floats]:
    """No part of a decision, (years, steps), lies in a direction that the look-back rules out.

    Returns the increments' variables, (steps, rising columns), and their sizes.
    """
    ruled_out = look_back.ruled_out[programme.stretch.steps]
    rising = ruled_out @ look_back.rising[programme.stretch.steps]
    sizes = np.linalg.norm(rising, axis=1)
    used = sizes > 1e-6 * sizes.max(initial=0)
    increments = programme.lp.variables(sizes.shape, 0, np.where(used, np.inf, 0))
    programme.lp.charge(TIE * programme.unit_eur * used, increments)
    scales = used / np.where(used, sizes, 1)
    step, direction = np.nonzero(ruled_out.any(axis=2))
    rows = programme.lp.equations(np.zeros(len(step)), step)[:, None]
    programme.lp.add(rows, ruled_out[step, direction], decision.T[step])
    programme.lp.add(rows, -rising[step, direction] * scales[step], increments[step])
    return increments, scales
