"""The commands that inspect and fetch a series: `read` and `download`."""

import json
import sys
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from data.errors import InputError
from flows.terminal import complain, say, say_each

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
    """A fix names the project file's key, which is a flag here."""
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


def download(
    name: Annotated[str, typer.Argument(metavar="SERVICE", help="nasa-power or pvgis.")],
    latitude: Annotated[float, typer.Option(metavar="DEG", help="North is positive.")],
    longitude: Annotated[float, typer.Option(metavar="DEG", help="East is positive.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The CSV file to write.")],
    first: Annotated[
        int | None, typer.Option("--from", metavar="YEAR", min=1900, help="The first year.")
    ] = None,
    last: Annotated[int | None, typer.Option("--to", metavar="YEAR", min=1900, help="The last year.")] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace FILE if it exists.")] = False,
) -> None:
    """Download a site's hourly irradiance, to use as its solar history."""
    from data.io.tables import sync
    from data.project import SeriesFile
    from data.series import Quantity, read_series
    from data.series.remote.history import download_history, service_named
    from flows.errors import check_writable, writing_to

    service = service_named(name)
    if not (abs(latitude) <= 90 and abs(longitude) <= 180):
        raise InputError("give a --latitude from -90 to 90, and a --longitude from -180 to 180")
    _check_free(out, force)
    check_writable(out.parent)
    content = download_history(service, latitude, longitude, first, last)

    with writing_to(out.parent), tempfile.TemporaryDirectory(dir=out.parent, prefix=".download-") as folder:
        draft = Path(folder, out.name)
        draft.write_bytes(content)
        try:
            reading = read_series(
                SeriesFile(path=draft, column=service.column), "UTC", (Quantity.IRRADIANCE,)
            )
        except InputError as error:
            fault = str(error).replace(str(draft), f"the answer of {service.title}")
            raise InputError(f"Nothing was written, as it would not be read: {fault}") from None
        sync(draft)
        _check_free(out, force)  # a download takes minutes
        draft.replace(out)

    known = reading.values.dropna().index
    say(f"Wrote {out}: {len(known):,} hours from {service.title}, {known[0].date()} to {known[-1].date()}.")
    say_each("Note", reading.notes)
    say("Put this in the site's [[solar]] section:")
    path = json.dumps(out.absolute().as_posix(), ensure_ascii=False)
    say(f'history = {{ path = {path}, column = "{service.column}" }}')


def _check_free(out: Path, force: bool) -> None:
    if out.is_dir():
        raise InputError(f"{out}: this is a folder; give --out a file, such as {out / 'history.csv'}")
    if out.exists() and not force:
        raise InputError(f"{out}: it exists; give --out another name, or add --force to replace it")
