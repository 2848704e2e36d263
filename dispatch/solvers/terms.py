"""Small expressions that several families of constraints share."""

from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

import numpy as np
import pyomo.environ as pyo

from data.arrays import Bools

Model: TypeAlias = pyo.ConcreteModel
Term = Any  # a Pyomo expression, or a number
Cell = tuple[int, int]  # plant, step


def at(component: Any, *index: int) -> Term:
    """A member of a sparse component, or zero where it has none."""
    return component[index] if index in component else 0  # noqa: SIM401 - components have no get


def cells_where(chosen: Bools) -> list[Cell]:
    return [(plant, step) for plant, step in np.argwhere(chosen).tolist()]


def add_givens(model: Model, index: Any, *names: str) -> None:
    for name in names:
        model.given.add_component(name, pyo.Var(index))


def add_limit(model: Model, name: str, cells: Iterable[Cell], margin: Callable[..., Term]) -> None:
    """margin(plant, step) ≥ 0, for a limit that can always be kept."""
    if cells := list(cells):
        model.add_component(name, pyo.Constraint(cells, rule=lambda _, *cell: margin(*cell) >= 0))


def add_elastic_limit(
    model: Model, name: str, unit: str, cells: Iterable[Cell], margin: Callable[..., Term]
) -> None:
    """The same for a limit that may be impossible. Its breach is counted in the MW that it could gain."""
    if cells := list(cells):
        breach = pyo.Var(cells, bounds=(0, None))
        model.add_component(f"{name}_breach", breach)
        model.breaches.append(breach)
        add_limit(model, name, cells, lambda *cell: margin(*cell) + model.least_per_mw[unit] * breach[cell])
