"""The `[dispatch]` section."""

from typing import Literal

from pydantic import Field

from data.project.section import Section
from data.project.source import SeriesFile


class DispatchSettings(Section):
    """How far a schedule reaches, what it guards against, and how it is solved."""

    objective: Literal["head", "revenue"] = Field(
        default="head", description="Keep the most head, or earn the most at `price_eur_mwh`."
    )
    water_values: SeriesFile | None = Field(
        default=None, description="A plan's water_values.csv, in EUR/hm³, for the revenue objective."
    )
    days: int = Field(default=1, ge=1, le=7, description="How many days a run schedules.")
    look_ahead_h: int = Field(
        default=0, ge=0, le=168, description="Hours that are planned beyond those days, and not published."
    )
    credit_transit: bool = Field(
        default=False, description="Whether water that is still on its way at the end counts as stored."
    )
    budget_steps: int | None = Field(
        default=None, ge=1, description="The most steps that may leave the forecast. Without it, all may."
    )
    time_limit_s: float = Field(default=60, gt=0, description="The time for the unit commitment, in seconds.")
    window_h: int | None = Field(
        default=None, ge=4, description="The unit commitment first searches this many hours at a time."
    )
    solver: str | None = Field(
        default=None, min_length=1, description="The name of a solver that Pyomo finds. Without it, HiGHS."
    )
    secure_range: bool = Field(
        default=True, description="Whether to hold backup beyond the band, towards no sun and the clear sky."
    )
    security_cost_pct: float = Field(
        default=0.001,
        ge=0,
        le=10,
        description="The per cent of the objective that the secure range and steadiness may cost.",
    )
    standstill_reserve: bool = Field(
        default=True, description="Whether a machine below 5% of its rating may hold reserve or backup."
    )
    movement_cost_mwh_per_mw: float = Field(
        default=0, ge=0, description="The cost of moving a station's set-point by one MW, in MWh."
    )
    freeboard_pct: float = Field(
        default=0,
        ge=0,
        le=50,
        description="The per cent of each reservoir that stays empty unless that would spill water.",
    )
