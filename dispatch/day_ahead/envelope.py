"""How far any path in the band can take each reservoir from its schedule.

Errors are independent from step to step, so the worst case is a sum over past steps. In each, a
reservoir loses what its own plant adds and gains what the plants above add, once that has arrived.
The two cancel as far as they really do, which lets a small pond pass on a large plant's reserve.
"""

from itertools import pairwise

import pyomo.environ as pyo

from dispatch.day_ahead.budget import add_budget
from dispatch.day_ahead.stages import Direction, Stage, StepTerm, arrival_stages, staged_cells
from dispatch.physics.travel import travel
from dispatch.solvers.terms import Cell, Model, Term, add_givens, at
from dispatch.system.cascade import Cascade


def add_volume_envelope(model: Model, cascade: Cascade) -> None:
    """`fall_hm3` and `rise_hm3` accumulate the worst loss and gain of every step so far."""
    model.fall_hm3 = pyo.Var(model.exposed_cells, bounds=(0, None))
    model.rise_hm3 = pyo.Var(model.exposed_cells, bounds=(0, None))
    uncertain = [(plant, step) for plant, step in model.banded_cells if cascade.inflow_band_m3s[plant, step]]
    add_givens(model, uncertain, "inflow_band_m3s")
    stages = [arrival_stages(cascade, plant) for plant in model.plants]
    for direction in ("fall", "rise"):
        worst_m3s = _add_worst_step(model, cascade, stages, direction)
        allowance_m3s: dict[Cell, Term] = {}
        if cascade.settings.budget_steps:
            worst_m3s, allowance_m3s = add_budget(model, cascade, stages, direction, worst_m3s)
        _add_accumulation(model, cascade, stages, direction, worst_m3s, allowance_m3s)


def _add_worst_step(
    model: Model, cascade: Cascade, stages: list[list[Stage]], direction: Direction
) -> StepTerm:
    """The largest move of three cases: no error, all of the reserve up, and all of the reserve down."""
    turbines, pumps = model.turbines, model.pumps

    def loss_m3s(turbine: Term, pump: Term, plant: int, stage: int, step: int) -> Term:
        """If turbines add and pumps drop this flow. A pump acts on the reservoir below at once."""
        arrived = sum(share * turbine(source, step) for source, share in stages[plant][stage][1].items())
        left_below = sum(pump(source, step) for source in cascade.above[plant])
        return turbine(plant, step) + pump(plant, step) - arrived - left_below

    up, down = (turbines.more_m3s, pumps.less_m3s), (turbines.less_m3s, pumps.more_m3s)
    with_own, against_own = (up, down) if direction == "fall" else (down, up)
    fed_by_pump = [any(cascade.plants[source].pump for source in above) for above in cascade.above]
    mixed = [
        (plant, stage, step)
        for plant, stage, step in staged_cells(model, stages)
        if stages[plant][stage][1] or fed_by_pump[plant]
    ]
    worst = pyo.Var(mixed, bounds=(0, None))
    model.add_component(f"{direction}_m3s", worst)
    model.deviations_m3s.append(worst)
    own = {index: worst[index] >= loss_m3s(*with_own, *index) for index in mixed}
    others = {index: worst[index] >= -loss_m3s(*against_own, *index) for index in mixed}
    model.add_component(f"{direction}_by_own_reserve", pyo.Constraint(mixed, rule=own))
    model.add_component(f"{direction}_by_reserve_above", pyo.Constraint(mixed, rule=others))

    def worst_m3s(plant: int, stage: int, step: int) -> Term:
        by_reserve = (
            worst[plant, stage, step]
            if (plant, stage, step) in own
            else loss_m3s(*with_own, plant, stage, step)
        )
        return by_reserve + at(model.given.inflow_band_m3s, plant, step)

    return worst_m3s


def _add_accumulation(
    model: Model,
    cascade: Cascade,
    stages: list[list[Stage]],
    direction: Direction,
    worst_m3s: StepTerm,
    allowance_m3s: dict[Cell, Term],
) -> None:
    deviation_hm3 = model.component(f"{direction}_hm3")

    def accumulation(m: Model, plant: int, step: int) -> Term:
        # Each past step that enters a new stage now is counted anew.
        growth_m3s = worst_m3s(plant, 0, step) + allowance_m3s.get((plant, step), 0)
        for old, new in pairwise(range(len(stages[plant]))):
            if (source_step := step - stages[plant][new][0]) in m.banded_steps:
                growth_m3s = (
                    growth_m3s + worst_m3s(plant, new, source_step) - worst_m3s(plant, old, source_step)
                )
        growth_m3s = growth_m3s + _second_order_m3s(m, cascade, direction, plant, step)
        opening_hm3 = at(deviation_hm3, plant, step - 1)
        return deviation_hm3[plant, step] == opening_hm3 + cascade.horizon.hm3_per_m3s * growth_m3s

    model.add_component(f"worst_{direction}", pyo.Constraint(model.exposed_cells, rule=accumulation))


def _second_order_m3s(m: Model, cascade: Cascade, direction: Direction, plant: int, step: int) -> Term:
    """Drift and bulge, each at its own worst. A pump's drift steadies its own reservoir, so is left out."""
    turbines, pumps = m.turbines, m.pumps
    more, less = (turbines.drift_up_m3s, turbines.over_m3s), (turbines.drift_down_m3s, turbines.under_m3s)
    own, above, pump = (
        (more, less, pumps.drift_up_m3s) if direction == "fall" else (less, more, pumps.drift_down_m3s)
    )
    terms = [part(plant, step) for part in own]
    for source in cascade.above[plant]:
        terms.append(pump(source, step))
        terms += [
            share * part(source, step - lag)
            for lag, share in travel(cascade.delay_steps[source])
            for part in above
        ]
    return sum(terms)
