"""The `[seasonal]` section."""

from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from data.project.section import Section

Years = tuple[int, int]
"""The first and the last, inclusive."""


class SeasonalSettings(Section):
    """The step of a year-long plan, and the years that train and judge it."""

    step_hours: Literal[1, 2, 3, 4, 6, 8, 12, 24] = Field(
        default=4, description="The length of a plan's step, in hours."
    )
    training_years: Years | None = Field(
        default=None, description="[first, last] of the years that train a policy."
    )
    validation_years: Years | None = Field(
        default=None, description="[first, last] of the years that judge it."
    )
    look_back: int | Literal["auto"] = Field(
        default=10, description='The steps of past inflow that an affine rule sees, or "auto".'
    )
    risk: Literal["neutral", "averse"] = Field(
        default="neutral",
        description="Whether a rule maximises the mean year's revenue, or the worst year's.",
    )
    ordered: bool = Field(
        default=False, description="Whether a rule's coefficients may not fall from older inflow to newer."
    )
    windows: int = Field(
        default=12, ge=1, le=365, description="Into how many parts `srh` and `drh` cut the year."
    )
    levels: int = Field(
        default=201, ge=2, le=2001, description="The grid points of `sdp` for the larger reservoir."
    )
    inflow_classes: int = Field(
        default=5, ge=1, le=20, description="The classes of inflow in `sdp`, from dry to wet."
    )
    time_limit_s: float | None = Field(
        default=None, gt=0, description="The time for the training, in seconds."
    )

    @property
    def steps_back(self) -> int:
        """τ. An automatic one is chosen, and set here, before any rule is trained."""
        assert self.look_back != "auto"
        return self.look_back

    @field_validator("look_back", mode="before")
    @classmethod
    def _check_look_back(cls, steps: object) -> object:
        if steps != "auto" and not (isinstance(steps, int) and 0 <= steps <= 1000):
            raise ValueError('give a whole number of steps from 0 to 1000, or "auto"')
        return steps

    @field_validator("training_years", "validation_years")
    @classmethod
    def _check_order(cls, years: Years | None) -> Years | None:
        if years and not all(1700 <= year <= 2200 for year in years):
            raise ValueError("give calendar years in full, from 1700 to 2200")
        if years and years[0] > years[1]:
            raise ValueError(f"{years[0]} is after {years[1]}; give [first, last]")
        return years

    @model_validator(mode="after")
    def _check_unseen(self) -> Self:
        training, validation = self.training_years, self.validation_years
        if training and validation and max(training[0], validation[0]) <= min(training[1], validation[1]):
            raise ValueError(
                "validation_years overlap training_years; keep them apart, so that they are unseen"
            )
        return self
