"""The project file as a whole."""

import datetime as dt
from collections import Counter
from pathlib import Path
from typing import Any, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import Field, PrivateAttr, field_validator, model_validator

from data.horizon import Horizon
from data.io.wording import suggestion
from data.project.dispatch import DispatchSettings
from data.project.plant import Plant
from data.project.runs import RunSettings
from data.project.schedule import ScheduleSettings
from data.project.seasonal import SeasonalSettings
from data.project.section import Section, Zone
from data.project.solar import ForecastSettings, Solar
from data.project.source import Series

FILE_NAME = "sunweir.toml"
FORMAT = 1


class Project(Section):
    """A cascade, its solar sites and its load."""

    format: Literal[1] = 1
    name: str = "Project"
    description: str = ""
    timezone: Zone
    step_minutes: Literal[15, 30, 60] = 60
    date: dt.date | None = None
    load_mw: Series | None = None
    load_band_mw: Series = 0.0
    price_eur_mwh: Series | None = None
    solar: tuple[Solar, ...] = ()
    forecast: ForecastSettings = ForecastSettings()
    dispatch: DispatchSettings = DispatchSettings()
    runs: RunSettings = RunSettings()
    schedule: ScheduleSettings = ScheduleSettings()
    seasonal: SeasonalSettings | None = None
    plants: tuple[Plant, ...] = Field(default=(), alias="plant")

    _file: Path = PrivateAttr(default=Path(FILE_NAME))

    def model_post_init(self, context: Any) -> None:
        if context:
            self._file = context["file"]

    @property
    def file(self) -> Path:
        """Where the project was read from."""
        return self._file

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
    def _check_cascade(self) -> Self:
        for name, count in Counter(plant.name for plant in self.plants).items():
            if count > 1:
                raise ValueError(f'{count} plants have the name "{name}"; give each its own')
        downstream = {plant.name: plant.downstream for plant in self.plants}
        _check_downstream_exists(downstream)
        _check_no_loop(downstream)
        return self


def _check_downstream_exists(downstream: dict[str, str | None]) -> None:
    for name, below in downstream.items():
        if below is not None and below not in downstream:
            others = [other for other in downstream if other != name]
            mend = suggestion(below, others) if below and others else "leave it out for the last plant"
            raise ValueError(f'[[plant]] "{name}", downstream: there is no plant "{below}"; {mend}')


def _check_no_loop(downstream: dict[str, str | None]) -> None:
    for name in downstream:
        course = [name]
        while (below := downstream[course[-1]]) is not None:
            if below in course:
                loop = " → ".join([*course[course.index(below) :], below])
                raise ValueError(
                    f'[[plant]] "{course[-1]}", downstream: the water runs in a loop, {loop}; '
                    "leave out downstream for the last plant"
                )
            course.append(below)
