"""A large horizon is solved in overlapping windows, and each must leave room for the later ones."""

import numpy as np
import pyomo.environ as pyo

from data.arrays import Floats
from dispatch.solvers.terms import Model, Term
from dispatch.system.cascade import Cascade

WHOLE_CELLS = 1200
"""Plants × steps. The simplex method's time grows with the square of this, and windows' in proportion."""
WINDOW_CELLS = 600
LEAST_WINDOW_H = 12
ROOM = 0.5
"""The share of a reservoir that the envelope is planned to take up by the end of the horizon."""
MOST_GROWTH = 1e3


def windows(cascade: Cascade) -> list[slice]:
    """Each is followed by one that starts two thirds of the way through it."""
    (plants, steps), step_h = cascade.shape, cascade.horizon.step_h
    if cascade.settings.window_h:
        length = round(cascade.settings.window_h / step_h)
    elif plants * steps <= WHOLE_CELLS:
        length = steps
    else:
        length = max(
            WINDOW_CELLS // plants, round(max(LEAST_WINDOW_H / step_h, 3 * max(cascade.delay_steps)))
        )
    stride = 2 * length // 3 or 1
    return [
        slice(first, min(first + length, steps))
        for first in range(0, max(steps - length, 0) + stride, stride)
    ]


def add_room_for_later(model: Model, cascade: Cascade) -> None:
    """A deviation grows by itself: a lower pond needs more water for the same power.

    A window cannot see that, so what its envelope will have grown to must fit its share of the room.
    """
    last = max(model.exposed_steps, default=-1)
    ends = [
        span.stop - 1
        for span in windows(cascade)
        if span.stop - 1 < last and span.stop - 1 in model.exposed_steps
    ]
    growth = {
        step: np.linalg.matrix_power(_growth_in_a_step(cascade), last - step).clip(0, MOST_GROWTH)
        for step in ends
    }
    cells = [(plant, step) for plant in model.plants for step in ends]
    model.room_taken_mw = pyo.Var(cells, bounds=(0, None))

    @model.Constraint(cells)
    def room_for_later(m: Model, plant: int, step: int) -> Term:
        grown_hm3 = sum(
            factor * (m.fall_hm3[source, step] + m.rise_hm3[source, step])
            for source, factor in enumerate(growth[step][plant].tolist())
            if factor > 1e-6
        )
        room_hm3 = ROOM * cascade.volume_range_hm3[plant].item() * (step + 1) / (last + 1)
        return grown_hm3 <= room_hm3 + m.least_per_mw["hm³"] * m.room_taken_mw[plant, step]


def _growth_in_a_step(cascade: Cascade) -> Floats:
    """(plants, plants), at full discharge and each head curve's mean slope."""
    growth = np.eye(len(cascade.plants))
    for index, (plant, below) in enumerate(zip(cascade.plants, cascade.below, strict=True)):
        low_m, high_m = plant.head_curve[0][1], plant.head_curve[-1][1]
        turnover = cascade.horizon.hm3_per_m3s * plant.max_discharge_m3s / (plant.full_hm3 - plant.empty_hm3)
        growth[[index] if below is None else [index, below], index] += min(turnover, 1) * (1 - low_m / high_m)
    return growth
