"""Revenue at the true head, which is bilinear. Successive linear programming finds a local optimum.

In a rolling horizon it does so window by window, and a linear plan of the year gives each its end volumes.
"""

from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from data.arrays import Floats
from data.project.network import travel
from dispatch.seasonal.physics import head_m, mean_head_m
from dispatch.seasonal.policy import Watch
from dispatch.seasonal.rules.program import Heads, solve_subproblem
from dispatch.seasonal.rules.subproblem import Flows, Subproblem

MAX_SOLVES = 8
SETTLED = 1e-4
"""Of the revenue: a smaller gain ends the iteration."""
SHARES = np.linspace(0, 1, 11)


def solve_at_heads(subproblem: Subproblem, watch: Watch, stage: str, head: Floats | None = None) -> Flows:
    """With heads that do not answer to the flows: the given ones, or else each reservoir's mean."""
    head = mean_head_m(subproblem.season.cascade) if head is None else head
    return solve_subproblem(subproblem, Heads(head, _top_head_m(subproblem)), partial(_stop, watch, stage))


def improve_with_true_head(subproblem: Subproblem, flows: Flows, watch: Watch, stage: str) -> Flows:
    """Frank and Wolfe's method: solve at the tangent, and go as far that way as the true revenue rises."""
    cascade = subproblem.season.cascade
    nudge_hm3 = 1e-6 * cascade.volume_range_hm3
    for solves in range(MAX_SOLVES):
        if watch.is_up():
            break
        volume_hm3 = subproblem.mean_volume_hm3(flows)
        head, higher = head_m(cascade, volume_hm3), head_m(cascade, volume_hm3 + nudge_hm3)
        eur_per_hm3 = subproblem.earnings_eur(flows, higher - head) / nudge_hm3
        # A rule serves years that it has not seen, so its flows must suit any head.
        heads = Heads(
            head, _top_head_m(subproblem) if subproblem.look_back else head, eur_per_hm3, volume_hm3
        )
        aim = solve_subproblem(subproblem, heads, partial(_stop, watch, f"{stage}, solve {solves + 1}"))
        if watch.ran_out:
            break
        tries = [flows.towards(aim, share) for share in SHARES]
        revenues_eur = [subproblem.objective_eur(each, subproblem.heads_m(each)) for each in tries]
        flows = tries[int(np.argmax(revenues_eur))]
        if max(revenues_eur) - revenues_eur[0] <= SETTLED * abs(
            subproblem.earnings_eur(flows, head)
        ).sum() / len(head):
            break
    return flows


def _top_head_m(subproblem: Subproblem) -> Floats:
    return head_m(subproblem.season.cascade, subproblem.season.cascade.max_volume_hm3[:, :1])


def _stop(watch: Watch, stage: str, done: float) -> bool:
    watch.show(stage, done)
    return watch.is_up()


def roll(year: Subproblem, watch: Watch, *, dynamic: bool) -> Flows:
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


def _part(year: Subproblem, plan: Flows, steps: slice, tracked: Flows) -> Subproblem:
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


def _released_before_m3s(year: Subproblem, plan: Flows, step: int) -> Floats:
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
