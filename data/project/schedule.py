"""The `[schedule]` section."""

import datetime as dt
import re
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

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

    day_ahead_at: ClockTime = dt.time(12)
    review_at: ClockTime = dt.time(6)
    retrain_at: ClockTime = dt.time(7)
    retrain_on: Weekday = "monday"
