"""The `[[reservoir]]` section."""

from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from data.project.curves import Curve, check_curve, points_of, volume_at
from data.project.section import Name, Section
from data.project.source import Series, SeriesFile

VOLUME_KEYS = ("initial", "measured", "min", "max", "end")
"""Each may be given as `_volume_hm3` or as `_level_masl`."""


def _as_points(value: Any) -> Any:
    if isinstance(value, str | dict | bool):
        raise ValueError("give a number without quotes, or a list of points")
    return ((0, value),) if isinstance(value, int | float) else value


NumberOrCurve = Annotated[Curve, BeforeValidator(_as_points)]
"""A number is a curve of one point."""


class ReservoirTable(Section):
    """A lake or a pond. With no size it is a junction or an intake, which stores nothing."""

    name: Name = Field(description="Different for each reservoir and plant.")
    level_curve: Annotated[Curve, points_of("volume_hm3", "level_masl")] | None = Field(
        default=None, description="[volume_hm3, level_masl] points. Its ends are the volume limits."
    )
    capacity_hm3: float | None = Field(
        default=None, gt=0, description="The usable volume in hm³, where no levels are known."
    )
    level_masl: float | None = Field(default=None, description="A junction's fixed level, in m above sea.")
    initial_volume_hm3: float | None = Field(default=None, description="The volume at the start, in hm³.")
    initial_level_masl: float | None = Field(
        default=None, description="The level at the start, in m above sea."
    )
    measured_volume_hm3: SeriesFile | None = Field(
        default=None, description="A file of measured volumes in hm³, for a run to start from."
    )
    measured_level_masl: SeriesFile | None = Field(
        default=None, description="A file of gauge readings in m above sea, for a run to start from."
    )
    min_volume_hm3: Series | None = Field(
        default=None, description="The least volume at the end of each step, in hm³."
    )
    min_level_masl: Series | None = Field(
        default=None, description="The lowest level at the end of each step, in m above sea."
    )
    max_volume_hm3: Series | None = Field(
        default=None, description="The largest volume at the end of each step, in hm³."
    )
    max_level_masl: Series | None = Field(
        default=None, description="The highest level at the end of each step, in m above sea."
    )
    end_volume_hm3: float | None = Field(
        default=None, description="The least volume at the end of the schedule, in hm³."
    )
    end_level_masl: float | None = Field(
        default=None, description="The lowest level at the end of the schedule, in m above sea."
    )
    inflow_m3s: Series = Field(
        default=0.0, description="What enters besides the flows of stations and waterways, in m³/s."
    )
    inflow_band_m3s: Series = Field(
        default=0.0, description="How far the inflow may stray either way, in m³/s."
    )
    water_value_eur_hm3: NumberOrCurve | None = Field(
        default=None,
        description="What one more hm³ is worth at the end, in EUR: a number, or [volume_hm3, value] points.",
    )

    @property
    def empty_hm3(self) -> float:
        return self.level_curve[0][0] if self.level_curve else 0.0

    @property
    def full_hm3(self) -> float:
        return self.level_curve[-1][0] if self.level_curve else self.capacity_hm3 or 0.0

    def volume_hm3(self, key: str) -> float | None:
        """The "initial" or the "end" volume, in whichever form it is given."""
        level_masl, volume_hm3 = getattr(self, f"{key}_level_masl"), getattr(self, f"{key}_volume_hm3")
        return (
            volume_at(self.level_curve, level_masl)
            if self.level_curve and level_masl is not None
            else volume_hm3
        )

    @field_validator("water_value_eur_hm3")
    @classmethod
    def _check_water_value(cls, curve: Curve | None) -> Curve | None:
        if curve is None:
            return None
        if len(curve) != 1:
            check_curve(curve, "volume_hm3", "value", may_fall=True)
        if curve[0][1] < 0:
            raise ValueError("the value is negative; give 0 or more")
        for (_, value), (volume, next_value) in pairwise(curve):
            if next_value > value:
                raise ValueError(
                    f"the value rises from {value:g} to {next_value:g} at {volume:g} hm³; give what one more "
                    "hm³ is worth, which does not rise with the volume, and not the value of all the water"
                )
        return curve

    @model_validator(mode="after")
    def _check_forms(self) -> Self:
        self.refuse_together("level_curve", "capacity_hm3")
        if self.full_hm3 and self.level_masl is not None:
            raise ValueError(
                "level_masl is for a junction, which stores nothing; give only a level_curve, even a flat one"
            )
        for key in VOLUME_KEYS:
            self.refuse_together(f"{key}_volume_hm3", f"{key}_level_masl")
            for given in self.given(f"{key}_volume_hm3", f"{key}_level_masl"):
                if not self.full_hm3:
                    raise ValueError(
                        f"{given} needs a size; add level_curve or capacity_hm3, or remove it for a junction"
                    )
                if given.endswith("masl") and not self.level_curve:
                    raise ValueError(f"{given} needs a level_curve; add one, or give {key}_volume_hm3")
        if self.full_hm3 and not self.given("initial_volume_hm3", "initial_level_masl"):
            either = " or initial_level_masl" if self.level_curve else ""
            raise ValueError(f"initial_volume_hm3{either} is missing; add it")
        return self

    @model_validator(mode="after")
    def _check_within_size(self) -> Self:
        for key in self.given("initial_volume_hm3", "end_volume_hm3"):
            if not self.empty_hm3 <= (volume := getattr(self, key)) <= self.full_hm3:
                raise ValueError(
                    f"{key} = {volume:g} is outside {'level_curve' if self.level_curve else 'capacity_hm3'}; "
                    f"give a volume from {self.empty_hm3:g} to {self.full_hm3:g} hm³"
                )
        for key in self.given(*(f"{key}_level_masl" for key in VOLUME_KEYS)):
            if self.level_curve and not isinstance(levels := getattr(self, key), SeriesFile):
                try:
                    for level_masl in levels if isinstance(levels, tuple) else [levels]:
                        volume_at(self.level_curve, level_masl)
                except ValueError as error:
                    raise ValueError(f"{key}: {error}") from None
        return self
