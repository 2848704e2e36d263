"""The errors that the McCormick models plan for and answer, numbered as in the paper of 2018."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import pyomo.environ as pyo

from data.arrays import Floats, Ints
from data.band import Band
from data.project.network import travel
from dispatch.solvers.modelling import Model, Term, add_limit, add_parameters
from dispatch.system.cascade import Cascade


@dataclass(frozen=True, eq=False)
class Errors:
    """How far the net load may rise and fall, (steps,), and what enters a reservoir, (plants, steps)."""

    up_mw: Floats
    down_mw: Floats
    inflow_m3s: Floats

    @classmethod
    def none(cls, cascade: Cascade) -> Self:
        return cls(np.zeros(len(cascade.horizon)), np.zeros(len(cascade.horizon)), np.zeros(cascade.shape))

    @classmethod
    def of_bands(cls, cascade: Cascade, band: Band) -> Self:
        """(19), from the solar and load bands. A plant passes its inflow's error on to the one below."""
        inflow_m3s, steps = cascade.inflow_band_m3s.copy(), len(cascade.horizon)
        for plant in cascade.from_the_top:
            for source in cascade.above[plant]:
                for lag, share in travel(cascade.delay_steps[source]):
                    inflow_m3s[plant] += share * np.pad(inflow_m3s[source], (lag, 0))[:steps]
        return cls(
            band.solar_mw - band.lower_mw + cascade.load_band_mw,
            band.upper_mw - band.solar_mw + np.clip(cascade.load_mw, 0, cascade.load_band_mw),
            inflow_m3s,
        )


def add_recourse(model: Model, errors: Errors) -> None:
    """The plants' outputs at the highest and the lowest net load meet it: (20), and (31)'s second stage."""
    steps = np.flatnonzero(errors.up_mw + errors.down_mw > 0).tolist()
    add_parameters(model, steps, "up_mw", "down_mw")
    model.reserve_up_mw = pyo.Var(model.plants, steps, bounds=(0, None))
    model.reserve_down_mw = pyo.Var(model.plants, steps, bounds=(0, None))
    model.uncovered_up_mw = pyo.Var(steps)
    model.uncovered_down_mw = pyo.Var(steps)

    @model.Constraint(steps)
    def cover_up(m: Model, step: int) -> Term:
        held_mw = sum(m.reserve_up_mw[p, step] for p in m.plants)
        return held_mw + m.uncovered_up_mw[step] == m.parameters.up_mw[step]

    @model.Constraint(steps)
    def cover_down(m: Model, step: int) -> Term:
        held_mw = sum(m.reserve_down_mw[p, step] for p in m.plants)
        return held_mw + m.uncovered_down_mw[step] == m.parameters.down_mw[step]


def add_participation(model: Model) -> None:
    """(21): a plant takes the same share of the error in either direction.

    The paper allows negative factors. They only ask more of the other plants, so none is lost without them.
    """
    cells = list(model.reserve_up_mw)
    model.participation = pyo.Var(cells, bounds=(0, 1))

    @model.Constraint(cells)
    def rule_up(m: Model, plant: int, step: int) -> Term:
        return m.reserve_up_mw[plant, step] == m.participation[plant, step] * m.parameters.up_mw[step]

    @model.Constraint(cells)
    def rule_down(m: Model, plant: int, step: int) -> Term:
        return m.reserve_down_mw[plant, step] == m.participation[plant, step] * m.parameters.down_mw[step]


def add_inflow_rule(model: Model, errors: Errors) -> None:
    """(26)-(29): discharge and spill share an inflow's error, so the volume stays as planned.

    The swing is the discharge's share at the band's edge. The rest needs as much spill to cut back.
    """
    cells = [cell for cell in model.cells if errors.inflow_m3s[cell] > 0]
    add_parameters(model, cells, "inflow_error_m3s")
    model.discharge_swing_m3s = pyo.Var(cells, bounds=(0, None))

    def spill_left_m3s(*cell: int) -> Term:
        return model.spill_m3s[cell] - (
            model.parameters.inflow_error_m3s[cell] - model.discharge_swing_m3s[cell]
        )

    add_limit(model, "min_spill", cells, spill_left_m3s)


class Selection(NamedTuple):
    """The scenarios kept, in the order of their choice, and their Kantorovich distance from all."""

    kept: Ints
    probabilities: Floats
    distance: float


def fast_forward(distances: Floats, count: int) -> Selection:
    """Keep `count` of equally likely scenarios, whose pairwise `distances` are (scenarios, scenarios).

    The Kantorovich distance of a subset is the mean distance from a scenario to the nearest one kept, which
    takes over its probability. Each round keeps the scenario that lowers it most.
    """
    nearest = np.full(len(distances), distances.max())
    total_if_kept = distances.sum(axis=0)
    kept = []
    for _ in range(min(count, len(distances))):
        kept.append(choice := int(total_if_kept.argmin()))
        # Only the scenarios that the choice is now nearest to change any total.
        served = np.flatnonzero(distances[:, choice] < nearest)
        rows, before, after = distances[served], nearest[served, None], distances[served, choice, None]
        total_if_kept -= (np.minimum(rows, before) - np.minimum(rows, after)).sum(axis=0)
        total_if_kept[choice], nearest[served] = np.inf, after[:, 0]
    heirs = np.bincount(distances[:, kept].argmin(axis=1), minlength=len(kept))
    return Selection(np.array(kept), heirs / len(distances), float(nearest.mean()))
