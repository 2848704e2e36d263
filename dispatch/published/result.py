"""From a solved formulation to a schedule."""

import numpy as np

from data.arrays import Floats
from dispatch.results.outcome import PLANT_COLUMNS, SLACK_COLUMNS
from dispatch.system.cascade import Cascade
from dispatch.system.schedule import Schedule


def as_schedule(cascade: Cascade, head_sum_m: float, **columns: Floats) -> Schedule:
    """The columns of `schedule.csv` and `balance.csv`, as the model has them. Those left out are zero.

    Nothing is corrected by the true physics: the replay is there to measure what the model gets wrong.
    """
    zeros: dict[str, Floats] = {name: np.zeros(cascade.shape) for name in PLANT_COLUMNS}
    zeros |= {name: np.zeros(len(cascade.horizon)) for name in SLACK_COLUMNS}
    return Schedule(**(zeros | columns), head_sum_m=head_sum_m)  # type: ignore[arg-type]
