"""Arguments and options that several commands share."""

import datetime as dt
from pathlib import Path
from typing import Annotated

import typer

PROJECT_HELP = "A project file, or a folder that holds sunweir.toml."


def parse_date(text: str) -> dt.date:
    try:
        day = dt.date.fromisoformat(text)
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not a date; write it as YYYY-MM-DD") from None
    if not 1900 <= day.year <= 2200:
        raise typer.BadParameter(f"{text!r} is out of range; give a year from 1900 to 2200")
    return day


ProjectPath = Annotated[Path, typer.Argument(metavar="PROJECT", help=PROJECT_HELP, show_default=False)]
Out = Annotated[Path, typer.Option("--out", metavar="DIR", help="The folder for the output files.")]
RunOut = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="The folder for the output files. Default: runs/DATE/REVISION."),
]
Verbose = Annotated[bool, typer.Option("--verbose", "-v", help="Show Prefect's log.")]
Date = Annotated[
    dt.date | None,
    typer.Option(
        "--date",
        parser=parse_date,
        metavar="YYYY-MM-DD",
        help="The local day. Default: the project's date, or else tomorrow.",
    ),
]
