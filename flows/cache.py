"""Cache keys by content: a model is trained again only if its data, settings or code differ."""

import hashlib
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, Literal

from prefect.context import TaskRunContext
from prefect.serializers import PickleSerializer

import forecasting
from flows.fingerprint import fingerprint

LIBRARIES = ("sunweir", "numpy", "pandas", "pvlib", "scikit-learn", "scipy", "tslearn")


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
    return "sunweir-" + fingerprint((context.task.name, _code_version(), inputs))


@cache
def _code_version() -> str:
    """Versions, and the source too: in a checkout the code changes while its version does not."""
    sources = sorted(Path(forecasting.__file__).parent.rglob("*.py"))
    return fingerprint(([version(name) for name in LIBRARIES], [path.read_bytes() for path in sources]))
