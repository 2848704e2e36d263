"""How the project file names a series."""

from pathlib import Path
from typing import Literal

from data.project.section import Section


class SeriesFile(Section):
    """A series in a file, and what the file does not say about itself."""

    path: Path
    column: str | None = None
    unit: str | None = None
    timezone: str | None = None
    label: Literal["start", "end", "instant"] | None = None
    scale: float = 1.0


Series = float | tuple[float, ...] | SeriesFile
"""A number, 24 values by local hour, or a file."""
