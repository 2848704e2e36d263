"""`sunweir dispatch`."""

from pathlib import Path
from typing import Annotated

import typer

from flows.cli.options import Out, ProjectPath
from flows.cli.outcome import finish


def dispatch(
    project_path: ProjectPath,
    forecast: Annotated[
        Path, typer.Option(metavar="FILE", help="A CSV file with time, solar_mw, lower_mw and upper_mw.")
    ],
    out: Out,
    model: Annotated[str, typer.Option(metavar="NAME", help="The dispatch model.")] = "exact",
    export: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write the model, as an .lp or .mps file.")
    ] = None,
) -> None:
    """Schedule and validate the steps that a forecast file lists."""
    from data.band_file import read_band
    from data.project import load_project
    from dispatch import dispatch_day
    from flows.folders import check_writable, writing_to
    from flows.fresh import for_horizon

    project = load_project(project_path)
    band = read_band(forecast, project.timezone, project.step_minutes)
    check_writable(out)
    with writing_to(export.parent if export else out):
        outcome = dispatch_day(for_horizon(project, band.horizon), band, model, export=export)
    with writing_to(out):
        outcome.write(out)

    horizon = band.horizon
    title = (
        f"{project.name}, {len(horizon)} steps from {horizon.times[0]:%Y-%m-%d %H:%M} ({project.timezone})"
    )
    finish(title, outcome, horizon.step_h, f"Schedule: {out / 'schedule.csv'}")
