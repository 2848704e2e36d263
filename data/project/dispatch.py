"""The `[dispatch]` section."""

from typing import Literal

from pydantic import Field

from data.project.section import Section
from data.project.source import SeriesFile


class DispatchSettings(Section):
    """How far a schedule reaches, what it guards against, and how it is solved."""

    objective: Literal["head", "revenue"] = "head"
    water_values: SeriesFile | None = None
    days: int = Field(default=1, ge=1, le=7)
    look_ahead_h: int = Field(default=0, ge=0, le=168)
    credit_transit: bool = False
    budget_steps: int | None = Field(default=None, ge=1)
    time_limit_s: float = Field(default=60, gt=0)
    window_h: int | None = Field(default=None, ge=4)
    solver: str | None = Field(default=None, min_length=1)
