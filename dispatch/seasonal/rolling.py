"""Variable head by a rolling horizon: a linear plan of the year gives each window its end volumes."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from data.arrays import Floats
from dispatch.physics.travel import travel
from dispatch.seasonal.progress import Watch
from dispatch.seasonal.stretch import Flows, Stretch
from dispatch.seasonal.variable_head import improve_with_true_head, solve_at_heads


def roll(year: Stretch, watch: Watch, *, dynamic: bool) -> Flows:
    """If `dynamic`, the rest of the year is planned again before each window, at the last plan's heads.

    When the time is up, the remaining windows keep the linear plan.
    """
    steps, count = year.steps.stop, min(year.season.settings.windows, year.steps.stop)
    edges = np.linspace(0, steps, count + 1).round().astype(int).tolist()
    plan = tracked = solve_at_heads(year, watch, "Tracking the year")
    for number, (first, end) in enumerate(pairwise(edges), start=1):
        stage, rest = f"Window {number} of {count}", slice(first, steps)
        if dynamic and first:
            heads_m = year.heads_m(tracked)[..., rest]
            again = solve_at_heads(_part(year, plan, rest, tracked), watch, f"{stage}, tracking", heads_m)
            tracked = tracked if watch.ran_out else _with(plan, rest, again)
        window = slice(first, end)
        part = _part(year, plan, window, tracked)
        flows = solve_at_heads(part, watch, stage, year.heads_m(tracked)[..., window])
        if watch.ran_out:
            return _with(plan, rest, tracked.during(rest))
        # A window's duals hold only up to its fixed end, so the year's are kept.
        values = tracked.during(window).water_value_eur_hm3
        plan = _with(
            plan,
            window,
            replace(improve_with_true_head(part, flows, watch, stage), water_value_eur_hm3=values),
        )
    return plan


def _part(year: Stretch, plan: Flows, steps: slice, tracked: Flows) -> Stretch:
    """From where the plan is at the first of these steps, to where the tracked one is after the last."""
    earned_eur = year.earnings_eur(plan, year.heads_m(plan)).sum(axis=1)
    until = replace(year, steps=slice(0, steps.stop), entering_m3s=year.entering_m3s[..., : steps.stop])
    return replace(
        year,
        steps=steps,
        entering_m3s=(year.entering_m3s + _released_before_m3s(year, plan, steps.start))[..., steps],
        opening_hm3=plan.volume_hm3[..., steps.start - 1] if steps.start else year.opening_hm3,
        closing_hm3=year.closing_hm3
        if steps.stop == year.steps.stop
        else until.left_hm3(tracked.during(until.steps)),
        elsewhere_eur=earned_eur.sum(axis=1) - earned_eur[:, steps].sum(axis=1),
    )


def _released_before_m3s(year: Stretch, plan: Flows, step: int) -> Floats:
    """When the releases before a step reach the reservoirs below."""
    cascade, steps = year.season.cascade, year.steps.stop
    released = (plan.discharge_m3s + plan.spill_m3s) * (np.arange(steps) < step)
    arriving = np.zeros_like(released)
    for plant, below in enumerate(cascade.below):
        for lag, share in travel(cascade.delay_steps[plant]) if below is not None else ():
            arriving[:, below, lag:] += share * released[:, plant, : max(steps - lag, 0)]
    return arriving


def _with(plan: Flows, steps: slice, part: Flows) -> Flows:
    return Flows.joined([plan.during(slice(steps.start)), part, plan.during(slice(steps.stop, None))])
