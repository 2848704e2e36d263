"""A server with a password, and a second `serve` that uses it through PREFECT_API_URL."""

import json
import signal
from contextlib import closing

import httpx
import pytest

from data.examples import example_folder
from tests.flows.one_plant import write_project
from tests.flows.service import Service

pytestmark = pytest.mark.slow


def test_a_guest_simulates_on_a_server_with_a_password(tmp_path, environment):
    (tmp_path / "guest").mkdir()
    environment = environment | {"PREFECT_HOME": str(tmp_path / "prefect")}
    host = Service(tmp_path, environment | {"PREFECT_SERVER_API_AUTH_STRING": "operator:test"})
    access = {"PREFECT_API_URL": f"{host.url}/api", "PREFECT_API_AUTH_STRING": "operator:test"}
    with closing(host), closing(Service(tmp_path / "guest", environment | access)) as guest:
        host.start(write_project(tmp_path))
        assert host.api.post("/flow_runs/filter").status_code == httpx.codes.UNAUTHORIZED
        host.api.auth = ("operator", "test")

        guest.start(example_folder())
        run = host.launch("simulate", "Seven Forks", first="2013-07-13")
        host.finish(run)
        assert guest.stop(signal.SIGTERM) == (0, [])

    (file,) = guest.folder.glob("runs/simulate/*/summary.json")
    summary = json.loads(file.read_text())
    assert (summary["policy"], summary["from"], summary["to"]) == ("robust", "2013-07-13", "2013-07-14")
