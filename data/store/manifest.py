"""What a run records about itself."""

import datetime as dt
import json
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from data.errors import InputError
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


class Reservoir(Record):
    """What the next run compares with its own project file."""

    head_curve: tuple[tuple[float, float], ...]
    initial_volume_hm3: float


class Start(Record):
    """Where a run began. `sources` gives the origin of each plant's volume, and `note` says it in words."""

    plants: dict[str, PlantState]
    sources: dict[str, Source]
    previous_run: str | None = None
    note: str = ""


class Input(Record):
    """A file that the project names. Its content is its `blocks`, joined."""

    name: FileName
    size_bytes: int
    sha256: Sha256
    blocks: tuple[Sha256, ...]


class Manifest(Record):
    """`end` is the state at the end of the first day. `inputs` go by their key in the project file."""

    format: Literal[1] = 1
    project: str
    day: dt.date
    days: int = 1
    timezone: str
    step_minutes: int
    created: dt.datetime
    status: Literal["ok", "shortfall", "invalid"]
    degraded: bool = False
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
