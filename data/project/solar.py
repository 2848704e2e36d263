"""The `[[solar]]` and `[forecast]` sections."""

from typing import Literal

from pydantic import Field

from data.project.section import Section
from data.project.source import SeriesFile


class Solar(Section):
    """A solar site."""

    name: str = "Solar"
    latitude: float = Field(ge=-90, le=90)
    longitude: float = Field(ge=-180, le=180)
    capacity_mw: float = Field(gt=0)
    history: SeriesFile


class ForecastSettings(Section):
    """How the band is made."""

    method: Literal["published"] = "published"
    coverage: float = Field(default=0.8, gt=0, lt=1)
