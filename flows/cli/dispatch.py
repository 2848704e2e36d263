"""The commands that make and read a day's schedule: `dispatch` and `setpoints`."""

import datetime as dt
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NoReturn

import typer

from flows.cli.options import Out, ProjectPath
from flows.runtime.imports import collect_seldom
from flows.terminal import ExitCode, say, say_each, say_figures

if TYPE_CHECKING:
    from dispatch import Cascade, Outcome, Schedule, SetPoints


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
    collect_seldom()
    from data.band_file import read_band
    from data.project import load_project
    from data.store.inputs import used_sources
    from dispatch import dispatch_day
    from flows.errors import check_writable, writing_to
    from flows.fresh import for_horizon
    from flows.runs.issue_hour import as_issued
    from flows.runs.start import starts_within_a_day

    project = load_project(project_path)
    band = read_band(forecast, project.timezone, project.step_minutes)
    check_writable(out)
    project = for_horizon(project, band.horizon)
    project = as_issued(project, band.horizon.times[0].date(), dt.datetime.now(dt.UTC))
    series = []
    if any(source.forecast for _, source in used_sources(project)):  # the forecasts are slow to import
        from flows.runs.series import as_forecast, forecast_series, write_series

        series = forecast_series(project, band.horizon)
        project = as_forecast(project, band, series)
    with writing_to(export.parent if export else out):
        outcome = dispatch_day(project, band, model, export=export)
    outcome = replace(outcome, warnings=(*starts_within_a_day(project, band.horizon), *outcome.warnings))
    with writing_to(out):
        outcome.write(out)
        if series:
            write_series(out, series, band.horizon)

    horizon = band.horizon
    title = (
        f"{project.name}, {len(horizon)} steps from {horizon.times[0]:%Y-%m-%d %H:%M} ({project.timezone})"
    )
    finish(title, outcome, horizon.step_h, f"Schedule: {out / 'schedule.csv'}")


def finish(title: str, outcome: "Outcome", step_h: float, last_line: str) -> NoReturn:
    from flows.report.headline import (
        headline_figures,
        objective_note,
        security_figures,
        validation_figures,
        verdict,
    )

    say(title)
    say_figures(headline_figures(outcome, step_h) | security_figures(outcome) | validation_figures(outcome))
    if note := objective_note(outcome):
        say(note)
    say_each("Warning", outcome.warnings)
    say_each("Shortfall", outcome.shortfalls)
    say(verdict(outcome))
    say(last_line)
    raise typer.Exit(ExitCode.DONE if outcome.status == "ok" else ExitCode.SHORTFALL)


def setpoints(
    project_path: ProjectPath,
    folder: Annotated[Path, typer.Argument(metavar="RUN_DIR", help="The folder that run or dispatch wrote.")],
    time: Annotated[str, typer.Option("--time", metavar="TIME", help="Local HH:MM, or an ISO 8601 time.")],
    solar_mw: Annotated[
        float, typer.Option(metavar="MW", help="The measured solar output, before curtailment.")
    ],
    load_mw: Annotated[
        float | None, typer.Option(metavar="MW", help="The measured load. Default: as forecast.")
    ] = None,
) -> None:
    """Turn a measured solar value into set-points by reserve, backup and last resort, without solving."""
    from data.band_file import read_band
    from data.project import load_project
    from dispatch import set_points
    from dispatch.operation.availability import within_availability
    from dispatch.results.run_files import failed_validation, read_in_force, step_at
    from flows.fresh import for_horizon
    from flows.runs.operating import folder_at, replaced_by, unavailable

    project = load_project(project_path)
    asked, (folder, time) = folder, folder_at(project, folder, time)
    is_past = folder != asked  # a re-plan has taken care of the later steps
    horizon = read_band(folder / "forecast.csv", project.timezone, project.step_minutes).horizon
    cascade, band, published = read_in_force(for_horizon(project, horizon), folder)
    step, schedule = step_at(band.horizon, time), within_availability(cascade, published)
    points = set_points(cascade, band, schedule, step, solar_mw, load_mw)

    say(f"{project.name}, the step from {band.horizon.times[step]:%Y-%m-%d %H:%M} ({project.timezone})")
    _say_set_points(cascade, schedule, step, points)
    _say_response(schedule, step, points)
    for amount_mw, sentence in (
        (points.curtailed_mw, "Curtail {} of solar output."),
        (points.surplus_mw, "Warning: {} is left over with all solar output curtailed."),
        (points.unserved_mw, "Shortfall: {} of load is not covered."),
    ):
        if round(amount_mw, 2):
            say(sentence.format(f"{amount_mw:,.2f} MW"))
    current = replaced_by(project, folder, band.horizon, step)
    if lacking := unavailable(cascade, published, schedule, slice(step, step + 1 if is_past else None)):
        say_each("Warning", lacking)
        advice = "" if is_past or current else " A re-plan is due: run `sunweir replan`."
        say(f"These set-points keep to what is available.{advice}")
    if current:
        say(f"Warning: these set-points are not in force. Run {current.name} is: ask {current.folder}")
    if invalid := failed_validation(folder):
        say("Shortfall: this schedule failed validation, so these set-points may break a limit.")
    raise typer.Exit(ExitCode.SHORTFALL if points.unserved_mw or invalid else ExitCode.DONE)


def _say_response(schedule: "Schedule", step: int, points: "SetPoints") -> None:
    """How far reserve, backup and the last resort each move the stations from their schedule."""
    if round(points.outside_band_mw, 2):
        side = "below" if points.outside_band_mw < 0 else "above"
        say(f"The measurement is {abs(points.outside_band_mw):,.2f} MW outside the band, {side} it.")
    planned_mw = (schedule.power_mw - schedule.pump_mw)[:, step].sum()
    moved_mw = float((points.power_mw - points.pump_mw).sum() - planned_mw)
    for amount_mw, sentence in (
        (moved_mw - points.backup_mw - points.unplanned_mw, "The reserve {}."),
        (points.backup_mw, "The backup {}."),
        (
            points.unplanned_mw,
            "Warning: the last resort {}. The schedule did not plan for that, so watch the levels.",
        ),
    ):
        if round(amount_mw, 2):
            verb = "raises" if amount_mw > 0 else "lowers"
            say(sentence.format(f"{verb} hydro output by {abs(amount_mw):,.2f} MW"))


def _say_set_points(cascade: "Cascade", schedule: "Schedule", step: int, points: "SetPoints") -> None:
    """Each station, under it its units if it has several, and then the waterways that follow."""
    from dispatch.results.part_tables import by_machine, machines

    def line(has_pump: bool, mw: float, m3s: float, pump_mw: float, pump_m3s: float) -> str:
        pumping = f"  pump {pump_mw:8.2f} MW  {pump_m3s:8.2f} m³/s" if has_pump else ""
        return f"{mw:8.2f} MW  {m3s:8.2f} m³/s{pumping}"

    network, columns = cascade.network, ("power_mw", "discharge_m3s", "pump_mw", "pump_m3s")
    totals = {column: getattr(points, f"unit_{column}")[:, None] for column in columns}
    units = by_machine(network, schedule.by_part(network).on[:, [step]], totals)
    rows = []
    for index, name in enumerate(cascade.names):
        own = {row: machine for row, machine in enumerate(machines(network)) if machine.station == name}
        pumps = {row: bool(network.units[m.unit].pump) and m.number == 0 for row, m in own.items()}
        rows.append((name, line(any(pumps.values()), *(getattr(points, c)[index] for c in columns))))
        for row, machine in own.items() if len(own) > 1 else ():
            text = (
                line(pumps[row], *(units[c][row, 0] for c in columns)) if units["on"][row, 0] else "     off"
            )
            rows.append((f"  {machine.name}", text))
    say_figures(rows)
    if following := points.following_waterways:
        say("These gates and canals follow; the others stay as scheduled:")
        say_figures({network.waterways[i].name: f"{points.waterway_m3s[i]:z8.2f} m³/s" for i in following})
