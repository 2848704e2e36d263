"""What a Pyomo model needs in order to become a `Program`: parameters, and a way to look back in time."""

from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager
from typing import Any, TypeAlias

import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC
from pyomo.core.base.var import VarData

from dispatch.solvers.problem import ModelError

Model: TypeAlias = pyo.ConcreteModel
Term = Any  # a Pyomo expression, or a number


def new_model(name: str) -> Model:
    """Return an empty model with the block `parameters`, which `add_parameters` fills."""
    model = pyo.ConcreteModel(name)
    model.parameters = pyo.Block()
    return model


def add_parameters(model: Model, index: Any, *names: str) -> None:
    """Add `model.parameters.NAME[index]` for each name: data that `Program.set` changes between solves.

    `index` holds whole numbers or tuples of them, or is None for a scalar. A parameter may stand alone or
    multiply a variable. It is a Pyomo variable, so that Pyomo never folds its value into an expression.
    """
    indices = () if index is None else (index if isinstance(index, pyo.Component) else list(index),)
    for name in names:
        model.parameters.add_component(name, pyo.Var(*indices))


class Lagged(VarData):
    """Stands in an expression for `member`, `lag` steps before."""

    def __init__(self, member: VarData, lag: int) -> None:
        super().__init__()
        self.member, self.lag, self._domain = member, lag, pyo.Reals

    def getname(self, *_: Any, **__: Any) -> str:
        return f"earlier({self.member.name}, {self.lag})"


def earlier(member: Term, lag: int = 1) -> Term:
    """Return a member of a variable or parameter as it was `lag` steps before; zero before the first step.

    The zero that `at` gives for a missing member stays zero. Raises `ModelError` for any other number, for
    an expression, and for a lag that is negative or not whole.
    """
    if lag < 0 or lag != int(lag):
        raise ModelError(f"A lag is a whole number of steps, zero or more, and not {lag}")
    if lag == 0 or (isinstance(member, (int, float)) and member == 0):
        return member
    if isinstance(member, Lagged):
        return Lagged(member.member, member.lag + int(lag))
    if not isinstance(member, VarData):
        raise ModelError(f"earlier() takes one member of a variable or parameter, and not {member}")
    return Lagged(member, int(lag))


def at(component: Any, *index: int) -> Term:
    """Return a member of a sparse component, or zero where it has none."""
    return component[index] if index in component else 0  # noqa: SIM401 - components have no get


def add_limit(model: Model, name: str, index: Iterable[Any], margin: Callable[..., Term]) -> None:
    """Add the constraint `margin(*member) ≥ 0` for each member of `index`, if it has any."""
    if index := list(index):
        model.add_component(name, pyo.Constraint(index, rule=lambda _, *member: margin(*member) >= 0))


def without_collection() -> AbstractContextManager[object]:
    """Pause the garbage collector, which would search a large model's new objects again and again."""
    return PauseGC()
