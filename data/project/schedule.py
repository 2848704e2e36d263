"""The `[schedule]` and `[runs]` sections: when the daily runs start, and from what."""

import datetime as dt
import re
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, field_validator

from data.project.section import Section

Weekday = Literal["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]


def _read_clock_time(value: Any) -> dt.time:
    """Pydantic would take the number 12 for twelve seconds after midnight."""
    if isinstance(value, dt.time | int):
        value = value.isoformat() if isinstance(value, dt.time) else f"{value}:00"
    if isinstance(value, str) and (found := re.fullmatch("([01]?[0-9]|2[0-3]):([0-5][0-9])(:00)?", value)):
        return dt.time(int(found[1]), int(found[2]))
    raise ValueError('give a local time from "00:00" to "23:59", without seconds or a zone')


ClockTime = Annotated[dt.time, BeforeValidator(_read_clock_time)]


class ScheduleSettings(Section):
    """When `sunweir serve` starts its flows, on the project's clock."""

    day_ahead_at: ClockTime = Field(
        default=dt.time(12), description="The local time at which tomorrow is scheduled."
    )
    review_at: ClockTime = Field(
        default=dt.time(6), description="The local time at which yesterday's run is reviewed."
    )
    retrain_at: ClockTime = Field(default=dt.time(7), description="The local time of the weekly training.")
    retrain_on: Weekday = Field(default="monday", description="The day of the weekly training.")
    replan_every_minutes: int | None = Field(
        default=None, ge=5, le=1440, description="How often today is re-planned. Without it, only on demand."
    )


class RunSettings(Section):
    """Where a daily run starts, when its data count as stale, and who hears of trouble."""

    carry_over: bool = Field(
        default=True, description="Whether a run starts from the end of the latest earlier one."
    )
    max_level_age_h: float = Field(
        default=24, gt=0, description="A gauge reading older than this many hours is not used."
    )
    max_history_age_h: float = Field(
        default=48, gt=0, description="A solar history older than this many hours brings a warning."
    )
    max_stand_in_age_h: float = Field(
        default=72, ge=0, description="Data older than this many hours does not stand in for a late file."
    )
    retry_every_minutes: float = Field(
        default=2, gt=0, description="How often `serve` looks for the data that a degraded run lacked."
    )
    notify: str | None = Field(default=None, description='A Prefect notification block, as "type/name".')

    @field_validator("notify")
    @classmethod
    def _check_block(cls, slug: str | None) -> str | None:
        if slug is not None and not re.fullmatch("[a-z0-9-]+/[a-z0-9-]+", slug):
            raise ValueError('name a Prefect block as type/name, such as "slack-webhook/control-room"')
        return slug
