"""The `[[solar]]` and `[forecast]` sections."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator

from data.project.open_meteo import open_meteo_source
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

    @field_validator("weather", mode="before")
    @classmethod
    def _from_service(cls, keys: Any, info: ValidationInfo) -> Any:
        if isinstance(keys, dict) and "service" in keys:  # a missing place has its own message
            return open_meteo_source(keys, info.data.get("latitude", 0), info.data.get("longitude", 0))
        return keys


def _count_or_auto(most: int) -> BeforeValidator:
    """One message for both forms, where a plain union would give one for each."""

    def check(value: Any) -> Any:
        if value != "auto" and value not in range(1, most + 1):
            raise ValueError(f'give a whole number from 1 to {most}, or "auto"')
        return value

    return BeforeValidator(check)


class ForecastSettings(Section):
    """How the band is made."""

    method: Literal["calibrated", "published", "climatology", "persistence"] = "calibrated"
    issue_hour: int = Field(default=24, ge=0, le=24)
    coverage: float = Field(default=0.8, gt=0, lt=1)
    engine: Literal["batched", "tslearn"] = "batched"
    distance: Literal["sbd", "euclidean", "dtw"] = "sbd"
    features: Literal["clearness", "raw"] = "clearness"
    clusters: Annotated[int | Literal["auto"], _count_or_auto(20)] = 4
    order: Annotated[int | Literal["auto"], _count_or_auto(7)] = 2  # `Shapes.order` gives it as a number
    starts: int = Field(default=5, ge=1, le=100)
    seed: int = Field(default=0, ge=0)
