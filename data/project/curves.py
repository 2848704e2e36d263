"""Curves in the project file: lists of [x, y] points, with straight lines between them."""

from itertools import pairwise

Curve = tuple[tuple[float, float], ...]


def check_curve(curve: Curve, x_key: str, y_key: str, *, may_fall: bool = False) -> Curve:
    """The keys name the two columns in messages."""
    if len(curve) < 2:
        raise ValueError(f"give at least two [{x_key}, {y_key}] points")
    if min(min(point) for point in curve) < 0:
        raise ValueError(f"{x_key} and {y_key} must not be negative")
    for (x, y), (next_x, next_y) in pairwise(curve):
        if next_x <= x:
            raise ValueError(f"{next_x:g} follows {x:g}; list the points by rising {x_key}")
        if next_y < y and not may_fall:
            raise ValueError(
                f"{y_key} falls from {y:g} to {next_y:g} at {x_key} = {next_x:g}; "
                f"give [{x_key}, {y_key}] points whose {y_key} does not fall"
            )
    return curve
