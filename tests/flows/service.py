"""`sunweir serve`, started and watched as an operator would."""

import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import httpx
import psutil

SUNWEIR = Path(sys.executable).with_name("sunweir")
PATIENCE_S = 300


def eventually(look):
    """The first true answer of `look`."""
    deadline = time.monotonic() + PATIENCE_S
    while not (found := look()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.3)
    return found


class Service:
    def __init__(self, folder, environment):
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.port = free.getsockname()[1]
        self.folder, self.environment, self.url = folder, environment, f"http://127.0.0.1:{self.port}"
        self.api = httpx.Client(base_url=f"{self.url}/api", trust_env=False, timeout=60)
        self.process = None

    @property
    def said(self):
        return (self.folder / "serve.log").read_text()

    def start(self, *projects):
        port = [] if "PREFECT_API_URL" in self.environment else ["--port", str(self.port)]
        with (self.folder / "serve.log").open("w") as log:
            self.process = subprocess.Popen(
                [SUNWEIR, "serve", *projects, *port],
                cwd=self.folder,
                env=self.environment,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
        eventually(lambda: "Serving at" in self.said or self.process.poll() is not None)
        assert self.process.poll() is None, self.said

    def stop(self, number=signal.SIGTERM):
        """Signal the whole group, as a terminal does. Gives the exit code, and the processes left."""
        family = psutil.Process(self.process.pid).children(recursive=True)
        os.killpg(self.process.pid, number)
        code = self.process.wait(PATIENCE_S)
        left = []
        for member in psutil.wait_procs(family, timeout=2)[1]:
            with suppress(psutil.NoSuchProcess):
                if member.status() != psutil.STATUS_ZOMBIE:
                    left.append(member.cmdline())
                    member.kill()
        return code, left

    def close(self):
        if self.process and self.process.poll() is None:
            self.stop()
        self.api.close()

    def get(self, path):
        return self.api.get(path).raise_for_status().json()

    def post(self, path, **body):
        def answered():
            """503 means that SQLite was busy, and Prefect's own client then tries again too."""
            response = self.api.post(path, json=body)
            return response.status_code != 503 and response

        return eventually(answered).raise_for_status().json()

    def deployment(self, flow, project):
        return self.get(f"/deployments/name/{flow}/{project}")["id"]

    def runs(self, flow, project):
        chosen = {"id": {"any_": [self.deployment(flow, project)]}}
        return self.post("/flow_runs/filter", deployments=chosen, sort="EXPECTED_START_TIME_ASC")

    def launch(self, flow, project, **parameters):
        return self.post(
            f"/deployments/{self.deployment(flow, project)}/create_flow_run", parameters=parameters
        )

    def state(self, run):
        return self.get(f"/flow_runs/{run['id']}")["state"]

    def finish(self, run):
        eventually(lambda: self.state(run)["type"] not in ("SCHEDULED", "PENDING", "RUNNING"))
        assert self.state(run)["type"] == "COMPLETED", self.said
        return self.state(run)

    def of_run(self, kind, run):
        """Its `artifacts` or its `task_runs`."""
        return self.post(f"/{kind}/filter", flow_runs={"id": {"any_": [run["id"]]}})
