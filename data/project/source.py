"""How the project file names a series."""

import re
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Discriminator, Tag, ValidationInfo, field_validator

from data.project.section import Section, Zone


class SeriesFile(Section):
    """A series in a file, and what the file does not say about itself."""

    path: Path
    column: str | None = None
    unit: str | None = None
    timezone: Zone | None = None
    label: Literal["start", "end", "instant"] | None = None
    scale: float = 1.0

    @field_validator("path")
    @classmethod
    def _from_project_folder(cls, path: Path, info: ValidationInfo) -> Path:
        if not str(path).isprintable():
            raise ValueError("the path holds a control character; write / between folders, not \\")
        if re.match(r"https?:", str(path)):
            raise ValueError("addresses are not fetched; download the file, and give its path")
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
