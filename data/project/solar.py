"""The `[[solar]]` and `[forecast]` sections."""

from typing import Literal

from pydantic import Field

from data.project.section import Section
from data.project.source import SeriesFile


class Solar(Section):
    """A solar site. Without a tilt and an azimuth, panels face the equator at the latitude's angle."""

    name: str = "Solar"
    latitude: float = Field(ge=-90, le=90)
    longitude: float = Field(ge=-180, le=180)
    capacity_mw: float = Field(gt=0)
    history: SeriesFile
    weather: SeriesFile | None = None
    tilt_deg: float | None = Field(default=None, ge=0, le=90)
    azimuth_deg: float | None = Field(default=None, ge=0, le=360)


class ForecastSettings(Section):
    """How the band is made."""

    method: Literal["calibrated", "published", "climatology", "persistence"] = "published"
    issue_hour: int = Field(default=24, ge=0, le=24)
    coverage: float = Field(default=0.8, gt=0, lt=1)
    engine: Literal["batched", "tslearn"] = "batched"
    clusters: int = Field(default=4, ge=1, le=20)
    order: int = Field(default=2, ge=1, le=7)
    starts: int = Field(default=5, ge=1, le=100)
    seed: int = Field(default=0, ge=0)
