"""Find runs. There is no index to fall out of step: the folders and their manifests are all there is."""

import datetime as dt
import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from data.errors import InputError
from data.examples import example_folder
from data.io.transient import is_transient
from data.project import Project
from data.store.inputs import sha256
from data.store.manifest import Manifest, read_manifest


def is_bundled(project: Project) -> bool:
    return project.file.resolve().is_relative_to(example_folder().resolve().parent)


@dataclass(frozen=True)
class StoredRun:
    """One revision of one day."""

    folder: Path
    revision: int
    manifest: Manifest

    @property
    def day(self) -> dt.date:
        return self.manifest.day

    @property
    def name(self) -> str:
        return f"{self.day}/{self.revision}"

    @property
    def is_valid(self) -> bool:
        return self.manifest.status != "invalid"

    def damaged_files(self) -> list[str]:
        """The files that are missing, or no longer as they were published."""
        paths = {self.folder / name: digest for name, digest in self.manifest.files.items()}
        return [p.name for p, digest in paths.items() if not p.is_file() or sha256(p.read_bytes()) != digest]


@dataclass(frozen=True)
class RunStore:
    """The runs in `folder`, as `<day>/<revision>`. Reading never makes or changes anything."""

    folder: Path

    @classmethod
    def of(cls, project: Project) -> "RunStore":
        """`runs` beside `sunweir.toml`, or `runs/<stem>` beside a project file of another name.

        A bundled example's store is in the working directory instead, apart from that of a project there.
        """
        if is_bundled(project):
            runs = Path.cwd() / "runs"
            return cls(runs / "bundled-example" if Path("sunweir.toml").exists() else runs)
        runs = project.file.resolve().parent / "runs"
        return cls(runs if project.file.stem == "sunweir" else runs / project.file.stem)

    def days(self) -> list[dt.date]:
        """The days that have a folder, oldest first."""
        days = []
        for path in self.folder.glob("????-??-??/"):
            with suppress(ValueError):
                days.append(dt.date.fromisoformat(path.name))
        return sorted(days)

    def revisions(self, day: dt.date) -> list[int]:
        """The numbers that are taken, also by runs that cannot be read."""
        names = (path.name for path in (self.folder / day.isoformat()).glob("*"))
        return sorted(int(name) for name in names if re.fullmatch("[1-9][0-9]*", name))

    def run(self, day: dt.date, revision: int) -> StoredRun:
        folder = self.folder / day.isoformat() / str(revision)
        if not folder.exists():
            raise InputError(f"{self.folder}: there is no run {day}/{revision}; see `sunweir runs list`")
        return StoredRun(folder, revision, read_manifest(folder))

    def runs(self, day: dt.date | None = None) -> list[StoredRun]:
        """The runs of a day, or of all days, oldest first. Those with `faults` are left out."""
        return [found for found in self._read(day) if isinstance(found, StoredRun)]

    def faults(self, day: dt.date | None = None) -> list[str]:
        """A message for each run whose manifest cannot be read."""
        return [found for found in self._read(day) if isinstance(found, str)]

    def current(self, day: dt.date) -> StoredRun | None:
        """The day's latest revision that passed validation: it has seen the latest data."""
        return next((run for run in reversed(self.runs(day)) if run.is_valid), None)

    def in_force(self, day: dt.date) -> StoredRun | None:
        """The day's current run. Without one, the latest earlier day's, if it has steps on this day."""
        runs = (self.current(other) for other in reversed(self.days()) if other <= day)
        run = next(filter(None, runs), None)
        return run if run and (day - run.day).days < run.manifest.days else None

    def named(self, name: str) -> StoredRun:
        """The run with a name from a manifest, such as 2026-07-15/2."""
        day, _, revision = name.partition("/")
        return self.run(dt.date.fromisoformat(day), int(revision))

    def out_of_date(self, run: StoredRun) -> str | None:
        """Say whether the run that `run` started from has been replaced since.

        Returns:
            A sentence that names both runs and the fix, or None. A run that was re-planned from measured
            levels alone does not depend on the day before.
        """
        restart = run.manifest.replan_start
        started_from = (restart or run.manifest.start).previous_run
        if not started_from or (restart and set(restart.sources.values()) == {"measured"}):
            return None
        current = self.current(dt.date.fromisoformat(started_from.partition("/")[0]))
        if current is None or current.name == started_from:
            return None
        return (
            f"Run {run.name} is out of date: it starts from run {started_from}, which run {current.name} has "
            f"replaced. Run {run.day} again, or re-plan it once it has begun."
        )

    def _read(self, only: dt.date | None) -> list[StoredRun | str]:
        found: list[StoredRun | str] = []
        for day in [only] if only else self.days():
            for revision in self.revisions(day):
                try:
                    found.append(self.run(day, revision))
                except InputError as error:
                    # An older revision must not stand in for one that is merely out of reach.
                    if is_transient(error):
                        raise
                    found.append(str(error))
        return found
