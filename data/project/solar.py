"""The `[[solar]]` and `[forecast]` sections."""

import datetime as dt
import os
import re
from itertools import pairwise
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator

from data.project.section import Section
from data.project.source import Covariates, SeriesFile

OPEN_METEO_URL = "https://previous-runs-api.open-meteo.com/v1/forecast"
PAST_DAYS = 365

# The ordinary forecast API fills past days from its latest runs. Those are far better than a day-ahead
# forecast, and a band that learnt from them would be too narrow.
DAY_AHEAD = "_previous_day1"
VARIABLE = "shortwave_radiation"
COVARIATES = ("direct_radiation", "cloud_cover", "temperature_2m", "relative_humidity_2m", "precipitation")


def _open_meteo_source(
    keys: dict[str, Any], latitude: float, longitude: float, variables: list[str]
) -> dict[str, Any]:
    """`service = "open-meteo"` as an address. A `url` among the keys replaces it, and may add parameters."""
    keys = dict(keys)
    if keys.pop("service") != "open-meteo":
        raise ValueError('give service = "open-meteo", or a url for any other service')
    base = str(keys.pop("url", None) or os.environ.get("SUNWEIR_OPEN_METEO_URL") or OPEN_METEO_URL)
    # Dates are in UTC, and an hour is stamped at its end: a day more covers every zone.
    query = (
        f"latitude={latitude:.4f}&longitude={longitude:.4f}&hourly={','.join(variables)}&timezone=GMT&format=csv"
        f"&start_date={{day-{PAST_DAYS}}}&end_date={{last_day+1}}"
    )
    return {"url": base + ("&" if "?" in base else "?") + query, "label": "end", **keys}


class CapacityChange(Section):
    """A site's capacity from a day on."""

    start: dt.date = Field(alias="from", description="The first local day with this capacity.")
    capacity_mw: float = Field(gt=0, description="The most that the site can give from then on, in MW.")


class Solar(Section):
    """A solar site. Without a tilt and an azimuth, panels face the equator at the latitude's angle."""

    name: str = Field(default="Solar", description="The site's name in reports.")
    latitude: float = Field(ge=-90, le=90, description="In degrees; south is negative.")
    longitude: float = Field(ge=-180, le=180, description="In degrees; west is negative.")
    capacity_mw: float = Field(gt=0, description="The most that the site can give, in MW.")
    capacity_changes: tuple[CapacityChange, ...] = Field(
        default=(), description="Later capacities, in order. `capacity_mw` is then the first."
    )
    history: SeriesFile = Field(description="A file of measured power, of energy per step, or of irradiance.")
    weather: SeriesFile | None = Field(
        default=None,
        description='A file of weather forecasts, as irradiance or power; or { service = "open-meteo" }.',
    )
    future_covariates: Covariates | None = Field(
        default=None,
        description='Further columns of weather forecasts, from a file or with service = "open-meteo".',
    )
    past_covariates: Covariates | None = Field(
        default=None, description="Columns that are known only up to the hour of issue, such as snow depth."
    )
    tilt_deg: float | None = Field(
        default=None, ge=0, le=90, description="In degrees from horizontal. Without it, the latitude's angle."
    )
    azimuth_deg: float | None = Field(
        default=None,
        ge=0,
        le=360,
        description="In degrees clockwise from north. Without it, towards the equator.",
    )

    @property
    def largest_mw(self) -> float:
        """The largest capacity that the site ever has."""
        return max([self.capacity_mw, *(change.capacity_mw for change in self.capacity_changes)])

    def capacity_on(self, day: dt.date) -> float:
        """The capacity in MW on that local day."""
        begun = (change.capacity_mw for change in reversed(self.capacity_changes) if change.start <= day)
        return next(begun, self.capacity_mw)

    @field_validator("capacity_changes")
    @classmethod
    def _in_order(cls, changes: tuple[CapacityChange, ...]) -> tuple[CapacityChange, ...]:
        for earlier, later in pairwise(changes):
            if later.start <= earlier.start:
                raise ValueError(
                    f"{later.start} follows {earlier.start}; give each day once, the earliest first"
                )
        return changes

    @field_validator("weather", "future_covariates", mode="before")
    @classmethod
    def _from_service(cls, keys: Any, info: ValidationInfo) -> Any:
        if not isinstance(keys, dict) or "service" not in keys:
            return keys
        variables = [VARIABLE + DAY_AHEAD]
        if info.field_name == "future_covariates":
            names = keys.get("columns", COVARIATES)
            if not isinstance(names, list | tuple) or not all(
                re.fullmatch(r"\w+", str(name)) for name in names
            ):
                raise ValueError('give columns as a list of Open-Meteo\'s variables, such as ["cloud_cover"]')
            variables = [name if "_previous_day" in name else name + DAY_AHEAD for name in map(str, names)]
            keys = keys | {"columns": variables}
        # A missing place has its own message.
        return _open_meteo_source(
            keys, info.data.get("latitude", 0), info.data.get("longitude", 0), variables
        )


def _count_or_auto(most: int) -> BeforeValidator:
    """One message for both forms, where a plain union would give one for each."""

    def check(value: Any) -> Any:
        if value != "auto" and value not in range(1, most + 1):
            raise ValueError(f'give a whole number from 1 to {most}, or "auto"')
        return value

    return BeforeValidator(check)


class ForecastSettings(Section):
    """How the band is made."""

    method: Literal["calibrated", "published", "climatology", "persistence"] = Field(
        default="calibrated", description="How the forecast and its band are made."
    )
    issue_hour: int = Field(
        default=24, ge=0, le=24, description="The local hour of the day before at which the forecast is made."
    )
    coverage: float = Field(
        default=0.8, gt=0, lt=1, description="The share of outcomes that the band should hold."
    )
    coverage_of: Literal["steps", "days"] = Field(
        default="steps", description="Whether `coverage` is a share of single steps, or of whole days."
    )
    engine: Literal["batched", "tslearn"] = Field(
        default="batched", description="The implementation of k-Shape."
    )
    distance: Literal["sbd", "euclidean", "dtw"] = Field(
        default="sbd", description="How day types are told apart."
    )
    features: Literal["clearness", "raw"] = Field(
        default="clearness", description="Whether the clear-sky index or the raw output is clustered."
    )
    clusters: Annotated[int | Literal["auto"], _count_or_auto(20)] = Field(
        default=4, description='The number of day types, or "auto".'
    )
    order: Annotated[int | Literal["auto"], _count_or_auto(7)] = Field(
        default=2, description='The past days that the Markov chain looks at, or "auto".'
    )
    starts: int = Field(default=5, ge=1, le=100, description="The number of seeded starts of k-Shape.")
    seed: int = Field(default=0, ge=0, description="The seed of those starts, and of the forest.")
