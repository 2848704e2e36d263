"""How far any path in the band can take each reservoir from its schedule.

The sun errs independently in each step, so the worst case is a sum over past steps. In each, a
reservoir loses what its own plant adds and gains what the plants above add, once that has arrived.
The two cancel as far as they really do, which lets a small pond pass on a large plant's reserve.
"""

import math
from itertools import pairwise

import pyomo.environ as pyo

from dispatch.cascade import Cascade
from dispatch.exact.terms import Model, Term, add_givens, at, step_mean, travel

Stage = tuple[int, dict[int, float]]
"""From this lag on, these shares of a release by each plant above have arrived."""


def add_flow_swings(model: Model) -> None:
    """Discharge follows power: it swings with the reserve, and drifts as the head leaves its schedule."""
    add_givens(model, model.banded_cells, "up_m3s_per_mw", "down_m3s_per_mw")
    add_givens(model, model.exposed_cells, "fall_m3s_per_hm3", "rise_m3s_per_hm3", "floor_m3s_per_hm3")
    model.fall_hm3 = pyo.Var(model.exposed_cells, bounds=(0, None))
    model.rise_hm3 = pyo.Var(model.exposed_cells, bounds=(0, None))


def swing_up_m3s(m: Model, *cell: int) -> Term:
    return at(m.given.up_m3s_per_mw, *cell) * at(m.reserve_up_mw, *cell)


def swing_down_m3s(m: Model, *cell: int) -> Term:
    return at(m.given.down_m3s_per_mw, *cell) * at(m.reserve_down_mw, *cell)


def drift_up_m3s(m: Model, *cell: int) -> Term:
    """The most water that the same power needs in addition, because the reservoir has fallen."""
    return at(m.given.fall_m3s_per_hm3, *cell) * step_mean(m.fall_hm3, *cell)


def drift_down_m3s(m: Model, *cell: int) -> Term:
    return at(m.given.rise_m3s_per_hm3, *cell) * step_mean(m.rise_hm3, *cell)


def add_volume_envelope(model: Model, cascade: Cascade) -> None:
    """`fall_hm3` and `rise_hm3` accumulate the worst loss and gain of every step so far."""
    stages = [_stages(cascade, plant) for plant in model.plants]
    mixed = [
        (plant, stage, step)
        for plant, step in model.banded_cells
        for stage, (lag, arrived) in enumerate(stages[plant])
        if arrived and step + lag in model.steps
    ]
    model.loss_m3s = pyo.Var(mixed, bounds=(0, None))
    model.gain_m3s = pyo.Var(mixed, bounds=(0, None))

    def excess_m3s(swing: Term, plant: int, stage: int, step: int) -> Term:
        """What leaves the reservoir, less what has reached it, if each plant swings this way."""
        arrived = stages[plant][stage][1]
        return swing(model, plant, step) - sum(share * swing(model, u, step) for u, share in arrived.items())

    for name, worst, swing, sign in (
        ("loss_in_shade", model.loss_m3s, swing_up_m3s, 1),
        ("gain_in_shade", model.gain_m3s, swing_up_m3s, -1),
        ("loss_in_sun", model.loss_m3s, swing_down_m3s, -1),
        ("gain_in_sun", model.gain_m3s, swing_down_m3s, 1),
    ):
        rows = {index: worst[index] >= sign * excess_m3s(swing, *index) for index in mixed}
        model.add_component(name, pyo.Constraint(mixed, rule=rows))

    def growth_m3s(worst: Term, own_swing: Term, plant: int, step: int) -> Term:
        """Each past step that enters a new stage now is counted anew."""

        def of(stage: int, source_step: int) -> Term:
            if stages[plant][stage][1]:
                return at(worst, plant, stage, source_step)
            return own_swing(model, plant, source_step)

        return of(0, step) + sum(
            of(new, step - stages[plant][new][0]) - of(old, step - stages[plant][new][0])
            for old, new in pairwise(range(len(stages[plant])))
        )

    def arriving_m3s(drift: Term, plant: int, step: int) -> Term:
        return sum(
            share * drift(model, source, step - lag)
            for source in cascade.above[plant]
            for lag, share in travel(cascade.delay_steps[source])
        )

    @model.Constraint(model.exposed_cells)
    def worst_fall(m: Model, plant: int, step: int) -> Term:
        loss_m3s = growth_m3s(m.loss_m3s, swing_up_m3s, plant, step)
        loss_m3s += drift_up_m3s(m, plant, step) + arriving_m3s(drift_down_m3s, plant, step)
        return (
            m.fall_hm3[plant, step]
            == at(m.fall_hm3, plant, step - 1) + cascade.horizon.hm3_per_m3s * loss_m3s
        )

    @model.Constraint(model.exposed_cells)
    def worst_rise(m: Model, plant: int, step: int) -> Term:
        gain_m3s = growth_m3s(m.gain_m3s, swing_down_m3s, plant, step)
        gain_m3s += drift_down_m3s(m, plant, step) + arriving_m3s(drift_up_m3s, plant, step)
        return (
            m.rise_hm3[plant, step]
            == at(m.rise_hm3, plant, step - 1) + cascade.horizon.hm3_per_m3s * gain_m3s
        )


def _stages(cascade: Cascade, plant: int) -> list[Stage]:
    delays = {source: cascade.delay_steps[source] for source in cascade.above[plant]}
    lags = {0, *map(math.floor, delays.values()), *map(math.ceil, delays.values())}
    return [
        (lag, {source: min(lag + 1 - delay, 1) for source, delay in delays.items() if lag + 1 > delay})
        for lag in sorted(lags)
    ]
