"""Keep the limits; serve the load; hold the reserve; avoid curtailment and spill; keep the heads high.

One cost keeps that order. Its unit is the most head that one m³/s for one step can be worth, and each
rank costs a few times the most that it could gain in the ranks below.
"""

import numpy as np
import pyomo.environ as pyo

from data.arrays import Floats
from data.project import Plant
from dispatch.cascade import Cascade
from dispatch.exact import curves
from dispatch.exact.terms import Model, Term, add_givens

SPILL = 10.0
"""For one m³/s in the last step. Earlier steps cost more, so that a reservoir fills before it spills."""
PER_MW = {
    "spare_sun_mw": 0.2,
    "uncovered_down_mw": 2,
    "curtailed_mw": 6,
    "uncovered_up_mw": 20,
    "unserved_mw": 400,
}
"""In units of the most spill that one MW can avoid."""
BREACH = 4000
DEVIATION = 1e-4
"""Keeps the envelope tight where no limit does."""


def add_heads(model: Model, cascade: Cascade) -> None:
    """The head curve as segments that fill from the bottom, which they do if it is concave.

    Any other curve is a concave one plus a convex one, and the convex one enters by its tangent.
    """
    segments = [(p, k, t) for p, t in model.cells for k in range(len(cascade.plants[p].head_curve) - 1)]
    widths_hm3 = [np.diff(np.array(plant.head_curve)[:, 0]).tolist() for plant in cascade.plants]
    model.fill_hm3 = pyo.Var(segments, bounds=lambda _, p, k, t: (0, widths_hm3[p][k]))
    add_givens(model, model.cells, "convex_m_per_hm3")

    @model.Constraint(model.cells)
    def segments_fill(m: Model, plant: int, step: int) -> Term:
        filled_hm3 = sum(m.fill_hm3[plant, k, step] for k in range(len(widths_hm3[plant])))
        return m.volume_hm3[plant, step] == cascade.plants[plant].empty_hm3 + filled_hm3

    slopes = [(_slopes(plant) - _convex_slopes(plant)).tolist() for plant in cascade.plants]
    model.head_gain_m = pyo.Expression(
        expr=sum(slopes[p][k] * model.fill_hm3[p, k, t] for p, k, t in segments)
        + sum(model.given.convex_m_per_hm3[cell] * model.volume_hm3[cell] for cell in model.cells)
    )


def convex_m_per_hm3(cascade: Cascade, volume_hm3: Floats) -> Floats:
    return np.array(
        [
            _convex_slopes(plant)[np.searchsorted(np.array(plant.head_curve)[1:-1, 0], volume)]
            for plant, volume in zip(cascade.plants, volume_hm3, strict=True)
        ]
    )


def add_cost(model: Model, cascade: Cascade) -> None:
    steps, hm3_per_m3s = len(model.steps), cascade.horizon.hm3_per_m3s
    steepest = max(_slopes(plant).max() for plant in cascade.plants) or 1.0
    mw_cost = SPILL * _most_m3s_per_mw(cascade)
    model.cost = pyo.Objective(
        expr=BREACH * mw_cost * sum(sum(breach.values()) for breach in model.breaches)
        + sum(rank * mw_cost * sum(model.component(name).values()) for name, rank in PER_MW.items())
        + sum(
            SPILL * (1.2 - 0.2 * step / steps) * model.spill_m3s[plant, step] for plant, step in model.cells
        )
        - model.head_gain_m / (steepest * hm3_per_m3s * steps)
        + DEVIATION / (hm3_per_m3s * steps) * (sum(model.fall_hm3.values()) + sum(model.rise_hm3.values()))
    )


def _most_m3s_per_mw(cascade: Cascade) -> float:
    """Water that one plant does not turbine may be spilt by every plant below it too."""
    lowest_m = np.array([[plant.head_curve[0][1]] for plant in cascade.plants])
    m3s_per_mw = curves.discharge_m3s(cascade, np.ones_like(lowest_m), lowest_m)[:, 0]
    dams = np.ones(len(cascade.plants))
    for plant in reversed(cascade.from_the_top):
        if (below := cascade.below[plant]) is not None:
            dams[plant] += dams[below]
    return float((m3s_per_mw * dams).max())


def _slopes(plant: Plant) -> Floats:
    volumes, heads = np.array(plant.head_curve).T
    return np.diff(heads) / np.diff(volumes)


def _convex_slopes(plant: Plant) -> Floats:
    return np.r_[0, np.cumsum(np.maximum(np.diff(_slopes(plant)), 0))]
