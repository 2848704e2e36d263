"""The linear programme that (18), (25) and (31) of the paper of 2018 have in common."""

from contextlib import suppress

import numpy as np
import pyomo.environ as pyo

from data.arrays import Floats
from dispatch.published.envelope import add_envelope, add_machine_limits
from dispatch.published.reservoirs import add_piecewise_head, add_reservoirs
from dispatch.published.result import as_schedule
from dispatch.published.uncertainty import Errors, add_inflow_rule, add_participation, add_recourse
from dispatch.solvers.problem import SolverError
from dispatch.solvers.program import Program, new_model, without_collection
from dispatch.solvers.terms import Model, Term, add_givens
from dispatch.system.cascade import Cascade
from dispatch.system.schedule import Schedule

SPILL_PENALTY_M_PER_M3S = 1e3
"""The papers' M. With their 1e8, HiGHS can call a feasible day infeasible."""
SLACKS = ("unserved_mw", "curtailed_mw", "uncovered_up_mw", "uncovered_down_mw")
"""The papers have none. They open only on a day with no solution, and are made least in this order."""
ROUNDING_MW = 1e-6
BY_PLANT = (
    "power_mw",
    "discharge_m3s",
    "spill_m3s",
    "volume_hm3",
    "head_m",
    "reserve_up_mw",
    "reserve_down_mw",
)


class Programme:
    """Built once for a cascade and its widest errors, then solved warm for any sun and errors within them.

    Without `errors` it is (18). With them it is (25) if `affine`, and otherwise (31).
    """

    def __init__(self, cascade: Cascade, errors: Errors | None = None, *, affine: bool = False) -> None:
        self._cascade = cascade
        with without_collection():
            model = build_model(cascade, errors or Errors.none(cascade), affine)
            self.program = Program(model, cascade.settings.solver)

    def solve(self, solar_mw: Floats, errors: Errors | None = None) -> Schedule:
        """Raises `InfeasibleError` if no slack helps."""
        cascade, program = self._cascade, self.program
        errors = errors or Errors.none(cascade)
        program.give(
            net_load_mw=cascade.load_mw - solar_mw,
            up_mw=errors.up_mw,
            down_mw=errors.down_mw,
            inflow_error_m3s=errors.inflow_m3s,
        )
        for slack in SLACKS:
            program.bound(slack, 0, 0)
        with suppress(SolverError):  # HiGHS ends some infeasible programmes as "unknown"
            return self._best_schedule()
        self._open_slacks(solar_mw)
        return self._best_schedule()

    def _best_schedule(self) -> Schedule:
        self._minimise(None)
        columns = {name: self.program.value(name, self._cascade.shape) for name in BY_PLANT}
        columns |= {name: self.program.value(name, self._cascade.shape[1:]) for name in SLACKS}
        return as_schedule(self._cascade, float(columns["head_m"].sum()), **columns)

    def _open_slacks(self, solar_mw: Floats) -> None:
        """Each no further than it must."""
        most_mw = {"unserved_mw": np.maximum(self._cascade.load_mw, 0), "curtailed_mw": solar_mw}
        for slack in SLACKS:
            self.program.bound(slack, 0, most_mw.get(slack, np.inf))
        for slack in SLACKS:
            self._minimise(slack)
            least_mw = self.program.value(slack, solar_mw.shape)
            self.program.bound(slack, 0, least_mw + ROUNDING_MW * (least_mw > 0))

    def _minimise(self, slack: str | None) -> None:
        """One slack, or else the paper's objective."""
        self.program.give(weight=[*(name == slack for name in SLACKS), slack is None])
        self.program.solve(time_limit_s=self._cascade.settings.time_limit_s)


def build_model(cascade: Cascade, errors: Errors, affine: bool) -> Model:
    model = new_model("McCormick dispatch")
    model.plants, model.steps = (range(size) for size in cascade.shape)
    model.cells = [(plant, step) for plant in model.plants for step in model.steps]
    model.power_mw = pyo.Var(model.cells)
    model.discharge_m3s = pyo.Var(model.cells)
    add_reservoirs(model, cascade)
    add_piecewise_head(model, cascade)
    add_power_balance(model)
    add_recourse(model, errors)
    if affine:
        add_participation(model)
    add_inflow_rule(model, errors)
    add_machine_limits(model, cascade)
    add_envelope(model, cascade)
    add_objective(model)
    return model


def add_power_balance(model: Model) -> None:
    """(2): hydro meets the load less the sun."""
    add_givens(model, model.steps, "net_load_mw")
    model.unserved_mw = pyo.Var(model.steps)
    model.curtailed_mw = pyo.Var(model.steps)

    @model.Constraint(model.steps)
    def power_balance(m: Model, step: int) -> Term:
        hydro_mw = sum(m.power_mw[plant, step] for plant in m.plants)
        return hydro_mw + m.unserved_mw[step] - m.curtailed_mw[step] == m.given.net_load_mw[step]


def add_objective(model: Model) -> None:
    """(1), the heads less M times the spill. Weights switch between it and each slack."""
    loss_m = sum(SPILL_PENALTY_M_PER_M3S * model.spill_m3s[cell] - model.head_m[cell] for cell in model.cells)
    aims = [*(sum(model.component(slack).values()) for slack in SLACKS), loss_m]
    add_givens(model, range(len(aims)), "weight")
    model.cost = pyo.Objective(expr=sum(model.given.weight[index] * aim for index, aim in enumerate(aims)))
