"""The model as a file for another solver."""

from pathlib import Path

from dispatch.day_ahead.iterate import Window
from dispatch.day_ahead.point import Point
from dispatch.day_ahead.search import release_modes
from dispatch.solvers.program import Program
from dispatch.system.cascade import Cascade


def export_model(program: Program, cascade: Cascade, point: Point, path: Path) -> None:
    """The whole horizon, linearised at a solution, with the modes free. Indices count plants and steps."""
    release_modes(Window(program, cascade, slice(0, len(cascade.horizon))), point)
    path.parent.mkdir(parents=True, exist_ok=True)
    program.write(path)
