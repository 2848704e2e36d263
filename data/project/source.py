"""How the project file names a series."""

import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    Discriminator,
    Field,
    PrivateAttr,
    Tag,
    ValidationInfo,
    field_validator,
    model_validator,
)

from data.project.remote import Database, Fetches, Headers, Sql, Url, shown_name
from data.project.section import Section, Zone

FORECAST_SERIES = ("load_mw", "inflow_m3s")
COVARIATE_KEYS = ("future_covariates", "past_covariates")


def _check_encoding(name: str) -> str:
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        raise ValueError(f'"{name}" is not an encoding; give one such as "cp1250" or "shift_jis"') from None
    return name


class SeriesFile(Section):
    """A series in a file, at an address or in a database, and what it does not say about itself.

    The `path` of a remote series is only its name in messages.
    """

    url: Url | None = Field(default=None, description="An address to fetch the series from.")
    headers: Headers = Field(default=(), description="HTTP headers for `url`, as a table.")
    database: Database | None = Field(
        default=None, description="The address of a SQLite or PostgreSQL database."
    )
    sql: Sql | None = Field(default=None, description="The query for `database`.")
    path: Path = Field(description="A file, or a pattern of files, relative to the project file.")
    column: str | None = Field(default=None, description="The column of values.")
    unit: str | None = Field(
        default=None, description='The unit of the values, such as "kW" or "cfs", if the header has none.'
    )
    timezone: Zone | None = Field(default=None, description="The IANA time zone of stamps without an offset.")
    label: Literal["start", "end", "instant"] | None = Field(
        default=None, description="Whether a stamp is the start or the end of its step, or an instant."
    )
    scale: float = Field(default=1.0, description="A factor on every value.")
    time_column: str | None = Field(default=None, description="The column of times.")
    date_order: Literal["dmy", "mdy", "ymd"] | None = Field(
        default=None, description="The order of day, month and year in the stamps."
    )
    decimal: Literal[".", ","] | None = Field(default=None, description="The decimal mark.")
    missing: tuple[float | str, ...] = Field(default=(), description="Values that stand for a gap.")
    energy: Literal["interval", "cumulative"] | None = Field(
        default=None, description="Whether an energy is that of each step, or a running total."
    )
    sheet: str | None = Field(default=None, description="The sheet of a workbook.")
    encoding: Annotated[str, AfterValidator(_check_encoding)] | None = Field(
        default=None, description='The encoding of the text, such as "cp1250".'
    )
    forecast: bool = Field(
        default=False, description="Whether a load or an inflow is measured history, to be forecast from."
    )
    future_covariates: "Covariates | None" = Field(
        default=None, description="Inputs of that forecast that are known ahead, such as weather forecasts."
    )
    past_covariates: "Covariates | None" = Field(
        default=None, description="Inputs of that forecast that are known up to its issue, such as rain."
    )

    _fetches: Fetches | None = PrivateAttr(default=None)

    @property
    def is_remote(self) -> bool:
        return bool(self.url or self.sql)

    @property
    def fetches(self) -> Fetches:
        return self._fetches or Fetches()

    @property
    def request(self) -> object:
        """Equal for sources that differ only in how the answer is read."""
        return (self.url, self.headers, self.database, self.sql)

    @property
    def fetched(self) -> bytes | None:
        return self.fetches.answers.get(self.request)

    def sharing(self, fetches: Fetches) -> Self:
        copy = self.model_copy()
        copy._fetches = fetches
        return copy

    def as_file(self, path: Path) -> Self:
        return self.model_copy(
            update={"path": path, "url": None, "headers": (), "database": None, "sql": None}
        )

    def check_under(self, key: str) -> None:
        if key not in FORECAST_SERIES and (given := self.given("forecast", *COVARIATE_KEYS)):
            raise ValueError(f"{given[0]} belongs only in the table of load_mw or inflow_m3s; remove it here")

    def model_post_init(self, context: Any) -> None:
        if context and self.is_remote:
            self._fetches = context.setdefault("fetches", Fetches(context["file"].absolute().parent))

    @model_validator(mode="before")
    @classmethod
    def _one_origin(cls, keys: Any) -> Any:
        if not isinstance(keys, dict):
            return keys
        given = {
            key for key in ("path", "url", "headers", "database", "sql") if keys.get(key) not in (None, ())
        }
        if given <= {"path"}:
            return keys
        if given not in ({"url"}, {"url", "headers"}, {"database", "sql"}):
            raise ValueError("give either path, or url with any headers, or both database and sql")
        return {**keys, "path": shown_name(str(keys.get("url", "")), str(keys.get("database", "")))}

    @field_validator("path")
    @classmethod
    def _from_project_folder(cls, path: Path, info: ValidationInfo) -> Path:
        if any(info.data.get(key, "refused") for key in ("url", "database")):
            return path
        if not str(path).isprintable():
            raise ValueError("the path holds a control character; write / between folders, not \\")
        if re.match(r"https?:", str(path)):
            raise ValueError("this is an address; write url in place of path")
        if path.parts[:1] == ("~",):
            return path.expanduser()
        return info.context["file"].absolute().parent / path if info.context else path


class Covariates(SeriesFile):
    """Further inputs of a forecast: columns of one source, taken as plain numbers."""

    columns: tuple[str, ...] = Field(description="The columns to use. They need no unit.")

    @field_validator("columns", mode="before")
    @classmethod
    def _check_columns(cls, columns: Any) -> Any:
        if isinstance(columns, str) or not columns:
            raise ValueError('give a list of one or more names, such as ["temperature"]')
        return columns

    @model_validator(mode="after")
    def _refuse_keys_of_one_series(self) -> Self:
        if given := self.given("column", "unit", "energy"):
            raise ValueError(f"{given[0]} has no meaning here, as `columns` are plain numbers; remove it")
        if twice := [name for name in self.columns if self.columns.count(name) > 1]:
            raise ValueError(f'columns has "{twice[0]}" twice; keep one')
        return self


SeriesFile.model_rebuild()


def _check_hours(values: tuple[float, ...]) -> tuple[float, ...]:
    if len(values) != 24:
        raise ValueError(
            f"the list has {len(values)} values; give 24, one for each local hour from 00:00, "
            'or a file as { path = "series.csv" }'
        )
    return values


def _form(series: Any) -> str | None:
    """Choosing the form first gives one message, where trying each would give three."""
    if isinstance(series, dict | SeriesFile):
        return "<file>"
    if isinstance(series, list | tuple):
        return "<hours>"
    return "<number>" if isinstance(series, int | float) else None


FORMS = ("<number>", "<hours>", "<file>")

Series = Annotated[
    Annotated[float, Tag("<number>")]
    | Annotated[tuple[float, ...], AfterValidator(_check_hours), Tag("<hours>")]
    | Annotated[SeriesFile, Tag("<file>")],
    Discriminator(
        _form,
        custom_error_type="series_form",
        custom_error_message='give a number without quotes, a list of 24, or { path = "series.csv" }',
    ),
]
"""A number, 24 values by local hour, or a file."""
