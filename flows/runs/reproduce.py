"""Make a stored run again from what the store kept, and compare."""

import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

import dispatch
from data.errors import InputError
from data.project import Project
from data.store import RunStore, StoredRun
from data.store.inputs import Snapshot, input_paths, remote_sources, sha256
from data.store.kept import PROJECT_COPY, restore_project
from dispatch import Outcome
from dispatch.results.outcome import conclude
from dispatch.results.revision import NAME_COLUMNS, TABLES
from flows.errors import writing_to
from flows.runs.issue_hour import with_issue_hour
from flows.runs.publish import versions, write_files
from flows.runs.replan import as_planned, forecast_again, forecast_days, reopen, solve_again
from flows.runs.series import as_forecast, forecast_series
from flows.runs.standing import Standing, refuse_out_in_store
from flows.runs.start import cascade_from
from forecasting import Forecast
from forecasting.series import SeriesForecast

TOLERANCE = 1e-6

Made = tuple[Forecast, list[SeriesForecast], Outcome]


@dataclass(frozen=True)
class Reproduction:
    """The largest difference in each table, in its columns' own units; infinite if the rows differ."""

    differences: dict[str, float]

    @property
    def agrees(self) -> bool:
        return max(self.differences.values()) <= TOLERANCE


def reproduce(store: RunStore, run: StoredRun, out: Path | None = None) -> Reproduction:
    """Today's project file and inputs play no part, and the store is not written to."""
    if damaged := [name for name in run.damaged_files() if name in TABLES]:
        raise InputError(f"{run.folder / damaged[0]}: it is missing or was edited; restore it")
    refuse_out_in_store(store, out)
    manifest = run.manifest
    with tempfile.TemporaryDirectory() as scratch:
        project = restore_project(store, run, Path(scratch))
        recorded = manifest.settings.get("forecast", {})
        project = with_issue_hour(project, recorded.get("issue_hour", project.forecast.issue_hour))
        make = _replan_again if manifest.replaces else _run_again
        forecast, series, outcome = make(project, store, run)
        folder = out or Path(scratch)
        with writing_to(folder):
            write_files(folder, project, forecast, series, outcome, manifest)
        stored = [name for name in TABLES if name in manifest.files]
        return Reproduction({name: _difference(run.folder / name, folder / name) for name in stored})


def _run_again(project: Project, store: RunStore, run: StoredRun) -> Made:
    manifest = run.manifest
    forecast = forecast_days(project, run.day, manifest.method)
    series = forecast_series(project, forecast.band.horizon, manifest.degraded_series)
    cascade = cascade_from(manifest.start, as_forecast(project, forecast.band, series), run.day)
    schedule = dispatch.solve_dispatch(cascade, forecast.band)
    validation = dispatch.validate(cascade, forecast.band, schedule)
    return forecast, series, conclude(cascade, forecast.band, schedule, validation, forecast.warnings)


def _replan_again(project: Project, store: RunStore, run: StoredRun) -> Made:
    """The earlier steps are those of the run that it replaced, which must still be in the store."""
    manifest = run.manifest
    if not (manifest.replaces and manifest.replanned_at):
        raise InputError(f"{run.folder}: the manifest is damaged; restore it")
    standing = Standing.of(store.named(manifest.replaces), manifest.replanned_at)
    project = as_planned(project, standing)
    forecast, series = forecast_again(project, standing, manifest.method, manifest.degraded_series)
    revision = solve_again(reopen(project, standing, forecast, series, manifest.replan_start), forecast)
    return replace(forecast, band=revision.band), series, revision


def changes_since(run: StoredRun, project: Project) -> Iterator[str]:
    """How the project file, its inputs, the model and the packages differ from what the run had."""
    manifest, snapshot = run.manifest, Snapshot.take(project)
    if sha256(snapshot.contents[project.file]) != manifest.files.get(PROJECT_COPY):
        yield f"{project.file.name} was edited"
    now = {key: snapshot.contents.get(path) for key, path in input_paths(project).items()}
    for key, then in manifest.inputs.items():
        if key in remote_sources(project):
            continue  # only the network could tell
        if then.stand_in:
            continue  # the store has the stand-in, and not the file
        if (content := now.get(key)) is None:
            yield f"{then.name} ({key}) is gone"
        elif sha256(content) != then.sha256:
            grown = sha256(content[: then.size_bytes]) == then.sha256
            yield f"{then.name} ({key}) {'has grown' if grown else 'differs'}"
    if "secure_range" not in manifest.settings.get("dispatch", {}):
        yield (
            "Sunweir has gained the secure range. Among equally good schedules it takes the most secure and "
            "the steadiest, so set-points and reserve can differ from this run's"
        )
    for name, present in versions().items():
        if manifest.versions.get(name, present) != present:
            yield f"{name} was {manifest.versions[name]}, and is {present}"


def _difference(stored: Path, made: Path) -> float:
    names = dict.fromkeys(NAME_COLUMNS, str)
    old, new = (pd.read_csv(path, dtype=names).select_dtypes("number") for path in (stored, made))
    new = new.reindex(columns=old.columns)  # a later release may have more
    if len(old) != len(new):
        return np.inf
    if "units_on" in old:  # a stored run may have 0 for a plant without units
        old, new = (table.fillna({"units_on": 0}) for table in (old, new))
    if not old.isna().equals(new.isna()):
        return np.inf
    return float(np.nanmax(np.abs(old.to_numpy(float) - new.to_numpy(float)), initial=0))
