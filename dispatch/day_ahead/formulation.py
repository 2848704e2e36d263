"""A Pyomo model of one step, with the data and bounds that repeat it over a horizon.

Parts are numbered as in the network. Arrays are (parts, steps), or broadcast to that. `where` chooses the
parts and steps in which a variable or constraint exists, and `with_band` adds those in which it exists only
while the schedule guards against the band. A variable that does not exist is zero.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.environ as pyo
from numpy.typing import ArrayLike

from data.arrays import Bools, Ints
from dispatch.solvers.modelling import Term, add_parameters, earlier, new_model
from dispatch.solvers.program import Program
from dispatch.system.limits import LIMITS

Index = Iterable[Any] | None
"""Whole numbers or tuples of them, or None for one in each step."""
Rule = Callable[..., Term]


@dataclass(frozen=True, eq=False)
class Holder:
    """A constraint, or a variable's lower (+1) or upper (−1) bound, that holds a limit of the table.

    `parts` gives the part of the network that each of its rows belongs to.
    """

    limit: str
    component: str
    parts: Ints
    sign: int = 1


def at(component: Any, index: Any, lag: int = 0) -> Term:
    """A member of a sparse component, `lag` steps before; or zero where it has none."""
    return earlier(component[index], lag) if index in component else 0


def step_mean(component: Any, index: Any, lag: int = 0) -> Term:
    """The mean of a step's start and end."""
    return (at(component, index, lag + 1) + at(component, index, lag)) / 2 if index in component else 0


class Formulation:
    """`least_per_mw` is the least of each unit that can yield one MW for one step."""

    def __init__(self, steps: int, least_per_mw: Mapping[str, float]) -> None:
        self.model, self.steps, self._least_per_mw = new_model("day_ahead"), steps, least_per_mw
        self.holders: list[Holder] = []
        self.violations: dict[str, Any] = {}
        """The variables that measure how far limits are broken, in the MW that this could gain."""
        self.integers: dict[str, list[Any]] = {}
        """The members of each integer variable."""
        self._values: dict[str, ArrayLike] = {}
        self._bounds: dict[str, tuple[ArrayLike, ArrayLike]] = {}
        self._masks: dict[str, tuple[Bools, Bools]] = {}
        self._refinements: set[str] = set()
        self._confined: dict[str, Bools] = {}
        self._sets: dict[tuple[Any, ...], Any] = {}

    def variable(
        self,
        name: str,
        index: Index,
        lower: ArrayLike = 0,
        upper: ArrayLike = math.inf,
        *,
        where: ArrayLike | None = None,
        with_band: ArrayLike | None = None,
        integer: bool = False,
    ) -> Any:
        members, domain = self._members(name, index, where, with_band), pyo.Integers if integer else pyo.Reals
        if members == []:
            return {}
        variable = pyo.Var(domain=domain) if members is None else pyo.Var(self._set(members), domain=domain)
        self.model.add_component(name, variable)
        self._bounds[name] = lower, upper
        if integer and members:
            self.integers[name] = members
        return variable

    def parameter(self, name: str, index: Index, values: ArrayLike = 0) -> Any:
        """Data that differs from step to step, or that is set anew before each solve."""
        members = None if index is None else list(index)
        if members == []:
            return {}
        add_parameters(self.model, members and self._set(members), name)
        self._values[name] = values
        return self.model.parameters.component(name)

    def constraint(
        self,
        index: Index,
        *,
        where: ArrayLike | None = None,
        with_band: ArrayLike | None = None,
        name: str = "",
    ) -> Callable[[Rule], None]:
        """Decorates a rule, which names the constraint."""

        def add(rule: Rule) -> None:
            members = self._members(name or rule.__name__, index, where, with_band)
            if members is None:
                self.model.add_component(name or rule.__name__, pyo.Constraint(expr=rule()))
            elif members:
                rows = {i: rule(*i) if isinstance(i, tuple) else rule(i) for i in members}
                self.model.add_component(name or rule.__name__, pyo.Constraint(self._set(members), rule=rows))

        return add

    def limit(
        self,
        limit: str,
        index: Iterable[int],
        *,
        where: ArrayLike | None = None,
        with_band: ArrayLike | None = None,
        parts: Ints | None = None,
        elastic: bool = True,
        name: str = "",
    ) -> Callable[[Rule], None]:
        """Decorates the margin to a limit of the table, which must not be negative.

        A limit that may be impossible to keep is `elastic`: it can be broken, at the highest cost there is.
        `parts` is needed if the rows are not numbered as the limit's parts are.
        """

        def add(margin: Rule) -> None:
            own, rows = name or margin.__name__, list(index)
            if not (members := self._members(own, rows, where, with_band)):
                return
            violation = {}
            if elastic:
                violation = self.variable(f"{own}_violation", members, where=where, with_band=with_band)
                self.violations[f"{own}_violation"] = violation
            per_mw = self._least_per_mw[LIMITS[limit].unit]
            add_rows = self.constraint(members, where=where, with_band=with_band, name=own)
            add_rows(lambda row: margin(row) + per_mw * at(violation, row) >= 0)
            self.holders.append(Holder(limit, own, np.arange(max(members) + 1) if parts is None else parts))

        return add

    def compile(self, cost: Term, solver: str | None) -> Program:
        self.model.cost = pyo.Objective(expr=cost)
        program = Program(self.model, solver, steps=self.steps)
        program.set(**self._values)
        for name in self._bounds:
            self.release(program, name)
        return program

    def release(self, program: Program, name: str) -> None:
        """Give a variable back the bounds that it was made with."""
        if name in self._bounds:
            program.bound(name, *self._bounds[name])

    def reset(self, program: Program, name: str) -> None:
        """Give a parameter back the values that it was made with."""
        program.set(**{name: self._values.get(name, 0)})

    def rows(self) -> int:
        """How many constraints the horizon has at most, without the refinements."""
        constraints = self.model.component_objects(pyo.Constraint)
        return self.steps * sum(len(c) for c in constraints if c.local_name not in self._refinements)

    @contextmanager
    def refinement(self, *, only: bool = True) -> Iterator[None]:
        """What is added with a mask in here exists `only` after the optimum, while it is being refined."""
        before = set(self._masks)
        yield
        if only:
            self._refinements |= self._masks.keys() - before

    def bounds(self, name: str) -> tuple[ArrayLike, ArrayLike]:
        return self._bounds[name]

    def guard(self, program: Program, *, against_band: bool) -> None:
        """Choose between the model for the forecast alone and that for the whole band. Neither is refined."""
        for name, (always, ever) in self._masks.items():
            program.keep(name, name not in self._refinements and (ever if against_band else always))
        self._confined.clear()

    def refine(self, program: Program, names: Iterable[str] | None = None) -> None:
        """Add the refinements, or those of these names, until the next `guard`."""
        for name in self._refinements if names is None else self._refinements.intersection(names):
            program.keep(name, self._confined.get(name, self._masks[name][1]))

    def confine(self, program: Program, name: str, parts: Bools, *, wholly: bool = False) -> None:
        """Keep only these parts of what a component has for the band, or `wholly`, until the next `guard`."""
        if name in self._masks:
            always, banded = self._masks[name]
            chosen = parts.reshape(-1, *[1] * (banded.ndim - 1))
            self._confined[name] = (always & (not wholly)) | (banded & chosen)
            if name not in self._refinements:
                program.keep(name, self._confined[name])

    def _members(
        self, name: str, index: Index, where: ArrayLike | None, with_band: ArrayLike | None
    ) -> list[Any] | None:
        """Those that exist in any step."""
        members = None if index is None else list(index)
        if (where is None and with_band is None) or members == []:
            return members
        axes = 0 if members is None else len(members[0]) + 1 if isinstance(members[0], tuple) else 2
        always, banded = _with_axes(where, axes), _with_axes(with_band, axes)
        self._masks[name] = always, (ever := always | banded)
        if members is None:
            return None
        exists = np.asarray(ever.reshape(len(ever), -1).any(axis=1)).tolist()
        if len(exists) == 1:
            return members if exists[0] else []
        return [member for member in members if exists[member[0] if isinstance(member, tuple) else member]]

    def _set(self, members: list[Any]) -> Any:
        """Components with the same members share a set, which takes longer to make than they do."""
        if (key := tuple(members)) not in self._sets:
            self._sets[key] = pyo.Set(initialize=key)
            self.model.add_component(f"members_{len(self._sets)}", self._sets[key])
        return self._sets[key]


def _with_axes(mask: ArrayLike | None, axes: int) -> Bools:
    """Parts on the first axis and steps on the last. No mask chooses nothing."""
    array = np.asarray(False if mask is None else mask)
    if array.ndim >= axes:
        return array
    return array.reshape(len(array) if array.ndim > 1 else 1, *[1] * (axes - 2), -1)
