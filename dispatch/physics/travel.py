"""When a release reaches the reservoir below."""

import math


def travel(delay_steps: float) -> list[tuple[int, float]]:
    """(lag, share) of a release: a delay that is no whole number of steps is split between two."""
    lag, late = math.floor(delay_steps), delay_steps % 1
    return [(lag, 1 - late), (lag + 1, late)] if late else [(lag, 1)]
