"""Compile a Pyomo model to a table of coefficients, each of which is affine in the parameters.

Supported: continuous, integer and binary variables; `fix` and `deactivate`; scalar and indexed components;
blocks; named expressions; ranges; `Param`s; one objective, in either sense. All else raises `ModelError`.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
import pyomo.environ as pyo
from numpy.typing import ArrayLike, NDArray
from pyomo.core.base.set import SetOf
from pyomo.core.expr import (
    DivisionExpression,
    MonomialTermExpression,
    NegationExpression,
    ProductExpression,
    SumExpression,
)
from pyomo.core.expr.numvalue import is_potentially_variable
from scipy import sparse

from data.arrays import Bools, Floats, Ints
from dispatch.solvers.modelling import Lagged, Model, Term
from dispatch.solvers.problem import ModelError

SUPPORTED = {pyo.Var, pyo.Constraint, pyo.Objective, pyo.Block, pyo.Expression, pyo.Param, pyo.Suffix}
SUPPORTED |= {pyo.Set, pyo.RangeSet, SetOf, pyo.BuildAction, pyo.BuildCheck}

NUMBERS = (int, float, np.number)

Monomial = tuple[float, tuple[Any, ...]]
"""A factor, and the Pyomo variables that it multiplies."""


@dataclass(frozen=True, eq=False)
class Component:
    """A variable, parameter or constraint: its members' indices, and where they lie among all members."""

    name: str
    span: slice
    keys: list[tuple[Any, ...]]

    @cached_property
    def index(self) -> tuple[Ints, ...]:
        """For each axis of an array that is indexed as the component is, the members' places on it."""
        if len(set(map(len, self.keys))) == 1:
            index = np.array(self.keys)
            if not index.size or (index.dtype.kind == "i" and index.min() >= 0):
                return tuple(index.T)
        raise ModelError(f"{self.name} is no array: its indices are not whole numbers from zero")

    @cached_property
    def extent(self) -> tuple[int, ...]:
        """The shape of the smallest such array."""
        return tuple(max(places.tolist()) + 1 for places in self.index)


class Layout:
    """The members of several components, end to end. A grid holds a value for each: (steps, members)."""

    def __init__(self, components: Iterable[tuple[str, dict[Any, Any]]], steps: int | None) -> None:
        self.members: list[Any] = []
        self.components: dict[str, Component] = {}
        self._steps = steps
        for name, members in components:
            if members:
                keys = [key if type(key) is tuple else () if key is None else (key,) for key in members]
                span = slice(len(self.members), len(self.members) + len(keys))
                self.components[name] = Component(name, span, keys)
                self.members += members.values()
        self.shape = (steps or 1, len(self.members))

    def read(self, values: Floats, name: str, shape: tuple[int, ...]) -> Floats:
        """Return an array of `shape` with a component's `values`, (steps, its members); elsewhere zero."""
        array, index = np.zeros(shape), self.components[name].index
        self._check(name, shape, broadcast=False)
        array[index] = (values.T if self._steps else values[0]) if index else values.reshape(shape)
        return array

    def pick(self, name: str, values: ArrayLike) -> NDArray[Any]:
        """The inverse of `read`. As in NumPy, missing first axes and axes of length one broadcast."""
        array = np.asarray(values)
        if array.ndim == 0:
            return array
        index = self.components[name].index
        array = array.reshape((1,) * (len(index) + bool(self._steps) - array.ndim) + array.shape)
        self._check(name, array.shape, broadcast=True)
        if not index:
            return array[:, None]
        places = [i if size > 1 else 0 * i for i, size in zip(index, array.shape, strict=False)]
        return (array.take(places[0], axis=0) if len(places) == 1 else array[tuple(places)]).T

    def label(self, place: int) -> str:
        """Name a place in the flattened grid, for a message."""
        step, member = divmod(place, len(self.members))
        return self.members[member].name + (f" in step {step}" if self._steps else "")

    def labels(self) -> list[str]:
        """Name every place in the flattened grid, as solvers' file formats allow."""
        allowed = str.maketrans("[], ", "()__", "'")
        return [
            f"{name}({'_'.join(map(str, key + step))})".translate(allowed)
            for step in ([(step,) for step in range(self._steps)] if self._steps else [()])
            for name, component in self.components.items()
            for key in component.keys
        ]

    def _check(self, name: str, shape: tuple[int, ...], broadcast: bool) -> None:
        least = self.components[name].extent + ((self._steps,) if self._steps else ())
        if shape != least and (
            len(shape) != len(least)
            or any(
                size < need and not (broadcast and size == 1) for size, need in zip(shape, least, strict=True)
            )
            or (self._steps and shape[-1] > self._steps)
        ):
            raise ModelError(f"An array of shape {shape} does not fit {name}, which spans {least}")


@dataclass(frozen=True, eq=False)
class Columns:
    """Each variable's bounds, those of its domain alone, and whether it is integer or fixed."""

    lower: Floats
    upper: Floats
    domain_lower: Floats
    domain_upper: Floats
    integer: Bools
    fixed: Bools


@dataclass(frozen=True, eq=False)
class Table:
    """The coefficients of one step, in cells that are sorted by row.

    Cell i belongs to row `row[i]`, and multiplies column `column[i]` as it was `lag[i]` steps before. The
    last row is the objective, to be minimised. The last column is the number one, and every row has a cell
    there. The cells' values are `factors` times a vector of sources, where source k is the parameter
    `source[k]` as it was `source_lag[k]` steps before. The last parameter is the number one too.
    """

    row: Ints
    column: Ints
    lag: Ints
    factors: sparse.csr_array
    source: Ints
    source_lag: Ints
    row_lower: Floats
    row_upper: Floats


@dataclass(frozen=True, eq=False)
class Compiled:
    """`sense` is −1 for a maximum. `constants` holds each mutable `Param` with the value that was used."""

    variables: Layout
    parameters: Layout
    constraints: Layout
    columns: Columns
    table: Table
    sense: int
    constants: list[tuple[Any, Any]]


def compile_model(model: Model, steps: int | None) -> Compiled:
    """Compile `model` as it stands, to be repeated over `steps` unless that is None.

    Raises `ModelError`, with the component's name, for anything that is not supported.
    """
    if steps is not None and steps < 1:
        raise ModelError(f"A repeated model needs at least one step, and not {steps}")
    for kind in model.collect_ctypes(active=True) - SUPPORTED:
        for component in model.component_objects(kind, active=True):
            raise ModelError(f"{component.name} is a {kind.__name__}, which the compiler does not support")
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) > 1:
        names = ", ".join(objective.name for objective in objectives)
        raise ModelError(f"The model has several objectives ({names}); deactivate all but one")
    sense = -1 if objectives and objectives[0].sense == pyo.maximize else 1

    block = model.component("parameters")
    declared = [var for var in model.component_objects(pyo.Var) if not var.is_reference()]
    variables = Layout(((v.name, dict(v.items())) for v in declared if v.parent_block() is not block), steps)
    parameters = Layout(
        ((v.local_name, dict(v.items())) for v in declared if v.parent_block() is block), steps
    )
    constraints = Layout(
        (
            (constraint.name, {key: row for key, row in constraint.items() if row.active})
            for constraint in model.component_objects(pyo.Constraint, active=True)
            if not constraint.is_reference()
        ),
        steps,
    )
    rows = [(row, *_sides(row)) for row in constraints.members]
    rows.append(
        (objectives[0], None, sense * objectives[0].expr, None) if objectives else (model, None, 0, None)
    )
    table = _tabulate(rows, variables.members, parameters.members)
    if steps is None and (table.lag.any() or table.source_lag.any()):
        raise ModelError("The model uses earlier(), so its program needs a number of steps")
    mutable = [param for param in model.component_objects(pyo.Param) if param.mutable]
    constants = [(member, member(exception=False)) for param in mutable for member in param.values()]
    return Compiled(variables, parameters, constraints, _columns(variables.members), table, sense, constants)


def _sides(constraint: Any) -> tuple[float | None, Term, float | None]:
    try:
        return constraint.to_bounded_expression(evaluate_bounds=True)
    except ValueError as error:
        raise ModelError(
            f"The sides of {constraint.name} are not numbers; write a range with a variable or parameter "
            f"on its outside as two constraints ({error})"
        ) from None


def _columns(variables: list[Any]) -> Columns:
    intervals: dict[int, tuple[Any, ...]] = {}
    rows = []
    for variable in variables:
        if id(domain := variable.domain) not in intervals:
            intervals[id(domain)] = domain.get_interval() or (None, None, None)
        least, most, spacing = intervals[id(domain)]
        if variable.fixed and variable.value is None:
            raise ModelError(f"{variable.name} is fixed, but has no value")
        if variable.fixed:
            rows.append((*[variable.value] * 4, False, True))
        elif spacing == 0 or (spacing == 1 and (least or most or 0) % 1 == 0):
            rows.append((*variable.bounds, least, most, spacing, False))
        else:
            raise ModelError(f"The domain of {variable.name} is no interval of real or whole numbers")
    table = np.array(rows, dtype=float).reshape(-1, 6).T
    bounds = np.where(np.isnan(table[:4]), np.array([[-np.inf], [np.inf]] * 2), table[:4])
    return Columns(bounds[0], bounds[1], bounds[2], bounds[3], integer=table[4] > 0, fixed=table[5] > 0)


def _tabulate(rows: list[tuple[Any, Any, Term, Any]], variables: list[Any], parameters: list[Any]) -> Table:
    """`rows` holds the owner, the lower side, the body and the upper side of each."""
    column_of = {id(member): place for place, member in enumerate(variables)}
    parameter_of = {id(member): place for place, member in enumerate(parameters)}
    no_column, no_parameter = len(variables), len(parameters)
    terms: list[tuple[int, int, int, int, int, float]] = []
    for row, (owner, _, body, _) in enumerate(rows):
        terms.append((row, no_column, 0, no_parameter, 0, 0.0))
        try:
            for factor, members in _monomials(body, 1.0):
                column, lag, parameter, parameter_lag = no_column, 0, no_parameter, 0
                for member in members:
                    key, back = (id(member.member), member.lag) if type(member) is Lagged else (id(member), 0)
                    if column == no_column and key in column_of:
                        column, lag = column_of[key], back
                    elif parameter == no_parameter and key in parameter_of:
                        parameter, parameter_lag = parameter_of[key], back
                    elif key in column_of or key in parameter_of:
                        kind = "variables" if key in column_of else "parameters"
                        raise ModelError(f"{' * '.join(m.name for m in members)} is a product of {kind}")
                    else:
                        raise ModelError(f"{member.name} is not part of this model")
                if not math.isfinite(factor):
                    raise ModelError(f"it holds the number {factor}")
                terms.append((row, column, lag, parameter, parameter_lag, factor))
        except ModelError as error:
            raise ModelError(f"{owner.name} cannot be compiled: {error}") from None

    table = np.fromiter(chain.from_iterable(terms), float).reshape(len(terms), -1)
    places = table[:, :5].T.astype(np.int64)
    (row_of, column_at, lag_of), cell = _distinct(places[:3])
    (source, source_lag), used = _distinct(places[3:])
    factors = sparse.csr_array((table[:, 5], (cell, used)), shape=(len(row_of), len(source)))
    factors.eliminate_zeros()
    lower = np.array([-np.inf if side is None else side for _, side, _, _ in rows[:-1]], dtype=float)
    upper = np.array([np.inf if side is None else side for _, _, _, side in rows[:-1]], dtype=float)
    return Table(row_of, column_at, lag_of, factors, source, source_lag, lower, upper)


def _distinct(places: Ints) -> tuple[tuple[Ints, ...], Ints]:
    """The distinct columns of `places` in order, and which of them each column is."""
    sizes = places.max(axis=1) + 1
    codes, inverse = np.unique(np.ravel_multi_index(tuple(places), sizes), return_inverse=True)
    return np.unravel_index(codes, sizes), inverse


def _monomials(node: Term, factor: float) -> list[Monomial]:
    """Multiply out `factor` times an expression. Pyomo's standard form takes three times as long."""
    if type(node) is MonomialTermExpression:
        coefficient, variable = node.args
        return [
            (factor * (coefficient if type(coefficient) is float else pyo.value(coefficient)), (variable,))
        ]
    if isinstance(node, NUMBERS):
        return [(factor * float(node), ())]
    if node.is_variable_type():
        return [(factor, (node,))]
    if isinstance(node, SumExpression):
        return [term for part in node.args for term in _monomials(part, factor)]
    if not node.is_potentially_variable():
        return [(factor * pyo.value(node), ())]
    if isinstance(node, ProductExpression):
        left, right = _monomials(node.args[0], factor), _monomials(node.args[1], 1.0)
        return [(a * b, these + those) for a, these in left for b, those in right]
    if isinstance(node, NegationExpression):
        return _monomials(node.args[0], -factor)
    if isinstance(node, DivisionExpression) and not is_potentially_variable(node.args[1]):
        return _monomials(node.args[0], factor / pyo.value(node.args[1]))
    if node.is_named_expression_type():
        return _monomials(node.expr, factor)
    raise ModelError(f"{node} is not linear")
