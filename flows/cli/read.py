"""`sunweir read`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from data.errors import InputError
from flows.cli.terminal import complain

if TYPE_CHECKING:
    from data.project import SeriesFile
    from data.series import Reading

CHUNK_ROWS = 100_000


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, show_default=False)


def read(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A file, or a pattern in quotes.")],
    column: Annotated[str | None, _option("C", "The column of values.")] = None,
    timezone: Annotated[str | None, _option("Z", "The zone of times that have no offset.")] = None,
    label: Annotated[str | None, _option("L", "What a time marks: start, end or instant.")] = None,
    unit: Annotated[str | None, _option("U", "The values' unit, such as kW, Wh/m2 or cfs.")] = None,
    scale: Annotated[float | None, _option("X", "A factor for the values.")] = None,
    time_column: Annotated[str | None, _option("C", "The column of times.")] = None,
    date_order: Annotated[str | None, _option("O", "dmy, mdy or ymd.")] = None,
    decimal: Annotated[str | None, _option("MARK", "The decimal mark: . or ,")] = None,
    missing: Annotated[list[str] | None, _option("CODE", "A code for a gap. May be repeated.")] = None,
    energy: Annotated[str | None, _option("E", "interval, or cumulative for a meter's total.")] = None,
    sheet: Annotated[str | None, _option("NAME", "The workbook's sheet.")] = None,
    encoding: Annotated[str | None, _option("NAME", "The code page, such as cp1250.")] = None,
) -> None:
    """Show how a file is read: time,value in MW, W/m², m³/s or EUR/MWh, with notes on stderr."""
    from data.project.check import describe_reading
    from data.series import Quantity, read_series
    from data.series.noon import check_noon

    source = _source(
        path=file,
        column=column,
        timezone=timezone,
        label=label,
        unit=unit,
        scale=scale,
        time_column=time_column,
        date_order=date_order,
        decimal=decimal,
        missing=missing,
        energy=energy,
        sheet=sheet,
        encoding=encoding,
    )
    try:
        reading = read_series(source, None, tuple(Quantity))
    except InputError as error:
        raise InputError(_with_flags(str(error))) from None
    for line in describe_reading(source, reading, reading.zone):
        complain(line)
    complain(f"Values are in {reading.quantity.value}, and each time is the start of its step.")
    if reading.place and reading.quantity is Quantity.IRRADIANCE:
        for warning in check_noon(reading, reading.place[1]):
            complain(f"Warning: {warning}")
    _write(reading)


def _source(**keys: Any) -> "SeriesFile":
    from pydantic import ValidationError

    from data.project import SeriesFile

    try:
        return SeriesFile.model_validate({key: value for key, value in keys.items() if value is not None})
    except ValidationError as error:
        fault = error.errors()[0]
        key = str(fault["loc"][0]) if fault["loc"] else "path"
        name = keys["path"] if key == "path" else _flag(key)
        raise InputError(f"{name}: {fault['msg'].removeprefix('Value error, ')}") from None


def _flag(key: str) -> str:
    return "--" + key.replace("_", "-")


def _with_flags(message: str) -> str:
    """A mend names the project file's key, which is a flag here."""
    from data.project import SeriesFile

    flags = [_flag(key) for key in SeriesFile.model_fields if f" {key} = " in message]
    return f"{message} (here: {', '.join(flags)})" if flags else message


def _write(reading: "Reading") -> None:
    print("time,value")
    for start in range(0, len(reading.values), CHUNK_ROWS):
        values = reading.values.iloc[start : start + CHUNK_ROWS].tz_convert(reading.zone)
        sys.stdout.writelines(
            f"{time.isoformat()},{'' if value != value else format(value + 0.0, '.12g')}\n"
            for time, value in zip(values.index.to_pydatetime(), values, strict=True)  # type: ignore[attr-defined]
        )
