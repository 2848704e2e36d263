"""`sunweir setpoints`."""

from pathlib import Path
from typing import Annotated

import typer

from flows.cli.options import ProjectPath
from flows.cli.terminal import ExitCode, say, say_figures


def setpoints(
    project_path: ProjectPath,
    folder: Annotated[Path, typer.Argument(metavar="RUN_DIR", help="The folder that run or dispatch wrote.")],
    time: Annotated[str, typer.Option("--time", metavar="TIME", help="Local HH:MM, or an ISO 8601 time.")],
    solar_mw: Annotated[float, typer.Option(metavar="MW", help="The measured sun, before curtailment.")],
    load_mw: Annotated[
        float | None, typer.Option(metavar="MW", help="The measured load. Default: as forecast.")
    ] = None,
) -> None:
    """Turn a measured solar value into set-points by the reserve rule, without solving."""
    from data.band_file import read_band
    from data.project import load_project
    from dispatch import read_run, set_points
    from dispatch.results.run_files import failed_validation, step_at
    from flows.fresh import for_horizon

    project = load_project(project_path)
    horizon = read_band(folder / "forecast.csv", project.timezone, project.step_minutes).horizon
    cascade, band, schedule = read_run(for_horizon(project, horizon), folder)
    step = step_at(band.horizon, time)
    points = set_points(cascade, band, schedule, step, solar_mw, load_mw)

    say(f"{project.name}, the step from {band.horizon.times[step]:%Y-%m-%d %H:%M} ({project.timezone})")
    figures = {}
    for i, plant in enumerate(cascade.plants):
        figures[plant.name] = f"{points.power_mw[i]:8.2f} MW  {points.discharge_m3s[i]:8.2f} m³/s"
        if plant.pump:
            figures[plant.name] += f"  pump {points.pump_mw[i]:8.2f} MW  {points.pump_m3s[i]:8.2f} m³/s"
    say_figures(figures)
    for amount_mw, sentence in (
        (abs(points.outside_band_mw), "The measurement is {} outside the band; the plants stop at its edge."),
        (points.curtailed_mw, "Curtail {} of sun."),
        (points.surplus_mw, "Warning: {} is left over with all the sun curtailed."),
        (points.unserved_mw, "Shortfall: {} of load is not covered."),
    ):
        if round(amount_mw, 2):
            say(sentence.format(f"{amount_mw:,.2f} MW"))
    if invalid := failed_validation(folder):
        say("Shortfall: this schedule failed validation, so these set-points may break a limit.")
    raise typer.Exit(ExitCode.SHORTFALL if points.unserved_mw or invalid else ExitCode.DONE)
