"""Sales at day-ahead prices and the value of the water that is left, in place of the sum of heads."""

import numpy as np
import pyomo.environ as pyo

from dispatch.day_ahead.windows import windows
from dispatch.physics.water import unarrived_hm3
from dispatch.solvers.terms import Model, Term, add_givens, at
from dispatch.system.cascade import Cascade
from dispatch.system.market import Market


def add_revenue(model: Model, cascade: Cascade, market: Market) -> Term:
    """In EUR. Power may be bought for the pumps, but not for the load."""
    ends = [span.stop - 1 for span in windows(cascade)]
    widths_hm3 = [np.diff(curve.edges_hm3).tolist() for curve in market.water]
    slices = [(p, k, t) for p in model.plants for k in range(len(widths_hm3[p])) for t in ends]
    model.kept_hm3 = pyo.Var(slices, bounds=lambda _, p, k, t: (0, widths_hm3[p][k]))
    add_givens(model, ends, "is_last")

    @model.Constraint([(plant, step) for plant in model.plants for step in ends])
    def slices_fill(m: Model, plant: int, step: int) -> Term:
        kept_hm3 = sum(m.kept_hm3[plant, k, step] for k in range(len(widths_hm3[plant])))
        return m.volume_hm3[plant, step] == cascade.plants[plant].empty_hm3 + kept_hm3

    @model.Constraint(model.steps)
    def bought_for_pumps(m: Model, step: int) -> Term:
        return m.sold_mw[step] + sum(at(m.pump_mw, plant, step) for plant in m.plants) >= 0

    eur_per_mw = (cascade.horizon.step_h * market.price_eur_mwh).tolist()
    values = [curve.value_eur_hm3.tolist() for curve in market.water]
    return (
        sum(eur_per_mw[step] * model.sold_mw[step] for step in model.steps)
        + sum(values[p][k] * model.given.is_last[t] * model.kept_hm3[p, k, t] for p, k, t in slices)
        + sum(
            market.water[below].at(cascade.initial_volume_hm3[below]) * unarrived_hm3(model, cascade, plant)
            for plant, below in enumerate(cascade.below)
            if below is not None
        )
    )
