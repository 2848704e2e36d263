"""Keep the limits; serve the load; hold the reserve; avoid curtailment and spill; keep the heads high.

One cost keeps that order. Its unit is the most head or revenue that one m³/s for one step can be worth,
and each rank costs a few times the most that it could gain in the ranks below.
"""

from dataclasses import dataclass

import numpy as np
import pyomo.environ as pyo

from data.arrays import Floats
from dispatch.day_ahead.modes import start_cost_mwh
from dispatch.day_ahead.tangent import Response
from dispatch.physics.curves import MW_PER_M3S_M, slopes_m_per_hm3
from dispatch.solvers.terms import Model, Term, add_givens
from dispatch.system.cascade import Cascade

SPILL = 10.0
"""For one m³/s in the last step. Earlier steps cost more, so that a reservoir fills before it spills."""
RANKS = {
    "spare_sun_mw": 0.2,
    "uncovered_down_mw": 2,
    "curtailed_mw": 6,
    "uncovered_up_mw": 20,
    "room_taken_mw": 20,
    "unserved_mw": 400,
}
"""For one MW, in units of the most spill that it can avoid."""
BREACH = 4000
LOOK_AHEAD = 0.5
"""A shortage costs less there, so that it is not brought forward into the published steps."""
PRICED_WASTE = 1e-5
DEVIATION = 2e-5
"""Keeps the envelope tight where no limit does, and pumps still where they gain nothing."""


@dataclass(frozen=True)
class Scale:
    """The sizes of a cascade that the costs are measured by."""

    cost_per_gain: float
    """Of one metre of head, or under the revenue objective of one euro."""
    cost_per_mw: float
    cost_per_mwh: float
    """Of stored energy: the head it takes from all reservoirs, drawn down evenly; or the mean price."""
    least_per_mw: dict[str, float]
    """The least of each unit that can yield one MW for one step."""

    @classmethod
    def of(cls, cascade: Cascade) -> "Scale":
        hm3_per_m3s, steps = cascade.horizon.hm3_per_m3s, len(cascade.horizon)
        heads_m = np.array([(plant.head_curve[0][1], plant.head_curve[-1][1]) for plant in cascade.plants]).T
        low, high = MW_PER_M3S_M * cascade.column("efficiency")[:, 0] * heads_m
        steepest = max(slopes_m_per_hm3(plant).max() for plant in cascade.plants) or 1.0
        cost_per_m = 1 / (steepest * hm3_per_m3s * steps)
        # Water that one plant does not turbine may be spilt, or turbined, by every plant below it too.
        dams, to_the_sea = cascade.down_the_river(np.ones_like(low)), cascade.down_the_river(high)
        stored_mwh = cascade.volume_range_hm3[:, 0] @ to_the_sea / 0.0036
        least_m3s = float(1 / to_the_sea.max())
        cost_per_gain, gain_per_mwh = cost_per_m, steps * np.ptp(heads_m, axis=0).sum() / stored_mwh
        if market := cascade.market:
            sales_eur = cascade.horizon.step_h * abs(market.price_eur_mwh).max() / least_m3s
            water_eur = hm3_per_m3s * max(abs(curve.value_eur_hm3).max() for curve in market.water)
            cost_per_gain, gain_per_mwh = 1 / (sales_eur + water_eur or 1), abs(market.price_eur_mwh).mean()
        return cls(
            cost_per_gain=float(cost_per_gain),
            cost_per_mw=SPILL * float((dams / low).max()),
            cost_per_mwh=max(float(cost_per_gain * gain_per_mwh), 1e-3),
            least_per_mw={"MW": 1.0, "m³/s": least_m3s, "hm³": least_m3s * hm3_per_m3s},
        )


def add_cost(model: Model, cascade: Cascade, scale: Scale, gain: Term, published_steps: int) -> None:
    """`gain` is the sum of heads, or the revenue. Prices alone decide what the latter spills and curtails."""
    waste = PRICED_WASTE if cascade.market else 1
    steps, hm3_per_m3s = len(model.steps), cascade.horizon.hm3_per_m3s
    shortages: list[tuple[float, Term]] = [(BREACH, breach) for breach in model.breaches]
    shortages += [
        (rank, model.component(name))
        for name, rank in (RANKS | {"curtailed_mw": waste * RANKS["curtailed_mw"]}).items()
    ]
    shortage = sum(
        rank * scale.cost_per_mw * (1 if np.ravel(index)[-1] < published_steps else LOOK_AHEAD) * member
        for rank, variable in shortages
        for index, member in variable.items()
    )
    spill = sum(
        SPILL * (1.2 - 0.2 * step / steps) * model.spill_m3s[plant, step] for plant, step in model.cells
    )
    add_givens(model, model.cells, "keep_high_per_hm3")
    kept_high = sum(model.given.keep_high_per_hm3[cell] * model.volume_hm3[cell] for cell in model.cells)
    starts_mwh = sum(
        start_cost_mwh(cascade.plants[plant]) * count for (plant, _), count in model.starts.items()
    )
    deviation = sum(sum(variable.values()) for variable in [*model.deviations_m3s, model.pump_m3s])
    deviation += sum([*model.fall_hm3.values(), *model.rise_hm3.values()]) / (hm3_per_m3s * steps)
    model.cost = pyo.Objective(
        expr=shortage
        + waste * (spill - kept_high)
        + scale.cost_per_mwh * starts_mwh
        - scale.cost_per_gain * gain
        + DEVIATION * deviation
    )


def keep_high_per_hm3(spill_m3s: Floats, turbines: Response) -> Floats:
    """At a lower head the same power takes more water, so a flooded pond could spill less by running empty.

    Until a reservoir's last spill, its volume earns more than that would save.
    """
    will_spill = np.logical_or.accumulate(spill_m3s[:, ::-1] > 1e-6, axis=1)[:, ::-1]
    return 2 * SPILL * will_spill * turbines.mw_per_hm3 / turbines.mw_per_m3s
