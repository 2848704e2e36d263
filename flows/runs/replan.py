"""Plan the rest of a day again, and publish that as a new revision of the whole day."""

import datetime as dt
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import dispatch
from data.band import Band
from data.errors import InputError
from data.project import Project
from data.store import RunStore
from data.store.inputs import Snapshot
from data.store.manifest import Start
from dispatch import Cascade, Schedule, Validation
from dispatch.results.outcome import conclude
from dispatch.results.revision import Revision, continued_band, from_step, revise
from dispatch.results.run_files import as_state, read_as_run
from dispatch.system.schedule import NOISE_MW
from flows.runs.carry import after_first_day, by_name
from flows.runs.diff import compare_set_points
from flows.runs.issue_hour import with_issue_hour
from flows.runs.publish import Run, publish_run
from flows.runs.restart import corrections, find_restart
from flows.runs.series import as_forecast, issue_series, plain_model
from flows.runs.stand_ins import with_stand_ins
from flows.runs.standing import Standing, find_standing, refuse_out_in_store
from forecasting import Forecast, read_history, update_forecast
from forecasting.methods.registry import METHODS
from forecasting.model import join_days
from forecasting.series import (
    SeriesForecast,
    SeriesModel,
    forecast_keys,
    issue_time,
    read_series_history,
    train,
)


@dataclass(frozen=True, eq=False)
class Reopening:
    """The run in force as it was published, and the `cascade` that is left to plan, from `start`."""

    standing: Standing
    published: tuple[Cascade, Band, Schedule]
    cascade: Cascade
    start: Start
    warnings: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Replan:
    """A published re-plan. Its `changes` and the later runs that are `out_of_date` are sentences."""

    run: Run
    revision: Revision
    changes: tuple[str, ...]
    out_of_date: tuple[str, ...]


def replan_day(project: Project, at: dt.datetime, out: Path | None = None) -> Replan:
    """Do what `sunweir replan` does, without Prefect, and so without its cache, retries and alerts.

    Args:
        project: The project as it is now, with any new outages.
        at: The time of the re-plan, with its zone. Nothing measured later is read, and the first step to
            change is the first at or after it.
        out: A folder for the files, which then stay out of the run store.

    Returns:
        The new revision, and what has changed.

    Raises:
        InputError: If no run is in force at that time, if the river's parts have changed since, or if an
            input is at fault and nothing can stand in for it.
    """
    standing = find_standing(project, at)
    snapshot = with_stand_ins(Snapshot.once_written(as_planned(project, standing)), standing.rest)
    forecast, series = forecast_again(snapshot.project, standing, project.forecast.method)
    opening = reopen(snapshot.project, standing, forecast, series)
    revision = solve_again(opening, forecast, snapshot.warnings)
    return publish_replan(snapshot, opening, forecast, series, revision, out)


def as_planned(project: Project, standing: Standing) -> Project:
    """With the days and the hour of issue of the run in force, so that its trained models serve again."""
    manifest = standing.run.manifest
    hour = manifest.settings.get("forecast", {}).get("issue_hour", project.forecast.issue_hour)
    settings = project.dispatch.model_copy(update={"days": manifest.days})
    return with_issue_hour(project, hour).model_copy(update={"dispatch": settings})


def forecast_days(project: Project, day: dt.date, method: str) -> Forecast:
    """The day-ahead solar forecast of a run from `day`."""
    history = read_history(project, day)
    model = METHODS[method](history, project.forecast)
    return join_days([model.issue(history, day + dt.timedelta(n)) for n in range(project.dispatch.days)])


def forecast_again(
    project: Project, standing: Standing, method: str, plain: Collection[str] = ()
) -> tuple[Forecast, list[SeriesForecast]]:
    """Solar output in the remaining steps, and the series. Those in `plain` take a degraded run's method."""
    day, series = standing.run.day, []
    day_ahead = forecast_days(project, day, method)
    for key in forecast_keys(project):
        known = read_series_history(project, key, issue_time(project, day))
        trained = plain_model(project.forecast) if key in plain else train(known, project.forecast)
        series.append(update_series(project, standing, key, trained))
    return update_forecast(project, day_ahead, standing.at), series


def update_series(project: Project, standing: Standing, key: str, model: SeriesModel) -> SeriesForecast:
    """A load or an inflow in all steps of the run, from what was measured by the time of the re-plan."""
    history = read_series_history(project, key, standing.at)
    return issue_series(model, history, standing.horizon, project.dispatch.look_ahead_h)


def reopen(
    project: Project,
    standing: Standing,
    forecast: Forecast,
    series: Sequence[SeriesForecast],
    start: Start | None = None,
) -> Reopening:
    """Read the run in force, and the river in its remaining steps. Without a `start`, the gauges are read."""
    run, warnings = standing.run, list[str]()
    _refuse_other_parts(project, standing)
    cascade, band, schedule = published = read_as_run(project, run.folder, own_inflows=True)
    parts = schedule.by_part(cascade.network)
    if start is None:
        start, warnings = find_restart(project, standing, cascade, parts)
    project = as_forecast(project, continued_band(band, forecast.band), series)
    rest = dispatch.read_cascade(project, standing.rest, as_state(start.state, cascade.network))
    if (unserved_mw := schedule.unserved_mw[: standing.step]).max(initial=0) > NOISE_MW:
        warnings.append(
            f"The steps before {standing.horizon.clock(standing.step)} stay as they were, with "
            f"{standing.horizon.step_h * unserved_mw.sum():,.2f} MWh of load unserved."
        )
    rest = replace(rest, standing=from_step(parts, standing.step))
    return Reopening(standing, published, rest, start, tuple(warnings))


def solve_rest(opening: Reopening, forecast: Forecast) -> Schedule:
    """The control room is waiting, so there is no second solve for the price of robustness."""
    return dispatch.solve_dispatch(opening.cascade, forecast.band, price_band=False)


def solve_again(opening: Reopening, forecast: Forecast, warnings: Sequence[str] = ()) -> Revision:
    """Schedule and validate the remaining steps."""
    schedule = solve_rest(opening, forecast)
    validation = dispatch.validate(opening.cascade, forecast.band, schedule)
    return conclude_replan(opening, forecast, schedule, validation, warnings)


def conclude_replan(
    opening: Reopening,
    forecast: Forecast,
    schedule: Schedule,
    validation: Validation,
    warnings: Sequence[str],
) -> Revision:
    """Judge the schedule of the remaining steps, and join it to the earlier ones."""
    warnings = (*warnings, *opening.warnings, *forecast.warnings)
    rest = conclude(opening.cascade, forecast.band, schedule, validation, warnings)
    return revise(*opening.published, rest, opening.standing.run.folder)


def publish_replan(
    snapshot: Snapshot,
    opening: Reopening,
    forecast: Forecast,
    series: Sequence[SeriesForecast],
    revision: Revision,
    out: Path | None = None,
    *,
    degraded: Sequence[str] = (),
    flow_run_id: str | None = None,
) -> Replan:
    """As `publish_run`, with the record of the re-plan."""
    standing, rest, store = opening.standing, revision.rest, RunStore.of(snapshot.project)
    old, first = standing.run, standing.rest.times[0]
    refuse_out_in_store(store, out)
    end = old.manifest.end_state  # the first day is over
    if first.date() == old.day:
        end = by_name(after_first_day(rest.cascade, rest.schedule), rest.cascade.network)
    run = publish_run(
        snapshot,
        old.manifest.start if standing.step else opening.start,
        replace(forecast, band=revision.band),
        revision,
        out,
        series=series,
        degraded=degraded,
        flow_run_id=flow_run_id,
        end=end,
        record={
            "replaces": old.name,
            "replanned_from": dt.datetime.fromisoformat(first.isoformat()),
            "replanned_at": dt.datetime.fromisoformat(standing.at.isoformat()),
            "replan_start": opening.start,
            "corrections": corrections(standing, opening.start, rest.cascade.network, opening.published[2]),
        },
    )
    changes = compare_set_points(old.folder, run.folder).sentences()
    later = (store.current(day) for day in store.days() if day > old.day)
    stale = (store.out_of_date(each) for each in later if each)
    return Replan(run, revision, tuple(changes), tuple(filter(None, stale)))


def _refuse_other_parts(project: Project, standing: Standing) -> None:
    network, was = project.network, standing.run.manifest.start.state
    kinds = {
        "reservoir": (set(was.reservoirs), {part.name for part in network.reservoirs}),
        "station": (set(was.stations), {part.name for part in network.stations}),
        "unit": (
            {f"{unit} of {name}" for name, station in was.stations.items() for unit in station.units},
            {f"{unit.name} of {network.stations[unit.station].name}" for unit in network.units},
        ),
    }
    for kind, (then, now) in kinds.items():
        if differing := sorted(then ^ now):
            raise InputError(
                f"{project.file}: the {kind} {differing[0]} {'is new' if differing[0] in now else 'is gone'} "
                f"since run {standing.run.name}, whose earlier steps a re-plan keeps. Give an outage for a "
                "machine that is out of service, or plan the whole day again with `sunweir run`"
            )
