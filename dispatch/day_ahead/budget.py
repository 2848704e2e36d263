"""A budget of uncertainty: only so many steps may stray at once."""

import pyomo.environ as pyo

from dispatch.day_ahead.stages import Direction, Stage, StepTerm, staged_cells
from dispatch.solvers.terms import Cell, Model, Term, at
from dispatch.system.cascade import Cascade


def add_budget(
    model: Model, cascade: Cascade, stages: list[list[Stage]], direction: Direction, worst_m3s: StepTerm
) -> tuple[StepTerm, dict[Cell, Term]]:
    """The Γ largest of any amounts are at most Γ times an allowance, plus all that exceed it.

    This is the dual of Bertsimas and Sim (2004), with one allowance for the whole horizon.
    """
    first_steps = list(model.banded_steps)[: cascade.settings.budget_steps]
    indices = staged_cells(model, stages)
    allowance = pyo.Var(
        [(plant, step) for plant in model.plants for step in first_steps[:1]], bounds=(0, None)
    )
    excess = pyo.Var(indices, bounds=(0, None))
    model.add_component(f"{direction}_allowance_m3s", allowance)
    model.add_component(f"{direction}_excess_m3s", excess)
    model.deviations_m3s.append(excess)
    rows = {
        index: excess[index] + allowance[index[0], first_steps[0]] >= worst_m3s(*index) for index in indices
    }
    model.add_component(f"{direction}_budget", pyo.Constraint(indices, rule=rows))
    return (
        lambda *index: at(excess, *index),
        {(plant, step): allowance[plant, first_steps[0]] for plant in model.plants for step in first_steps},
    )
