"""The measure of going beyond a limit."""

from collections.abc import Iterable
from dataclasses import dataclass

from data.arrays import Floats
from dispatch.system.cascade import Cascade

BREACH_TOLERANCE_PCT = 0.1


@dataclass(frozen=True)
class Breach:
    """The furthest that a plant goes beyond one limit, on any path. `time` is local."""

    limit: str
    plant: str
    time: str
    amount: float
    unit: str
    pct_of_range: float


@dataclass(frozen=True, eq=False)
class Excess:
    """The amount beyond a limit on the worst path, (plants, steps), and the limit's range, (plants, 1)."""

    limit: str
    unit: str
    amount: Floats
    span: Floats


def worst_breaches(cascade: Cascade, excesses: Iterable[Excess]) -> list[Breach]:
    """One breach for each plant and limit that it exceeds beyond the tolerance; the largest first."""
    worst: dict[tuple[str, int], tuple[float, int, Excess]] = {}
    for excess in excesses:
        for plant, step in enumerate(excess.amount.argmax(axis=1).tolist()):
            amount, key = float(excess.amount[plant, step]), (excess.limit, plant)
            if amount > (worst[key][0] if key in worst else 0):
                worst[key] = amount, step, excess
    breaches = [
        Breach(
            limit=limit,
            plant=cascade.names[plant],
            time=cascade.horizon.clock(step),
            amount=amount,
            unit=excess.unit,
            pct_of_range=100 * amount / excess.span[plant].item(),
        )
        for (limit, plant), (amount, step, excess) in worst.items()
    ]
    beyond = [breach for breach in breaches if breach.pct_of_range > BREACH_TOLERANCE_PCT]
    return sorted(beyond, key=lambda breach: -breach.pct_of_range)
