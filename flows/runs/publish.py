"""Write the files of a run, with its manifest."""

import datetime as dt
import logging
import platform
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

from data.errors import InputError
from data.io.tables import write_table
from data.project import Project
from data.store import Manifest, RunStore
from data.store.inputs import Snapshot
from data.store.manifest import MANIFEST_NAME, RiverState, Start
from data.store.writing import add_run, write_manifest
from dispatch import Outcome
from flows.errors import StoreError, writing_to
from flows.report.day import Revision, write_day_report
from flows.report.index import REPORT_NAME, write_index
from flows.runs.carry import after_first_day, by_name, by_plant
from flows.runs.diff import compare_set_points
from flows.runs.series import write_series
from flows.runs.start import reservoir_record
from forecasting import Forecast
from forecasting.series import SeriesForecast
from forecasting.solar.history import gather_history

SOLAR = "solar"
PACKAGES = (
    "sunweir",
    "highspy",
    "numpy",
    "pandas",
    "prefect",
    "pvlib",
    "pyomo",
    "scikit-learn",
    "scipy",
    "tslearn",
)


@dataclass(frozen=True, eq=False)
class Run:
    """A published day, and the folder that holds its files."""

    day: dt.date
    outcome: Outcome
    folder: Path
    manifest: Manifest

    @property
    def report(self) -> Path:
        return self.folder / REPORT_NAME

    @property
    def degraded(self) -> bool:
        return self.manifest.degraded


def publish_run(
    snapshot: Snapshot,
    start: Start,
    forecast: Forecast,
    outcome: Outcome,
    out: Path | None = None,
    *,
    series: Sequence[SeriesForecast] = (),
    degraded: Sequence[str] = (),
    flow_run_id: str | None = None,
    end: RiverState | None = None,
    record: Mapping[str, Any] | None = None,
) -> Run:
    """Write to `out`, or else to a new revision in the project's store.

    `series` has the forecasts of load and inflow. `degraded` has the keys of those whose model broke, and
    `SOLAR` if the solar method did. A re-plan gives its own `end`, and further fields for the `record`.
    """
    project, cascade = snapshot.project, outcome.cascade
    network = cascade.network
    end = end or by_name(after_first_day(cascade, outcome.schedule), network)
    manifest = Manifest(
        project=project.name,
        day=cascade.horizon.times[0].date(),
        days=project.dispatch.days,
        timezone=project.timezone,
        step_minutes=project.step_minutes,
        created=dt.datetime.now(dt.UTC).replace(microsecond=0),
        status=outcome.status,
        degraded=bool(degraded or snapshot.stand_ins),
        stand_ins=snapshot.stand_ins,
        degraded_series=tuple(key for key in degraded if key != SOLAR),
        method="climatology" if SOLAR in degraded else project.forecast.method,
        seed=project.forecast.seed,
        settings=project.model_dump(mode="json", include={"forecast", "dispatch"}),
        versions=versions(),
        flow_run_id=flow_run_id,
        reservoirs={part.name: reservoir_record(part) for part in network.reservoirs},
        start=start,
        end=by_plant(end, network),
        end_river=end,
        inputs=snapshot.inputs(),
        **record or {},
    )

    def write(folder: Path) -> None:
        write_files(
            folder, project, forecast, series, outcome, manifest, None if out else RunStore.of(project)
        )

    if out:
        with writing_to(out):
            write(out)
            write_manifest(manifest, out)
        return Run(manifest.day, outcome, out, manifest)
    store = RunStore.of(project)
    try:
        stored = add_run(store, manifest, snapshot, write)
    except OSError as error:
        raise StoreError(
            f"{store.folder}: the run could not be stored ({error.strerror or error}). Earlier runs are "
            "intact. Make room there, or check that you may write, and run the day again."
        ) from error
    _update_index(store, project, manifest)
    return Run(manifest.day, outcome, stored.folder, stored.manifest)


def write_files(
    folder: Path,
    project: Project,
    forecast: Forecast,
    series: Sequence[SeriesForecast],
    outcome: Outcome,
    manifest: Manifest,
    store: RunStore | None = None,
) -> None:
    write_table(forecast.band.table(), folder / "forecast.csv")
    write_series(folder, series, forecast.band.horizon)
    outcome.write(folder)
    revision = _revision(store, folder, manifest) if store else None
    write_day_report(folder / REPORT_NAME, project, forecast, outcome, manifest, series, revision)


def _revision(store: RunStore, draft: Path, manifest: Manifest) -> Revision:
    """The number that the draft is about to take, and how it differs from the day's current run."""
    revision = Revision(max(store.revisions(manifest.day), default=0) + 1)
    write_manifest(manifest, draft)  # it tells the comparison which units were on at the start
    with suppress(InputError):  # a damaged earlier run must not stop this one
        if current := store.current(manifest.day):
            changes = compare_set_points(current.folder, draft).sentences()
            revision = Revision(revision.number, current.revision, changes)
    (draft / MANIFEST_NAME).unlink()
    return revision


def _update_index(store: RunStore, project: Project, manifest: Manifest) -> None:
    """The run is stored by now, so nothing here may fail it. A re-plan leaves scoring to the daily run."""
    history = None if manifest.replanned_from else partial(gather_history, project, manifest.day)
    try:
        write_index(store, project.name, history)
    except Exception as error:
        logging.getLogger(__name__).warning("%s: index.html could not be updated (%s).", store.folder, error)


def versions() -> dict[str, str]:
    """Of Python, and of the packages that a run's numbers depend on."""
    return {"python": platform.python_version()} | {name: version(name) for name in PACKAGES}
