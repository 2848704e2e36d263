"""Water and heads in the McCormick models. Equations are numbered as in the paper of 2018."""

import numpy as np
import pyomo.environ as pyo

from dispatch.physics.curves import slopes_m_per_hm3
from dispatch.physics.water import add_water_balance
from dispatch.solvers.terms import Model, Term
from dispatch.system.cascade import Cascade


def add_reservoirs(model: Model, cascade: Cascade) -> None:
    """The water balance (12)-(15), which is the exact model's, and the limits (16) and (17) on volume."""
    model.initial_volume_hm3 = cascade.initial_volume_hm3.tolist()
    model.pump_m3s = {}
    add_water_balance(model, cascade)
    least_hm3 = np.fmax(cascade.min_volume_hm3, cascade.target_volume_hm3)
    for cell in model.cells:
        model.volume_hm3[cell].bounds = float(least_hm3[cell]), float(cascade.max_volume_hm3[cell])
        model.spill_m3s[cell].setlb(0)


def add_piecewise_head(model: Model, cascade: Cascade) -> None:
    """(11), with the intercept added once. The segments' widths imply (4).

    Only the objective fills the segments from the bottom. Where a lower head widens the envelope, the
    programme fills them out of order, and its head is below that of its volume.
    """
    widths_hm3 = [np.diff(np.array(plant.head_curve)[:, 0]).tolist() for plant in cascade.plants]
    slopes = [slopes_m_per_hm3(plant).tolist() for plant in cascade.plants]
    segments = [(p, k, t) for p, t in model.cells for k in range(len(widths_hm3[p]))]
    model.fill_hm3 = pyo.Var(segments, bounds=lambda _, p, k, t: (0, widths_hm3[p][k]))
    model.head_m = pyo.Var(model.cells)

    @model.Constraint(model.cells)
    def segments_fill(m: Model, plant: int, step: int) -> Term:
        filled_hm3 = sum(m.fill_hm3[plant, k, step] for k in range(len(widths_hm3[plant])))
        return m.volume_hm3[plant, step] == cascade.plants[plant].empty_hm3 + filled_hm3

    @model.Constraint(model.cells)
    def piecewise_head(m: Model, plant: int, step: int) -> Term:
        rise_m = sum(slope * m.fill_hm3[plant, k, step] for k, slope in enumerate(slopes[plant]))
        return m.head_m[plant, step] == cascade.plants[plant].head_curve[0][1] + rise_m


def curve_notes(cascade: Cascade) -> tuple[str, ...]:
    """(11) holds only for a curve whose slope never rises."""
    return tuple(
        f"The head_curve of {plant.name} is not concave, so this model overstates its head."
        for plant in cascade.plants
        if (np.diff(slopes_m_per_hm3(plant)) > 1e-9).any()
    )
