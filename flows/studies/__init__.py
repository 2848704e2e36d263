"""The papers' experiments, redone on the bundled examples.

A study is the function `run(setting: Setting) -> Study` in the module or package of its name.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from data.errors import InputError

if TYPE_CHECKING:
    from flows.studies.findings import Setting, Study

__all__ = ["STUDIES", "run_study"]

STUDIES = ("robust", "clustering", "cascade", "pumped", "seasonal")
MOST_SEED = 2**31 - 1


def run_study(name: str, setting: "Setting") -> "Study":
    """Only the study that is asked for is imported."""
    if name not in STUDIES:
        raise InputError(f'there is no study "{name}"; choose one of {", ".join(STUDIES)}')
    return import_module(f"{__name__}.{name}").run(setting)
