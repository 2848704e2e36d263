"""The sum of end-of-step heads, which the model maximises."""

import numpy as np
import pyomo.environ as pyo

from data.arrays import Floats
from data.project import Plant
from dispatch.physics.curves import slopes_m_per_hm3
from dispatch.physics.water import unarrived_hm3
from dispatch.solvers.terms import Model, Term, add_givens
from dispatch.system.cascade import Cascade


def add_heads(model: Model, cascade: Cascade) -> Term:
    """The head curve as segments that fill from the bottom, which they do if it is concave.

    Any other curve is a concave one plus a convex one, and the convex one enters by its tangent.
    """
    segments = [(p, k, t) for p, t in model.cells for k in range(len(cascade.plants[p].head_curve) - 1)]
    widths_hm3 = [np.diff(np.array(plant.head_curve)[:, 0]).tolist() for plant in cascade.plants]
    model.fill_hm3 = pyo.Var(segments, bounds=lambda _, p, k, t: (0, widths_hm3[p][k]))
    bent = [
        (plant, step)
        for plant in model.plants
        if _convex_slopes(cascade.plants[plant]).any()
        for step in model.steps
    ]
    add_givens(model, bent, "convex_m_per_hm3")
    add_givens(model, model.steps, "head_weight")

    @model.Constraint(model.cells)
    def segments_fill(m: Model, plant: int, step: int) -> Term:
        filled_hm3 = sum(m.fill_hm3[plant, k, step] for k in range(len(widths_hm3[plant])))
        return m.volume_hm3[plant, step] == cascade.plants[plant].empty_hm3 + filled_hm3

    concave = [(slopes_m_per_hm3(plant) - _convex_slopes(plant)).tolist() for plant in cascade.plants]
    return (
        sum(concave[p][k] * model.given.head_weight[t] * model.fill_hm3[p, k, t] for p, k, t in segments)
        + sum(model.given.convex_m_per_hm3[cell] * model.volume_hm3[cell] for cell in bent)
        + (_transit_credit_m(model, cascade) if cascade.settings.credit_transit else 0)
    )


def _transit_credit_m(model: Model, cascade: Cascade) -> Term:
    """Water that is on its way at the end counts as if it had arrived in the last step."""
    starts = zip(cascade.plants, cascade.initial_volume_hm3, strict=True)
    slopes = [float(slopes_m_per_hm3(plant)[_segment(plant, volume_hm3)]) for plant, volume_hm3 in starts]
    return sum(
        slopes[below] * unarrived_hm3(model, cascade, p)
        for p, below in enumerate(cascade.below)
        if below is not None
    )


def convex_m_per_hm3(cascade: Cascade, volume_hm3: Floats) -> Floats:
    pairs = zip(cascade.plants, volume_hm3, strict=True)
    return np.array([_convex_slopes(plant)[_segment(plant, volume)] for plant, volume in pairs])


def _convex_slopes(plant: Plant) -> Floats:
    return np.r_[0, np.cumsum(np.maximum(np.diff(slopes_m_per_hm3(plant)), 0))]


def _segment(plant: Plant, volume_hm3: Floats) -> np.ndarray:
    return np.searchsorted(np.array(plant.head_curve)[1:-1, 0], volume_hm3)
