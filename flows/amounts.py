"""A number as the terminal and the reports show it."""

import math


def amount(value: float | None, decimals: int, unit: str = "", sign: str = "-") -> str:
    """None is a figure that was not worked out, and NaN one with nothing to measure."""
    if value is None:
        return "not known"
    if not math.isfinite(value):
        return "none"
    space = " " if unit and not unit.startswith("%") else ""
    return f"{value:{sign}z,.{decimals}f}{space}{unit}"
