"""A persistent Pyomo model, updated from arrays and re-solved warm by HiGHS.

Pyomo's own persistent interface evaluates each changed coefficient in Python, which costs more than
the solve. Here the model is compiled once, and an update is one sparse product.
"""

from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
import pyomo.environ as pyo
from numpy.typing import ArrayLike

from data.arrays import Floats, Ints
from dispatch.linear.matrices import compile_model


class SolverError(RuntimeError):
    """The solver ended without a solution."""


class InfeasibleError(SolverError):
    """No solution exists."""


def new_model(name: str) -> pyo.ConcreteModel:
    """A model to minimise. Variables on its block `given` stand for data that change between solves."""
    model = pyo.ConcreteModel(name)
    model.given = pyo.Block()
    return model


@dataclass(frozen=True, eq=False)
class _Slots:
    """Where a component's members lie in a flat vector, and in an array indexed as the component is."""

    span: slice
    index: tuple[Ints, ...]

    def pick(self, array: ArrayLike) -> Floats:
        array = np.asarray(array, dtype=float)
        if array.ndim == 0:
            return array
        # An axis of length one broadcasts.
        return array[tuple(i if size > 1 else 0 * i for i, size in zip(self.index, array.shape, strict=True))]

    def spread(self, vector: Floats, shape: tuple[int, ...]) -> Floats:
        array = np.zeros(shape)
        array[self.index] = vector[self.span]
        return array


def _lay_out(components: Any) -> tuple[list[Any], dict[str, _Slots]]:
    members: list[Any] = []
    slots = {}
    for component in components:
        if len(component):
            index = np.array(list(component.keys())).reshape(len(component), -1)
            span = slice(len(members), len(members) + len(component))
            slots[component.local_name] = _Slots(span, tuple(index.T))
            members += component.values()
    return members, slots


class Program:
    """A compiled model. Components are indexed by whole numbers, and are set and read as arrays.

    A component that is absent or empty takes any value and reads as zeros, so a feature that a
    cascade doesn't use needs no special case.
    """

    def __init__(self, model: pyo.ConcreteModel) -> None:
        self.model = model
        unknowns, self._columns = _lay_out(model.component_objects(pyo.Var, descend_into=False))
        givens, self._givens = _lay_out(model.given.component_objects(pyo.Var))
        constraints, self._rows = _lay_out(model.component_objects(pyo.Constraint))
        self._matrices = compile_model(constraints, model.cost.expr, unknowns, givens)
        self._given = np.append(np.full(len(givens), np.nan), 1.0)
        bounds = np.array([var.bounds for var in unknowns], dtype=float)
        self._lower = np.where(np.isnan(bounds[:, 0]), -np.inf, bounds[:, 0])
        self._upper = np.where(np.isnan(bounds[:, 1]), np.inf, bounds[:, 1])
        self._solution = np.zeros(len(unknowns))
        self._basis: highspy.HighsBasis | None = None
        self._highs = highspy.Highs()
        self._highs.setOptionValue("output_flag", False)

    def give(self, **arrays: ArrayLike) -> None:
        for name, array in arrays.items():
            if slots := self._givens.get(name):
                self._given[slots.span] = slots.pick(array)

    def bound(self, name: str, lower: ArrayLike, upper: ArrayLike) -> None:
        if slots := self._columns.get(name):
            self._lower[slots.span], self._upper[slots.span] = slots.pick(lower), slots.pick(upper)

    def value(self, name: str, shape: tuple[int, ...]) -> Floats:
        slots = self._columns.get(name)
        return slots.spread(self._solution, shape) if slots else np.zeros(shape)

    def solve(self) -> float:
        """The least cost, starting from the last solve's basis."""
        if unset := [name for name, s in self._givens.items() if np.isnan(self._given[s.span]).any()]:
            raise SolverError(f"No value was given for {', '.join(unset)}")
        self._pass_model()
        if self._basis is not None:
            self._highs.setBasis(self._basis)
        self._highs.run()
        if self._highs.getModelStatus() != highspy.HighsModelStatus.kOptimal and self._basis is not None:
            self._highs.clearSolver()  # the old basis may be near singular under the new coefficients
            self._highs.run()
        status = self._highs.getModelStatus()
        if status != highspy.HighsModelStatus.kOptimal:
            error = InfeasibleError if status == highspy.HighsModelStatus.kInfeasible else SolverError
            raise error(f"HiGHS ended with: {self._highs.modelStatusToString(status)}")
        self._basis = self._highs.getBasis()
        self._solution = np.clip(self._highs.getSolution().col_value, self._lower, self._upper)
        return float(self._highs.getObjectiveValue())

    def _pass_model(self) -> None:
        matrices = self._matrices
        offsets = matrices.offsets @ self._given
        self._highs.passModel(
            len(self._lower),
            len(offsets),
            len(matrices.entry_columns),
            int(highspy.MatrixFormat.kRowwise),
            int(highspy.ObjSense.kMinimize),
            0.0,
            matrices.costs @ self._given,
            self._lower,
            self._upper,
            matrices.lower - offsets,
            matrices.upper - offsets,
            matrices.row_starts.astype(np.int32),
            matrices.entry_columns.astype(np.int32),
            matrices.entries @ self._given,
            np.zeros(len(self._lower), dtype=np.int32),
        )
