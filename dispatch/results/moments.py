"""Several steps as messages name them."""

from collections.abc import Sequence

import numpy as np

from data.arrays import Ints
from data.horizon import Horizon


def moments(horizon: Horizon, steps: Sequence[int] | Ints, longest_listed: int = 3) -> str:
    """Such as "02:00, 03:00 and 18:00 to 23:00". A longer run is given by its ends, and a date only once."""
    said_date = ""

    def name(step: int) -> str:
        nonlocal said_date
        date, _, clock = horizon.clock(step).rpartition(" ")
        is_new, said_date = date != said_date, date
        return f"{date} {clock}" if is_new else clock

    phrases: list[str] = []
    for run in runs(steps):
        phrases += map(name, run) if len(run) <= longest_listed else [f"{name(run[0])} to {name(run[-1])}"]
    *earlier, last = phrases
    return f"{', '.join(earlier)} and {last}" if earlier else last


def runs(steps: Sequence[int] | Ints) -> list[Ints]:
    """Of consecutive steps."""
    ordered = np.unique(steps)
    return np.split(ordered, np.flatnonzero(np.diff(ordered) > 1) + 1) if ordered.size else []
