"""The deployments that each project gets."""

import contextvars
import datetime as dt
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple
from zoneinfo import ZoneInfo

from prefect import Flow
from prefect.schedules import Cron, Interval, Schedule
from prefect.settings import get_current_settings

from data.project import Project
from data.project.schedule import ScheduleSettings
from data.store.runs import is_bundled
from flows.daily import day_ahead
from flows.daily.replan import replan
from flows.runtime.runners import ServedFlow, run_lanes
from flows.serving.backtest import backtest
from flows.serving.plan import plan
from flows.serving.retrain import retrain
from flows.serving.retry import watch_for_late_data
from flows.serving.review import review
from flows.serving.simulate import simulate
from flows.serving.study import study
from flows.terminal import say, say_figures

LEAD = dt.timedelta(minutes=5)
"""A re-plan starts this long before the clock is round, so that it can still change the step that follows."""


class Timing(NamedTuple):
    """A local time, on one day of the week or on all."""

    at: dt.time
    weekday: str | None = None


@dataclass(frozen=True)
class Deployment:
    """A flow whose first parameter is `project_path`. One with a `timing` also takes a `date`.

    Long flows have a lane of their own, so that they never hold up tomorrow's schedule.
    """

    flow: Flow[..., Any]
    lane: Literal["daily", "long"]
    timing: Callable[[ScheduleSettings], Timing] | None = None
    form: Callable[[Project], dict[str, Any]] = lambda project: {"date": project.date}
    every_minutes: Callable[[ScheduleSettings], int | None] = lambda times: None

    def parameters(self, project: Project) -> dict[str, Any]:
        """What the UI's form starts with."""
        values = {"project_path": project.file.absolute(), **self.form(project)}
        return {name: str(value) for name, value in values.items() if value is not None}

    def schedule(self, project: Project) -> Schedule | None:
        if minutes := self.every_minutes(project.schedule):
            anchor = dt.datetime(2020, 1, 1, tzinfo=ZoneInfo(project.timezone)) - LEAD
            every = dt.timedelta(minutes=minutes)
            return Interval(every, anchor_date=anchor, timezone=project.timezone, slug="sunweir")
        if self.timing is None:
            return None
        at, weekday = self.timing(project.schedule)
        return Cron(
            f"{at.minute} {at.hour} * * {weekday[:3] if weekday else '*'}",
            timezone=project.timezone,
            slug="sunweir",
            # The project's date is for runs by hand. Only a bundled example has no other day to run.
            parameters={} if is_bundled(project) else {"date": None},
        )

    def when(self, project: Project) -> str:
        if minutes := self.every_minutes(project.schedule):
            return f"every {minutes} minutes"
        if self.timing is None:
            return "on demand"
        at, weekday = self.timing(project.schedule)
        return f"every {weekday.title() if weekday else 'day'} at {at:%H:%M}"


def _last_week(project: Project) -> dict[str, dt.date | None]:
    """A form that starts on the week before the project's date, if it has one."""
    if project.date is None:
        return {}
    return {"first": project.date - dt.timedelta(days=7), "last": project.date - dt.timedelta(days=1)}


DEPLOYMENTS = (
    Deployment(day_ahead, "daily", lambda times: Timing(times.day_ahead_at)),
    Deployment(
        replan, "daily", form=lambda project: {}, every_minutes=lambda times: times.replan_every_minutes
    ),
    Deployment(review, "daily", lambda times: Timing(times.review_at)),
    Deployment(retrain, "long", lambda times: Timing(times.retrain_at, times.retrain_on)),
    Deployment(backtest, "long", form=_last_week),
    Deployment(simulate, "long", form=_last_week),
    Deployment(plan, "long", form=lambda project: {}),
    Deployment(study, "long", form=lambda project: {}),
)


async def run_deployments(projects: dict[str, Project], stop: threading.Event) -> None:
    """Serve every flow of every project until `stop`. The keys are the projects' names in Prefect."""
    served = [
        ServedFlow(row.flow, row.lane, name, row.parameters(project), row.schedule(project))
        for name, project in projects.items()
        for row in DEPLOYMENTS
    ]
    for name, project in projects.items():
        watch = (watch_for_late_data, name, project, stop)  # with this context's Prefect settings
        threading.Thread(target=contextvars.copy_context().run, args=watch, daemon=True).start()
    await run_lanes(served, lambda: _announce(projects), stop)


def _announce(projects: dict[str, Project]) -> None:
    for name, project in projects.items():
        say(f"{name} ({project.timezone})")
        say_figures({row.flow.name: row.when(project) for row in DEPLOYMENTS})
    scheme, slashes, rest = str(get_current_settings().api.url).removesuffix("/api").rpartition("//")
    say(f"Serving at {scheme}{slashes}{rest.rpartition('@')[2]} until Ctrl-C.")
