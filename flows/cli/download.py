"""`sunweir download`."""

import json
import tempfile
from pathlib import Path
from typing import Annotated

import typer

from data.errors import InputError
from flows.cli.terminal import say, say_each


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
    from data.project import SeriesFile
    from data.series import Quantity, read_series
    from data.series.remote.history import download_history, service_named
    from data.store.disk import sync
    from flows.folders import check_writable, writing_to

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
