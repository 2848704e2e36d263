"""The project file as a whole."""

import datetime as dt
from pathlib import Path
from typing import Any, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import Field, PrivateAttr, field_validator, model_validator

from data.horizon import Horizon
from data.project.dispatch import DispatchSettings
from data.project.expansion import RiverTables, expand
from data.project.links import StationTable, WaterwayTable
from data.project.network import Network
from data.project.plant import Plant
from data.project.reservoir import ReservoirTable
from data.project.schedule import RunSettings, ScheduleSettings
from data.project.seasonal import SeasonalSettings
from data.project.section import Country, Section, Zone
from data.project.solar import ForecastSettings, Solar
from data.project.soundness import check_river
from data.project.source import Series

FILE_NAME = "sunweir.toml"
FORMAT = 1


class Project(Section):
    """A river, its solar sites and its load."""

    format: Literal[1] = Field(default=1, description="The version of this format. A newer one is refused.")
    name: str = Field(default="Project", description="The title of reports.")
    description: str = Field(default="", description="Free text for reports. Say here which data is assumed.")
    timezone: Zone = Field(description="An IANA time zone. Days start at its midnight.")
    step_minutes: Literal[15, 30, 60] = Field(default=60, description="The length of a step, in minutes.")
    date: dt.date | None = Field(default=None, description="The day to run. Without it, tomorrow.")
    holidays: Country | None = Field(
        default=None, description='Whose public holidays a load forecast follows, such as "KE" or "AU-VIC".'
    )
    load_mw: Series | None = Field(
        default=None, description="The load that hydro and solar serve together, in MW."
    )
    load_band_mw: Series = Field(default=0.0, description="How far the load may stray either way, in MW.")
    price_eur_mwh: Series | None = Field(
        default=None, description="The price in EUR/MWh, for a plan and the revenue objective."
    )
    solar: tuple[Solar, ...] = Field(default=(), description="The solar sites.")
    forecast: ForecastSettings = Field(default=ForecastSettings(), description="How the solar band is made.")
    dispatch: DispatchSettings = Field(default=DispatchSettings(), description="How a schedule is made.")
    runs: RunSettings = Field(
        default=RunSettings(), description="Where a daily run starts, and who hears of trouble."
    )
    schedule: ScheduleSettings = Field(default=ScheduleSettings(), description="When the flows start.")
    seasonal: SeasonalSettings | None = Field(default=None, description="How a year-long plan is made.")
    plants: tuple[Plant, ...] = Field(
        default=(), alias="plant", description="Each a reservoir with one power house and one spillway."
    )
    reservoirs: tuple[ReservoirTable, ...] = Field(
        default=(), alias="reservoir", description="Lakes, ponds and junctions."
    )
    stations: tuple[StationTable, ...] = Field(default=(), alias="station", description="Power houses.")
    waterways: tuple[WaterwayTable, ...] = Field(
        default=(), alias="waterway", description="River reaches, canals, tunnels, gates and spillways."
    )

    _file: Path = PrivateAttr(default=Path(FILE_NAME))

    def model_post_init(self, context: Any) -> None:
        if context:
            self._file = context["file"]

    @property
    def file(self) -> Path:
        """Where the project was read from."""
        return self._file

    @property
    def tables(self) -> RiverTables:
        """The parts of the river that are not plants."""
        return RiverTables(self.reservoirs, self.stations, self.waterways)

    @property
    def network(self) -> Network:
        """The whole river. It is derived on each use, so it also holds for a copy with other `plants`."""
        return expand(self.plants, self.tables)

    def day(self, date: dt.date | None = None) -> dt.date:
        """The day to run: `date`, else the file's, else tomorrow in the project's zone."""
        return date or self.date or dt.datetime.now(ZoneInfo(self.timezone)).date() + dt.timedelta(days=1)

    def horizon(self, day: dt.date) -> Horizon:
        """The steps that a run from `day` publishes."""
        return Horizon.of_days(day, self.timezone, self.step_minutes, self.dispatch.days)

    @field_validator("date", mode="before")
    @classmethod
    def _refuse_number(cls, date: Any) -> Any:
        """Pydantic would count it as seconds since 1970."""
        if isinstance(date, int | float):
            raise ValueError("give a day as year-month-day, such as 2026-07-15")
        return date

    @model_validator(mode="after")
    def _check_river(self) -> Self:
        check_river(self.plants, self.tables, self.dispatch)
        return self
