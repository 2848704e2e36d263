"""The daily flow: from the solar history to a validated schedule and its report."""

import datetime as dt
from contextlib import suppress
from functools import partial
from pathlib import Path
from zoneinfo import ZoneInfo

from prefect import flow
from prefect.client.schemas.objects import FlowRun, State
from prefect.context import FlowRunContext

from data.errors import InputError
from data.project import ForecastSettings, Project, load_project
from data.store.inputs import Snapshot
from flows.daily import tasks
from flows.daily.alerts import alert, alert_on, ending
from flows.daily.fetch import fetch_inputs
from flows.daily.series import forecast_all, read_histories
from flows.daily.training import Issue, train
from flows.runs.publish import SOLAR, Run
from flows.runtime.states import name_flow_run
from forecasting import Forecast, History


def _alert_on_crash(flow: object, flow_run: FlowRun, state: State) -> None:
    """A deployment's runner calls this if the run's process dies, as for lack of memory."""
    if flow_run.deployment_id is None:
        return  # by hand: whoever stopped it knows
    path, given = Path(flow_run.parameters["project_path"]), flow_run.parameters.get("date")
    known: Project | Path = path
    day = dt.date.fromisoformat(str(given)) if given else None
    with suppress(InputError):
        known = project = load_project(path)
        day = _day_to_run(day, flow_run, dt.datetime.now(dt.UTC), project)
    alert("failed", known, day, [f"The run crashed. {state.message or ''}".strip()])


@flow(name="day-ahead", persist_result=False, on_crashed=[_alert_on_crash])
def day_ahead(project_path: Path, date: dt.date | None = None, out: Path | None = None) -> Run:
    """Forecast a day's solar output, schedule the cascade for the whole band, validate and publish.

    Args:
        project_path: A project file, or a folder that holds sunweir.toml.
        date: The local day. Default: for a scheduled run, the day after its scheduled time; otherwise the project's date, or else tomorrow.
        out: A folder for the run's files, which then stay out of the run store. Default: a new revision in the store.
    """  # noqa: E501  (the form in Prefect's UI keeps line breaks)
    known: Project | Path = project_path
    context, now = FlowRunContext.get(), dt.datetime.now(dt.UTC)
    day_of = partial(_day_to_run, date, context.flow_run if context else None, now)
    try:
        snapshot = tasks.read_project(project_path, day_of, now)
        known = snapshot.project
        date = day_of(known)
        name_flow_run(f"{known.name} {date}")
        snapshot = tasks.stand_in(fetch_inputs(snapshot, date), known.horizon(date))
        return _run_day(snapshot, date, out)
    except Exception as error:
        alert("failed", known, date, [str(error) or type(error).__name__])
        raise


def _day_to_run(given: dt.date | None, run: FlowRun | None, now: dt.datetime, project: Project) -> dt.date:
    """A scheduled run takes the day after the one on which it was due, however late it is."""
    due = run.expected_start_time if run and run.auto_scheduled else None
    day_after = (due or now).astimezone(ZoneInfo(project.timezone)).date() + dt.timedelta(days=1)
    return given or (day_after if due else project.date or day_after)


def _run_day(snapshot: Snapshot, day: dt.date, out: Path | None) -> Run:
    project = snapshot.project
    # The readers come first, so that bad input stops the run before any training. Only a river with
    # series to forecast must wait for them.
    histories = read_histories(project, day)
    opening = None if histories else tasks.read_cascade(project, day)
    history = tasks.read_history(project, day)
    health = tasks.check_data(snapshot, history, day)
    forecast, fallback = forecast_solar(project, history, day)
    series, fallbacks = forecast_all(project, histories, day)
    opening = opening or tasks.read_cascade(project, day, forecast, series)
    fallbacks = ({SOLAR: fallback} if fallback else {}) | fallbacks

    schedule = tasks.solve_dispatch(opening.cascade, forecast)
    validation = tasks.validate(opening.cascade, forecast, schedule)
    run = tasks.publish(snapshot, opening, health, forecast, series, fallbacks, schedule, validation, out)
    alert_on(run, project, list(fallbacks.values()))
    return ending(run, run)


def forecast_solar(project: Project, history: History, day: dt.date) -> tuple[Forecast, str | None]:
    """The band by the project's method; or, if that breaks, by climatology, with the reason."""

    def issue_days(issue: Issue, settings: ForecastSettings) -> Forecast:
        days = [issue(day + dt.timedelta(days=ahead), settings) for ahead in range(project.dispatch.days)]
        return days[0] if len(days) == 1 else tasks.join_days(days)

    settings = project.forecast
    try:
        return issue_days(train(history, settings), settings), None
    except Exception as error:
        if isinstance(error, InputError) or settings.method == "climatology":
            raise
        reason = (
            f"This run is degraded: the {settings.method} forecast failed ({type(error).__name__}: {error}), "
            "so the band is the season's climatology."
        )
    plain = settings.model_copy(update={"method": "climatology"})
    return issue_days(train(history, plain), plain), reason
