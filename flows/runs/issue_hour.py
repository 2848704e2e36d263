"""The hour of issue of a run whose project file gives none."""

import datetime as dt
from zoneinfo import ZoneInfo

from data.project import Project


def as_issued(project: Project, day: dt.date, now: dt.datetime) -> Project:
    """The project for a run of `day` that is made at `now`.

    A run for tomorrow takes the present local hour, so that its models learn from what is known by that
    hour. Any other day keeps the default, and an `issue_hour` in the project file always holds.
    """
    local = now.astimezone(ZoneInfo(project.timezone))
    if "issue_hour" in project.forecast.model_fields_set or day != local.date() + dt.timedelta(days=1):
        return project
    return with_issue_hour(project, local.hour)


def with_issue_hour(project: Project, hour: int) -> Project:
    """A copy whose forecasts are issued at that local hour of the day before."""
    return project.model_copy(update={"forecast": project.forecast.model_copy(update={"issue_hour": hour})})
