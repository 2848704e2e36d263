"""Small expressions that several families of constraints share."""

import math
from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

import pyomo.environ as pyo

Model: TypeAlias = pyo.ConcreteModel
Term = Any  # a Pyomo expression, or a number


def at(component: Any, *index: int) -> Term:
    """A member of a sparse component, or zero where it has none."""
    return component[index] if index in component else 0  # noqa: SIM401 - components have no get


def opening_hm3(m: Model, plant: int, step: int) -> Term:
    return m.volume_hm3[plant, step - 1] if step else m.given.initial_volume_hm3[plant]


def travel(delay_steps: float) -> list[tuple[int, float]]:
    """(lag, share) of a release: a delay that is no whole number of steps is split between two."""
    lag, late = math.floor(delay_steps), delay_steps % 1
    return [(lag, 1 - late), (lag + 1, late)] if late else [(lag, 1)]


def add_givens(model: Model, index: Any, *names: str) -> None:
    for name in names:
        model.given.add_component(name, pyo.Var(index))


def step_mean(deviation_hm3: Any, plant: int, step: int) -> Term:
    """The mean of a deviation at the step's start and end, which is what moves the head."""
    return (at(deviation_hm3, plant, step - 1) + at(deviation_hm3, plant, step)) / 2


def add_elastic(
    model: Model, name: str, index: Iterable[tuple[int, int]], margin: Callable[..., Term]
) -> None:
    """margin(plant, step) ≥ 0, or else short by `name`_breach: a limit that may be impossible to keep."""
    if cells := list(index):
        breach = pyo.Var(cells, bounds=(0, None))
        model.add_component(f"{name}_breach", breach)
        model.add_component(
            name, pyo.Constraint(cells, rule=lambda _, *cell: margin(*cell) + breach[cell] >= 0)
        )
        model.breaches.append(breach)
