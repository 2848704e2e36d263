"""Turbines and pumps in the model. Each has a flow and a power, and can be called on for more or less."""

from dataclasses import dataclass
from typing import Any

import pyomo.environ as pyo

from dispatch.physics.water import step_mean
from dispatch.solvers.terms import Cell, Model, Term, add_givens, at


@dataclass(frozen=True)
class Kind:
    """The names of a machine's variables. Its givens and limits start with `prefix`."""

    prefix: str
    flow: str
    power: str
    more: str
    less: str


TURBINE = Kind("", "discharge_m3s", "power_mw", more="reserve_up_mw", less="reserve_down_mw")
PUMP = Kind("pump_", "pump_m3s", "pump_mw", more="pump_reserve_down_mw", less="pump_reserve_up_mw")


class Machines:
    """All machines of one kind. A term is zero where there is no such machine, or no band.

    Flow follows power: it swings with the reserve, and drifts as the head leaves its schedule.
    """

    def __init__(self, model: Model, kind: Kind, plants: list[int], curved: list[int]) -> None:
        """The flow of `curved` plants is not proportional to their power."""
        self.kind, self._model = kind, model
        self.cells, self.banded, self.exposed = (
            [(plant, step) for plant in plants for step in steps]
            for steps in (model.steps, model.banded_steps, model.exposed_steps)
        )
        self.flow_m3s, self.power_mw = pyo.Var(self.cells), pyo.Var(self.cells)
        self.more_mw, self.less_mw = pyo.Var(self.banded), pyo.Var(self.banded)
        variables = self.flow_m3s, self.power_mw, self.more_mw, self.less_mw
        for name, variable in zip((kind.flow, kind.power, kind.more, kind.less), variables, strict=True):
            model.add_component(name, variable)

        self.given: dict[str, Any] = {}
        for cells, names in (
            (self.cells, ("offset_mw", "mw_per_m3s", "mw_per_hm3", "floor_drift_m3s")),
            (self.banded, ("more_m3s_per_mw", "less_m3s_per_mw")),
            (self.exposed, ("fall_m3s_per_hm3", "rise_m3s_per_hm3")),
            ([cell for cell in self.banded if cell[0] in curved], ("over_m3s_per_mw", "under_m3s_per_mw")),
            ([cell for cell in self.cells if cell[0] in curved], ("mw_per_spill_m3s",)),
        ):
            add_givens(model, cells, *(kind.prefix + name for name in names))
            self.given |= {name: model.given.component(kind.prefix + name) for name in names}

    def more_m3s(self, *cell: int) -> Term:
        return self._times("more_m3s_per_mw", cell, self.more_mw)

    def less_m3s(self, *cell: int) -> Term:
        return self._times("less_m3s_per_mw", cell, self.less_mw)

    def drift_up_m3s(self, *cell: int) -> Term:
        """The most flow that the same power takes in addition, because the reservoir has fallen."""
        slope = self.given["fall_m3s_per_hm3"]
        return slope[cell] * step_mean(self._model.fall_hm3, *cell) if cell in slope else 0

    def drift_down_m3s(self, *cell: int) -> Term:
        slope = self.given["rise_m3s_per_hm3"]
        return slope[cell] * step_mean(self._model.rise_hm3, *cell) if cell in slope else 0

    def over_m3s(self, *cell: int) -> Term:
        """The most by which a part of the reserve takes more flow than its share."""
        return self._times("over_m3s_per_mw", cell, self.more_mw, self.less_mw)

    def under_m3s(self, *cell: int) -> Term:
        return self._times("under_m3s_per_mw", cell, self.more_mw, self.less_mw)

    def most_m3s(self, *cell: int) -> Term:
        return self.flow_m3s[cell] + self.more_m3s(*cell) + self.drift_up_m3s(*cell)

    def least_m3s(self, *cell: int, running: Term = 1) -> Term:
        """The drift is that of the last solution, so a machine that stops must be rid of it."""
        return self.flow_m3s[cell] - self.less_m3s(*cell) - self.given["floor_drift_m3s"][cell] * running

    def most_mw(self, *cell: int) -> Term:
        return self.power_mw[cell] + at(self.more_mw, *cell)

    def least_mw(self, *cell: int) -> Term:
        return self.power_mw[cell] - at(self.less_mw, *cell)

    def _times(self, name: str, cell: Cell | tuple[int, ...], *reserves: Any) -> Term:
        factor = self.given[name]
        return sum(factor[cell] * reserve[cell] for reserve in reserves) if cell in factor else 0
