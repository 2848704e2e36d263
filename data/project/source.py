"""How the project file names a series."""

import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    Discriminator,
    PrivateAttr,
    Tag,
    ValidationInfo,
    field_validator,
    model_validator,
)

from data.project.remote import Database, Fetches, Headers, Sql, Url, shown_name
from data.project.section import Section, Zone


class SeriesFile(Section):
    """A series in a file, at an address or in a database, and what it does not say about itself.

    The `path` of a remote series is only its name in messages.
    """

    url: Url | None = None
    headers: Headers = ()
    database: Database | None = None
    sql: Sql | None = None
    path: Path
    column: str | None = None
    unit: str | None = None
    timezone: Zone | None = None
    label: Literal["start", "end", "instant"] | None = None
    scale: float = 1.0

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
