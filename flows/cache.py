"""Cache keys by content: a model is trained again only if its data, settings or code differ."""

from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from prefect.context import TaskRunContext

import forecasting
from flows.fingerprint import fingerprint

LIBRARIES = ("sunweir", "numpy", "pandas", "pvlib", "scikit-learn", "scipy", "tslearn")


def content_key(context: TaskRunContext, inputs: dict[str, Any]) -> str:
    """A Prefect `cache_key_fn`."""
    return "sunweir-" + fingerprint((context.task.name, _code_version(), inputs))


@cache
def _code_version() -> str:
    """Versions, and the source too: in a checkout the code changes while its version does not."""
    sources = sorted(Path(forecasting.__file__).parent.rglob("*.py"))
    return fingerprint(([version(name) for name in LIBRARIES], [path.read_bytes() for path in sources]))
