"""A backtest's verdict in words: whether the forecast beats its references, and whether its band holds."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

LEAST_SKILL_PCT = 2
LEAST_TOLERANCE_PCT = 3
LEAST_DAYS = 30


@dataclass(frozen=True)
class Verdict:
    """A `finding` of one sentence, the `evidence` for it, and the `tone` in which a page shows them."""

    tone: Literal["good", "warning", "bad"]
    finding: str
    evidence: str = ""

    def __str__(self) -> str:
        return f"{self.finding} {self.evidence}".strip()


def judge(
    skills_pct: Mapping[str, float], held_pct: float, promised_pct: float, days: int, of: str = "outcomes"
) -> Verdict:
    """Judge a forecast against its hardest reference, and its band against its promise.

    Args:
        skills_pct: The share of each reference's pinball loss that is saved, by its name in a sentence.
        held_pct: The share of outcomes that the band held.
        promised_pct: The share that it should hold.
        days: The days that were scored. Each counts as one trial, as its steps share their weather.
        of: What the two shares count.
    """
    if not days:
        return Verdict("warning", "Nothing was measured in this period, so the forecast cannot be judged.")
    tolerance_pct = max(2 * math.sqrt(promised_pct * (100 - promised_pct) / days), LEAST_TOLERANCE_PCT)
    narrow, wide = held_pct < promised_pct - tolerance_pct, held_pct > promised_pct + tolerance_pct
    band = "is too narrow" if narrow else "is wider than it need be" if wide else "holds what it promises"
    held = f"The {promised_pct:g}% band held {held_pct:.1f}% of {of}, over {days:,} day{'s' * (days > 1)}."
    if narrow:
        held += " A schedule that relies on it meets surprises more often than it allows for."
    if days < LEAST_DAYS:
        band = band if narrow or wide else "is not clearly off"
        held += f" Fewer than {LEAST_DAYS} days are too few to be sure."

    known = {name: skill for name, skill in skills_pct.items() if math.isfinite(skill)}
    if not known:
        return Verdict(
            "bad" if narrow else "warning",
            f"The forecast has no reference to beat, and its band {band}.",
            held,
        )
    hardest = min(known, key=known.__getitem__)
    skill_pct = known[hardest]
    better, worse = skill_pct >= LEAST_SKILL_PCT, skill_pct <= -LEAST_SKILL_PCT
    rank = "beats" if better else "is worse than" if worse else "is no better than"
    joint = "but" if better == (narrow or wide) else "and"
    loss = f"Its pinball loss is {abs(skill_pct):.1f}% {'lower' if skill_pct >= 0 else 'higher'}"
    loss += " than that of the best reference." if len(known) > 1 else "."
    return Verdict(
        "bad" if worse or narrow else "good" if better and not wide and days >= LEAST_DAYS else "warning",
        f"The forecast {rank} {hardest}, {joint} its band {band}.",
        f"{loss} {held}",
    )
