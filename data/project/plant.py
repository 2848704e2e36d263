"""The `[[plant]]` section."""

from itertools import pairwise
from typing import Self

from pydantic import Field, field_validator, model_validator

from data.project.section import Section
from data.project.source import Series

Curve = tuple[tuple[float, float], ...]


class Plant(Section):
    """A reservoir and its power house."""

    name: str = Field(min_length=1)
    downstream: str | None = None
    delay_h: float = Field(default=0, ge=0)
    past_release_m3s: float | None = Field(default=None, ge=0)
    efficiency: float = Field(gt=0, le=1)
    min_power_mw: float = Field(default=0, ge=0)
    max_power_mw: float = Field(gt=0)
    min_discharge_m3s: float = Field(default=0, ge=0)
    max_discharge_m3s: float = Field(gt=0)
    head_curve: Curve
    initial_volume_hm3: float
    inflow_m3s: Series = 0.0

    @property
    def empty_hm3(self) -> float:
        return self.head_curve[0][0]

    @property
    def full_hm3(self) -> float:
        return self.head_curve[-1][0]

    @field_validator("head_curve")
    @classmethod
    def _check_head_curve(cls, curve: Curve) -> Curve:
        if len(curve) < 2:
            raise ValueError("give at least two [volume_hm3, head_m] points")
        if curve[0][0] < 0 or curve[0][1] <= 0:
            raise ValueError("volumes must not be negative, and heads must be above zero")
        for (volume, head), (next_volume, next_head) in pairwise(curve):
            if next_volume <= volume:
                raise ValueError(f"{next_volume:g} hm³ follows {volume:g} hm³; list rising volumes")
            if next_head < head:
                raise ValueError(
                    f"the head falls from {head:g} m to {next_head:g} m at {next_volume:g} hm³; "
                    "give [volume_hm3, head_m] points whose head does not fall"
                )
        return curve

    @model_validator(mode="after")
    def _check_limits(self) -> Self:
        least, most = self.empty_hm3, self.full_hm3
        if not least <= self.initial_volume_hm3 <= most:
            raise ValueError(
                f"initial_volume_hm3 = {self.initial_volume_hm3:g} is outside head_curve; "
                f"give a volume from {least:g} to {most:g} hm³"
            )
        if self.min_power_mw > self.max_power_mw:
            raise ValueError("min_power_mw is above max_power_mw; lower it")
        if self.min_discharge_m3s > self.max_discharge_m3s:
            raise ValueError("min_discharge_m3s is above max_discharge_m3s; lower it")
        return self
