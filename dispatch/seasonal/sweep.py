"""Choose a rule's look-back within the training years."""

from dataclasses import dataclass

import numpy as np

from data.errors import InputError
from dispatch.seasonal.judge import judge
from dispatch.seasonal.linear_methods import train_affine
from dispatch.seasonal.progress import Watch
from dispatch.seasonal.season import Season, Years

LOOK_BACKS = (0, 1, 5, 10, 20, 50, 100)
HELD_OUT = 0.3


@dataclass(frozen=True)
class Trial:
    """Means per year, from the simulator: on the years that a rule was fitted to, and on those held out."""

    look_back: int
    fitted_revenue_eur: float
    held_out_revenue_eur: float
    held_out_violations: float


def sweep_look_back(season: Season, training: Years, watch: Watch) -> list[Trial]:
    """Fit on the earlier training years, and try on the later ones. It ends early if the time is up."""
    count = len(training.labels)
    if count < 3:
        raise InputError(
            '[seasonal] look_back = "auto" needs at least 3 training_years; add some, or give a number'
        )
    cut = count - max(round(HELD_OUT * count), 1)
    fitted, held_out = training.only(range(cut)), training.only(range(cut, count))
    trials: list[Trial] = []
    for steps in LOOK_BACKS:
        policy = train_affine(season.with_settings(look_back=steps), fitted, watch).policy
        if watch.ran_out and trials:
            break
        inside, outside = judge(season, policy, fitted), judge(season, policy, held_out)
        revenues_eur = (float(np.mean(verdict.revenue_eur)) for verdict in (inside, outside))
        trials.append(
            Trial(steps, next(revenues_eur), next(revenues_eur), outside.violation_count / (count - cut))
        )
    return trials


def best_look_back(trials: list[Trial]) -> int:
    return max(trials, key=lambda trial: trial.held_out_revenue_eur).look_back
