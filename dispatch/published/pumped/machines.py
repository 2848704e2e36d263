"""Turbines and pumps, which the paper treats alike: a power plane that a binary switches on.

The paper prints no coefficients for its linear head and power, so they are fitted.
"""

from dataclasses import dataclass

import numpy as np
import pyomo.environ as pyo

from data.arrays import Floats
from data.project import Plant
from dispatch.published.physics import MW_PER_M3S_M
from dispatch.solvers.modelling import Model, Term, add_limit, at
from dispatch.system.cascade import Cascade

CURVE_SAMPLES = 1000
Cell = tuple[int, int]  # plant, step


@dataclass(frozen=True)
class HeadLine:
    """(21): h = ζ₁ V + ζ₂."""

    m_per_hm3: float
    intercept_m: float

    @classmethod
    def of(cls, plant: Plant) -> "HeadLine":
        """By least squares, from empty to full."""
        shares = (np.arange(CURVE_SAMPLES) + 0.5) / CURVE_SAMPLES
        volume_hm3 = plant.empty_hm3 + shares * (plant.full_hm3 - plant.empty_hm3)
        slope, intercept = np.polyfit(volume_hm3, np.interp(volume_hm3, *np.array(plant.head_curve).T), 1)
        return cls(round(float(slope), 12), float(intercept))  # a level curve gets a slope of exactly 0

    def head_m(self, volume_hm3: float) -> float:
        return self.m_per_hm3 * volume_hm3 + self.intercept_m


@dataclass(frozen=True)
class PowerPlane:
    """(2): P = α + β h + γ q, for a flow between these limits."""

    alpha_mw: float
    beta_mw_per_m: float
    gamma_mw_per_m3s: float
    min_flow_m3s: float
    max_flow_m3s: float

    @classmethod
    def of_turbines(cls, plant: Plant) -> "PowerPlane":
        return cls._fit(
            plant, MW_PER_M3S_M * plant.efficiency, plant.min_discharge_m3s, plant.max_discharge_m3s
        )

    @classmethod
    def of_pump(cls, plant: Plant) -> "PowerPlane":
        pump = plant.pump
        assert pump
        return cls._fit(plant, MW_PER_M3S_M / pump.efficiency, pump.min_flow_m3s, pump.max_flow_m3s)

    @classmethod
    def _fit(cls, plant: Plant, factor: float, least_m3s: float, most_m3s: float) -> "PowerPlane":
        """Over a box of heads and flows, the least-squares plane of h·q is its tangent at the centre."""
        head_m, flow_m3s = (plant.head_curve[0][1] + plant.head_curve[-1][1]) / 2, (least_m3s + most_m3s) / 2
        return cls(-factor * head_m * flow_m3s, factor * flow_m3s, factor * head_m, least_m3s, most_m3s)


@dataclass(frozen=True, eq=False)
class Machines:
    """The turbines or the pumps. `planes` is by plant, and the limits on power are (plants, steps).

    `sign` is 1 for machines that supply power and let water down, and −1 for those that do the reverse.
    """

    name: str
    sign: int
    planes: dict[int, PowerPlane]
    min_mw: Floats
    max_mw: Floats
    flow_m3s: pyo.Var
    power_mw: pyo.Var
    on: pyo.Var
    share: pyo.Var
    """γ·a: the share of the forecast's error that the machine answers. Empty in (29)."""

    @property
    def cells(self) -> list[Cell]:
        return list(self.on)


def add_machines(model: Model, cascade: Cascade, robust: bool) -> tuple[Machines, Machines]:
    plants = list(enumerate(cascade.plants))
    turbines = {index: PowerPlane.of_turbines(plant) for index, plant in plants}
    pumps = {index: PowerPlane.of_pump(plant) for index, plant in plants if plant.pump}

    def add(name: str, sign: int, planes: dict[int, PowerPlane], columns: tuple[str, str]) -> Machines:
        cells = [(plant, step) for plant in planes for step in model.steps]
        flow, power = pyo.Var(cells, bounds=(0, None)), pyo.Var(cells, bounds=(0, None))
        on, share = pyo.Var(cells, domain=pyo.Binary), pyo.Var(cells if robust else [], bounds=(0, 1))
        for key, var in zip((*columns, f"{name}_on", f"{name}_share"), (flow, power, on, share), strict=True):
            model.add_component(key, var)
        max_mw = cascade.available_mw if sign > 0 else cascade.pump_available_mw
        min_mw = np.minimum(cascade.column("least_power_mw") * (sign > 0), max_mw)
        return Machines(name, sign, planes, min_mw, max_mw, flow, power, on, share)

    return add("turbine", 1, turbines, ("discharge_m3s", "power_mw")), add(
        "pump", -1, pumps, ("pump_m3s", "pump_mw")
    )


def add_commitment(model: Model, turbines: Machines, pumps: Machines) -> None:
    """(19), (20): a plant with a pump generates, pumps or stands. Any other runs, outages apart."""
    add_limit(model, "one_mode", pumps.cells, lambda *cell: 1 - turbines.on[cell] - pumps.on[cell])
    for machines in (turbines, pumps):
        for cell in machines.cells:
            if machines.max_mw[cell] == 0:
                machines.on[cell].setub(0)
            elif cell[0] not in pumps.planes:
                machines.on[cell].setlb(1)


def add_power_plane(model: Model, cascade: Cascade, machines: Machines) -> None:
    """(10), (12): P = (α + β h) u + γ q. Four bounds make the product of h and the binary u exact."""
    name, cells, on = machines.name, machines.cells, machines.on
    lines = [HeadLine.of(plant) for plant in cascade.plants]
    lowest_m = [line.head_m(plant.empty_hm3) for line, plant in zip(lines, cascade.plants, strict=True)]
    span_m = [
        line.head_m(p.full_hm3) - low for line, p, low in zip(lines, cascade.plants, lowest_m, strict=True)
    ]
    lift_m = pyo.Var(cells, bounds=(0, None))  # the head above the lowest while on, and else 0
    model.add_component(f"{name}_lift_m", lift_m)

    def rest_m(plant: int, step: int) -> Term:
        return model.head_m[plant, step] - lowest_m[plant] - lift_m[plant, step]

    add_limit(model, f"{name}_lift_off", cells, lambda i, t: span_m[i] * on[i, t] - lift_m[i, t])
    add_limit(model, f"{name}_lift_below", cells, rest_m)
    add_limit(model, f"{name}_lift_on", cells, lambda i, t: span_m[i] * (1 - on[i, t]) - rest_m(i, t))

    def plane(_: Model, plant: int, step: int) -> Term:
        fit, cell = machines.planes[plant], (plant, step)
        return machines.power_mw[cell] == (
            fit.alpha_mw * on[cell]
            + fit.beta_mw_per_m * (lowest_m[plant] * on[cell] + lift_m[cell])
            + fit.gamma_mw_per_m3s * machines.flow_m3s[cell]
        )

    model.add_component(f"{name}_plane", pyo.Constraint(cells, rule=plane))


def add_machine_limits(model: Model, machines: Machines) -> None:
    """(16), (18), (26)-(28), and with shares (48), (49): flow and power keep their limits across the band."""
    name, cells, on, parameters = machines.name, machines.cells, machines.on, model.parameters
    more, less = (parameters.need_up_mw, parameters.need_down_mw)[:: machines.sign]

    def power_mw(cell: Cell, error_mw: Term) -> Term:
        return machines.power_mw[cell] + at(machines.share, *cell) * error_mw

    def flow_m3s(cell: Cell, error_mw: Term) -> Term:
        per_mw = 1 / machines.planes[cell[0]].gamma_mw_per_m3s
        return machines.flow_m3s[cell] + per_mw * at(machines.share, *cell) * error_mw

    planes, min_mw, max_mw = machines.planes, machines.min_mw.tolist(), machines.max_mw.tolist()
    margins = {
        "max_power": lambda i, t: max_mw[i][t] * on[i, t] - power_mw((i, t), more[t]),
        "min_power": lambda i, t: power_mw((i, t), -less[t]) - min_mw[i][t] * on[i, t],
        "max_flow": lambda i, t: planes[i].max_flow_m3s * on[i, t] - flow_m3s((i, t), more[t]),
        "min_flow": lambda i, t: flow_m3s((i, t), -less[t]) - planes[i].min_flow_m3s * on[i, t],
    }
    for limit, margin in margins.items():
        add_limit(model, f"{name}_{limit}", cells, margin)
