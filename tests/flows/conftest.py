"""Ways to run the command: in this process, and as a user does."""

import os
from dataclasses import dataclass

import pytest

from data.examples import init_project
from flows.cli import main


@dataclass(frozen=True)
class Ended:
    code: int
    out: str
    err: str


@pytest.fixture
def sunweir(capsys):
    def call(*arguments):
        with pytest.raises(SystemExit) as end:
            main([str(argument) for argument in arguments])
        return Ended(end.value.code, *capsys.readouterr())

    return call


@pytest.fixture
def example(tmp_path):
    init_project(tmp_path / "example", "seven-forks")
    return tmp_path / "example"


@pytest.fixture(scope="session")
def environment(tmp_path_factory):
    """A new user's: no Prefect settings, so the tests never reach the developer's own server."""
    kept = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith("PREFECT_") and not name.upper().endswith("_PROXY") and name != "DO_NOT_TRACK"
    }
    return kept | {"PREFECT_HOME": str(tmp_path_factory.mktemp("prefect"))}
