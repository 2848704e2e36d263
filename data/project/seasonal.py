"""The `[seasonal]` section."""

from typing import Literal

from pydantic import field_validator

from data.project.section import Section

Years = tuple[int, int]
"""The first and the last, inclusive."""


class SeasonalSettings(Section):
    """The step of a year-long plan, and the years that train and judge it."""

    step_hours: Literal[1, 2, 3, 4, 6, 8, 12, 24] = 4
    training_years: Years | None = None
    validation_years: Years | None = None

    @field_validator("training_years", "validation_years")
    @classmethod
    def _check_order(cls, years: Years | None) -> Years | None:
        if years and years[0] > years[1]:
            raise ValueError(f"{years[0]} is after {years[1]}; give [first, last]")
        return years
