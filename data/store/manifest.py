"""What a run records about itself."""

import datetime as dt
import json
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AwareDatetime, BaseModel, ConfigDict, Field, ValidationError

from data.errors import InputError
from data.horizon import Horizon
from data.io.files import read_bytes

MANIFEST_NAME = "manifest.json"
FORMAT = 1

Sha256 = Annotated[str, Field(pattern="^[0-9a-f]{64}$")]
Source = Literal["measured", "previous run", "project file"]
FileName = Annotated[str, Field(pattern=r"^[^/\x00]*[^/\x00.][^/\x00]*$")]


class Record(BaseModel):
    """Unknown keys are passed over, so that a later release can add some within one format."""

    model_config = ConfigDict(frozen=True)


class PlantState(Record):
    """One plant at an instant. `in_transit_m3s` is what its reservoir has yet to receive, step by step."""

    volume_hm3: float
    in_transit_m3s: tuple[float, ...] = ()
    power_mw: float | None = None
    discharge_m3s: float | None = None
    units_on: float | None = None


class ReservoirState(Record):
    """`in_transit_m3s` is what a reservoir or junction has yet to receive, step by step."""

    volume_hm3: float
    in_transit_m3s: tuple[float, ...] = ()


class UnitState(Record):
    """1 or 0, or how many of a plant's units are on. Without `since_h`, it may start or stop at once."""

    on: float = 0
    since_h: float | None = None


class StationState(Record):
    """A value that is not known is None."""

    power_mw: float | None = None
    discharge_m3s: float | None = None
    units: dict[str, UnitState] = {}


class RiverState(Record):
    """Every part of a river at an instant, by name. A plant is among the reservoirs and the stations."""

    reservoirs: dict[str, ReservoirState] = {}
    stations: dict[str, StationState] = {}
    waterway_m3s: dict[str, float | None] = {}

    def with_plants(self, plants: dict[str, PlantState]) -> Self:
        """With each plant as its own record says. Some manifests have no other."""
        reservoirs, stations = dict(self.reservoirs), dict(self.stations)
        for name, plant in plants.items():
            unit = stations.get(name, StationState()).units.get(name, UnitState())
            unit = UnitState(on=plant.units_on or 0, since_h=unit.since_h)
            reservoirs[name] = ReservoirState(**dict(plant))
            stations[name] = StationState(**dict(plant), units={name: unit})
        return self.model_copy(update={"reservoirs": reservoirs, "stations": stations})


class Reservoir(Record):
    """What the next run compares with its own project file. A junction has none of the three sizes."""

    head_curve: tuple[tuple[float, float], ...] = ()
    initial_volume_hm3: float
    level_curve: tuple[tuple[float, float], ...] = ()
    capacity_hm3: float | None = None


class Start(Record):
    """Where a run began. `sources` gives the origin of each stored volume, and `note` says it in words."""

    plants: dict[str, PlantState]
    sources: dict[str, Source]
    previous_run: str | None = None
    note: str = ""
    river: RiverState = RiverState()

    @property
    def state(self) -> RiverState:
        """Every part, also from a manifest that records only plants."""
        return self.river.with_plants(self.plants)


class Correction(Record):
    """By how much a re-plan from `step` found each reservoir fuller than the step before had left it."""

    step: int
    volume_hm3: dict[str, float]


class Input(Record):
    """A file that the project names. Its content is its `blocks`, joined.

    If the file was late, this is what stood in for it, and `stand_in` is the kind of `data.series.held.Held`.
    """

    name: FileName
    size_bytes: int
    sha256: Sha256
    blocks: tuple[Sha256, ...]
    stand_in: Literal["copy", "complete", "with gaps"] | None = None


class Manifest(Record):
    """How a run was made. `inputs` go by their key in the project file.

    `end` has the plants at the end of the first day, and `end_river` has every part. `degraded_series` has
    the keys of the load and the inflows whose model broke, so that the plain method stood in.
    `stand_ins` says, a sentence each, what stood in for data that was late.

    A re-planned run has the steps of the run that it `replaces` before `replanned_from`. Its `start` is still
    that of the whole day, and `replan_start` is the river at `replanned_from`. It read nothing that was
    measured after `replanned_at`. `corrections` are those of all the re-plans that have steps in it.
    """

    format: Literal[1] = 1
    project: str
    day: dt.date
    days: int = 1
    timezone: str
    step_minutes: int
    created: dt.datetime
    status: Literal["ok", "shortfall", "invalid"]
    degraded: bool = False
    degraded_series: tuple[str, ...] = ()
    method: str
    seed: int
    settings: dict[str, Any] = {}
    versions: dict[str, str] = {}
    flow_run_id: str | None = None
    reservoirs: dict[str, Reservoir] = {}
    start: Start
    end: dict[str, PlantState]
    inputs: dict[str, Input] = {}
    files: dict[FileName, Sha256] = {}
    end_river: RiverState = RiverState()
    stand_ins: tuple[str, ...] = ()
    replanned_from: AwareDatetime | None = None
    replaces: str | None = None
    replan_start: Start | None = None
    replanned_at: AwareDatetime | None = None
    corrections: tuple[Correction, ...] = ()

    @property
    def horizon(self) -> Horizon:
        """The steps in the run's files."""
        return Horizon.of_days(self.day, self.timezone, self.step_minutes, self.days)

    @property
    def first_step(self) -> int:
        """The first step that this run planned itself: 0, unless it is a re-plan."""
        return int(self.horizon.times.searchsorted(self.replanned_from)) if self.replanned_from else 0

    def corrections_before(self, step: int) -> tuple[Correction, ...]:
        return tuple(each for each in self.corrections if each.step < step)

    @property
    def end_state(self) -> RiverState:
        """Every part at the end of the first day, also from a manifest that records only plants."""
        return self.end_river.with_plants(self.end)


def read_manifest(folder: Path) -> Manifest:
    path = folder / MANIFEST_NAME
    content = read_bytes(path)
    try:
        document = json.loads(content)
        if document["format"] > FORMAT:
            raise InputError(
                f"{path}: format {document['format']} is newer than the {FORMAT} known here; upgrade Sunweir"
            )
        return Manifest.model_validate(document)
    except (json.JSONDecodeError, UnicodeDecodeError, ValidationError, KeyError, TypeError):
        raise InputError(f"{path}: the manifest is damaged; restore it, or run the day again") from None
