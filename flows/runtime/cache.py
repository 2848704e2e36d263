"""Cache keys by content: a model is trained again only if its data, settings or code differ."""

import hashlib
import time
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, Literal

from prefect.context import TaskRunContext
from prefect.serializers import PickleSerializer
from prefect.settings import get_current_settings

import forecasting
from flows.fingerprint import fingerprint

LIBRARIES = ("sunweir", "numpy", "pandas", "pvlib", "scikit-learn", "scipy", "tslearn")
PREFIX = "sunweir-"
KEPT_DAYS = 14


class CheckedPickle(PickleSerializer[Any]):
    """Prefect trains again if it cannot load a result, but a pickle with a changed number still loads."""

    type: Literal["sunweir-checked-pickle"] = "sunweir-checked-pickle"

    def dumps(self, obj: Any) -> bytes:
        blob = super().dumps(obj)
        return hashlib.sha256(blob).hexdigest().encode() + b":" + blob

    def loads(self, blob: bytes) -> Any:
        digest, _, pickled = blob.partition(b":")
        if hashlib.sha256(pickled).hexdigest().encode() != digest:
            raise ValueError("the cached result is damaged")
        return super().loads(pickled)


def content_key(context: TaskRunContext, inputs: dict[str, Any]) -> str:
    """A Prefect `cache_key_fn`."""
    return PREFIX + fingerprint((context.task.name, _code_version(), inputs))


def sweep_cache() -> None:
    """Each day's measurements make new entries of megabytes, and leave the old ones of no use."""
    oldest = time.time() - KEPT_DAYS * 86_400
    for entry in get_current_settings().results.local_storage_path.glob(PREFIX + "[0-9a-f]" * 64):
        with suppress(OSError):  # another run may be sweeping too
            if entry.stat().st_mtime < oldest:
                entry.unlink()


@cache
def _code_version() -> str:
    """Versions, and the source too: in a checkout the code changes while its version does not."""
    sources = sorted(Path(forecasting.__file__).parent.rglob("*.py"))
    return fingerprint(([version(name) for name in LIBRARIES], [path.read_bytes() for path in sources]))
