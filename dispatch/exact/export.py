"""The model as a file for another solver."""

from pathlib import Path

from dispatch.cascade import Cascade
from dispatch.exact.iterate import Window
from dispatch.exact.point import Point
from dispatch.exact.search import release_modes
from dispatch.linear.program import Program


def export_model(program: Program, cascade: Cascade, point: Point, path: Path) -> None:
    """The whole horizon, linearised at a solution, with the modes free. Indices count plants and steps."""
    release_modes(Window(program, cascade, slice(0, len(cascade.horizon))), point)
    path.parent.mkdir(parents=True, exist_ok=True)
    program.write(path)
