"""The stages by which an error's water arrives, which the volume envelope counts one by one."""

import math
from collections.abc import Callable
from typing import Literal

from dispatch.solvers.terms import Model, Term
from dispatch.system.cascade import Cascade

Direction = Literal["fall", "rise"]
Stage = tuple[int, dict[int, float]]
"""From this lag on, these shares of a release by each plant above have arrived."""
StepTerm = Callable[[int, int, int], Term]
"""Of a plant, a stage and a step."""


def arrival_stages(cascade: Cascade, plant: int) -> list[Stage]:
    delays = {source: cascade.delay_steps[source] for source in cascade.above[plant]}
    lags = {0, *map(math.floor, delays.values()), *map(math.ceil, delays.values())}
    return [
        (lag, {source: min(lag + 1 - delay, 1) for source, delay in delays.items() if lag + 1 > delay})
        for lag in sorted(lags)
    ]


def staged_cells(model: Model, stages: list[list[Stage]]) -> list[tuple[int, int, int]]:
    return [
        (plant, stage, step)
        for plant, step in model.banded_cells
        for stage, (lag, _) in enumerate(stages[plant])
        if step + lag < len(model.steps)
    ]
