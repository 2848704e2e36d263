"""Curves in the project file: lists of [x, y] points, straight between them and flat beyond their ends."""

from itertools import pairwise
from typing import Annotated

import numpy as np
from pydantic import AfterValidator

Curve = tuple[tuple[float, float], ...]


def check_curve(curve: Curve, x_key: str, y_key: str, *, may_fall: bool = False) -> Curve:
    """Return `curve`, or raise ValueError. The keys name the two columns in messages.

    Only a level may be negative, as it is below the sea.
    """
    if len(curve) < 2:
        raise ValueError(f"give at least two [{x_key}, {y_key}] points")
    amounts = {
        key: values
        for key, values in zip((x_key, y_key), zip(*curve, strict=True), strict=True)
        if key != "level_masl"
    }
    if min(map(min, amounts.values())) < 0:
        raise ValueError(f"{' and '.join(amounts)} must not be negative")
    for (x, y), (next_x, next_y) in pairwise(curve):
        if next_x <= x:
            raise ValueError(f"{next_x:g} follows {x:g}; list the points by rising {x_key}")
        if next_y < y and not may_fall:
            raise ValueError(
                f"{y_key} falls from {y:g} to {next_y:g} at {x_key} = {next_x:g}; "
                f"give [{x_key}, {y_key}] points whose {y_key} does not fall"
            )
    return curve


def points_of(x_key: str, y_key: str) -> AfterValidator:
    """The check of a curve that does not fall, for a field's annotation."""
    return AfterValidator(lambda curve: check_curve(curve, x_key, y_key))


def _check_efficiencies(curve: Curve) -> Curve:
    check_curve(curve, "discharge_m3s", "efficiency", may_fall=True)
    if not all(0 < efficiency <= 1 for _, efficiency in curve):
        raise ValueError("give efficiencies above 0 and at most 1, such as 0.9")
    return curve


def _check_zones(zones: Curve) -> Curve:
    edges = [edge for zone in zones for edge in zone]
    if any(edge < 0 for edge in edges) or any(low >= high for low, high in pairwise(edges)):
        raise ValueError("give [from_mw, to_mw] pairs in rising order, which do not touch")
    return zones


EfficiencyCurve = Annotated[Curve, AfterValidator(_check_efficiencies)]
Zones = Annotated[Curve, AfterValidator(_check_zones)]


def value_at(curve: Curve, x: float) -> float:
    """The curve's y at `x`."""
    return float(np.interp(x, *np.array(curve).T))


def span_at(curve: Curve, y: float) -> tuple[float, float]:
    """The first and the last x at which a curve that does not fall has the value `y`, within its range."""
    if exact := [x for x, value in curve if value == y]:
        return exact[0], exact[-1]
    x = value_at(tuple((value, x) for x, value in curve), y)
    return x, x


def volume_at(level_curve: Curve, level_masl: float) -> float:
    """The volume in hm³ at a level. Raises ValueError if the curve has none there, or more than one."""
    lowest, highest = level_curve[0][1], level_curve[-1][1]
    # Feet and means over steps leave rounding errors, which must not take a level off a point of the curve.
    level_masl = next((level for _, level in level_curve if abs(level - level_masl) < 1e-9), level_masl)
    if not lowest <= level_masl <= highest:
        raise ValueError(
            f"{level_masl:.10g} m is outside level_curve; give a level from {lowest:.10g} to {highest:.10g} "
            "m above sea, or extend the curve"
        )
    first, last = span_at(level_curve, level_masl)
    if first < last:
        raise ValueError(
            f"level_curve is flat at {level_masl:.10g} m, so that level is any volume from {first:g} to "
            f"{last:g} hm³; give a volume in place of the level"
        )
    return first


def by_volume(by_level: Curve, level_curve: Curve) -> Curve:
    """A curve of the level as one of the volume. It is exact, since it has a point wherever either bends."""
    lowest, highest = level_curve[0][1], level_curve[-1][1]
    levels = dict(level_curve)
    levels |= {span_at(level_curve, level)[0]: level for level, _ in by_level if lowest < level < highest}
    return tuple((volume, value_at(by_level, level)) for volume, level in sorted(levels.items()))
