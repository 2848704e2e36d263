"""Revenue at the true head, which is bilinear, by successive linear programming. It finds a local optimum."""

from functools import partial

import numpy as np

from data.arrays import Floats
from dispatch.physics.curves import head_m
from dispatch.seasonal.programme import Heads
from dispatch.seasonal.progress import Watch
from dispatch.seasonal.solving import solve_stretch
from dispatch.seasonal.stretch import Flows, Stretch
from dispatch.seasonal.yields import mean_head_m

MAX_SOLVES = 8
SETTLED = 1e-4
"""Of the revenue: a smaller gain ends the search."""
SHARES = np.linspace(0, 1, 11)


def solve_at_heads(stretch: Stretch, watch: Watch, stage: str, head: Floats | None = None) -> Flows:
    """With heads that do not answer to the flows: the given ones, or else each reservoir's mean."""
    head = mean_head_m(stretch.season.cascade) if head is None else head
    return solve_stretch(stretch, Heads(head, _top_head_m(stretch)), partial(_stop, watch, stage))


def improve_with_true_head(stretch: Stretch, flows: Flows, watch: Watch, stage: str) -> Flows:
    """Frank and Wolfe's method: solve at the tangent, and go as far that way as the true revenue rises."""
    cascade = stretch.season.cascade
    nudge_hm3 = 1e-6 * cascade.volume_range_hm3
    for solves in range(MAX_SOLVES):
        if watch.is_up():
            break
        volume_hm3 = stretch.mean_volume_hm3(flows)
        head, higher = head_m(cascade, volume_hm3), head_m(cascade, volume_hm3 + nudge_hm3)
        eur_per_hm3 = stretch.earnings_eur(flows, higher - head) / nudge_hm3
        # A rule serves years that it has not seen, so its flows must suit any head.
        heads = Heads(head, _top_head_m(stretch) if stretch.look_back else head, eur_per_hm3, volume_hm3)
        aim = solve_stretch(stretch, heads, partial(_stop, watch, f"{stage}, solve {solves + 1}"))
        if watch.ran_out:
            break
        tries = [flows.towards(aim, share) for share in SHARES]
        revenues_eur = [stretch.objective_eur(each, stretch.heads_m(each)) for each in tries]
        flows = tries[int(np.argmax(revenues_eur))]
        if max(revenues_eur) - revenues_eur[0] <= SETTLED * abs(
            stretch.earnings_eur(flows, head)
        ).sum() / len(head):
            break
    return flows


def _top_head_m(stretch: Stretch) -> Floats:
    return head_m(stretch.season.cascade, stretch.season.cascade.max_volume_hm3[:, :1])


def _stop(watch: Watch, stage: str, done: float) -> bool:
    watch.show(stage, done)
    return watch.is_up()
