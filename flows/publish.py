"""Write the files of a run."""

import datetime as dt
from dataclasses import dataclass
from pathlib import Path

from data.project import Project
from data.tables import write_table
from dispatch import Cascade, Outcome
from flows.folders import new_revision, runs_folder, writing_to
from flows.report import write_day_report
from forecasting import Forecast

REPORT_NAME = "report.html"


@dataclass(frozen=True, eq=False)
class Run:
    """A published day, and the folder that holds its files."""

    day: dt.date
    outcome: Outcome
    folder: Path

    @property
    def report(self) -> Path:
        return self.folder / REPORT_NAME


def publish_run(
    project: Project, cascade: Cascade, forecast: Forecast, outcome: Outcome, out: Path | None
) -> Run:
    """Write to `out`, or else to a new revision in the project's runs folder."""
    day = cascade.horizon.times[0].date()
    run = Run(day, outcome, out or new_revision(runs_folder(project), day))
    with writing_to(run.folder):
        write_table(forecast.band.table(), run.folder / "forecast.csv")
        outcome.write(run.folder)
        write_day_report(run.report, project, cascade, forecast, outcome)
    return run
