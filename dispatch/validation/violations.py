"""The measure of going beyond a limit."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from data.arrays import Floats
from dispatch.system.cascade import Cascade
from dispatch.system.limits import Limit

POWER_TOLERANCE_MW = 0.01
VIOLATION_TOLERANCE_PCT = 0.1


@dataclass(frozen=True)
class Breach:
    """The worst violation of one limit by one part, on any path. `plant` labels the part; `time` is local."""

    limit: str
    plant: str
    time: str
    amount: float
    unit: str
    pct_of_range: float


class Violation(NamedTuple):
    """How far each part goes beyond a limit on its worst path, (parts, steps). At most 0 if it holds."""

    limit: Limit
    amount: Floats


def worst_violations(cascade: Cascade, violations: Iterable[Violation]) -> tuple[float, tuple[Breach, ...]]:
    """The largest violation as a percentage of its range, and those beyond the tolerance, the largest first.

    There is one for each part and limit. The percentage is NaN if any amount is.
    """
    worst: dict[str, Violation] = {}
    for limit, amount in violations:
        if not amount.max(initial=0) <= 0:
            known = worst.get(limit.name)
            worst[limit.name] = Violation(limit, np.maximum(amount, known.amount) if known else amount)

    largest_pct, beyond = [0.0], []
    for limit, amount in worst.values():
        pct = 100 * amount / limit.span(cascade)
        largest_pct.append(pct.max())
        for part in np.flatnonzero((pct > VIOLATION_TOLERANCE_PCT).any(axis=1)):
            step = int(np.nanargmax(pct[part]))
            label, time = cascade.network.labels(limit.part)[part], cascade.horizon.clock(step)
            size, share_pct = float(amount[part, step]), float(pct[part, step])
            beyond.append(Breach(limit.name, label, time, size, limit.unit, share_pct))
    return float(np.max(largest_pct)), tuple(sorted(beyond, key=lambda each: -each.pct_of_range))
