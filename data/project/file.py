"""The project file as a whole."""

import datetime as dt
import tomllib
from pathlib import Path
from typing import Literal

from pydantic import Field

from data.project.plant import Plant
from data.project.section import Section
from data.project.solar import ForecastSettings, Solar
from data.project.source import Series


class Project(Section):
    """A cascade, its solar sites and its load."""

    format: Literal[1] = 1
    name: str = "Project"
    timezone: str
    step_minutes: Literal[15, 30, 60] = 60
    date: dt.date | None = None
    load_mw: Series | None = None
    solar: tuple[Solar, ...] = ()
    forecast: ForecastSettings = ForecastSettings()
    plants: tuple[Plant, ...] = Field(default=(), alias="plant")


def load_project(path: Path) -> Project:
    """Read a project file, or the `sunweir.toml` in a folder."""
    return Project.model_validate(tomllib.loads(path.read_text()))
