"""Hundreds of days' warnings, in a few lines."""

import re
from collections.abc import Sequence

FIGURES = re.compile(r"(?<!\S)\d[\d,.:-]*( days?)?")


def condense(warnings_by_day: Sequence[Sequence[str]]) -> tuple[str, ...]:
    """Of warnings that differ from day to day only in dates and numbers, the first, and how many follow."""
    kinds: dict[tuple[str, int], list[str]] = {}
    for warnings in warnings_by_day:
        wordings = [FIGURES.sub("#", warning) for warning in warnings]
        for index, (wording, warning) in enumerate(zip(wordings, warnings, strict=True)):
            # Two on one day are about different things, such as "Site 1" and "Site 2".
            kinds.setdefault((wording, wordings[:index].count(wording)), []).append(warning)
    return tuple(
        alike[0] if len(set(alike)) == 1 else f"{alike[0]} (The first of {len(alike):,} such days.)"
        for alike in kinds.values()
    )
