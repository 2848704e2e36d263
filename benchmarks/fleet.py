"""Time and memory of `sunweir fleet` on small projects: one plant each, forecast by climatology.

Usage: python benchmarks/fleet.py [SIZE...]
"""

import os
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from subprocess import DEVNULL

import psutil

from data.examples import example_folder

SUNWEIR = Path(sys.executable).with_name("sunweir")
WORKERS = 2
PROJECT = """
name = "Project {number}"
timezone = "America/Denver"
date = 2013-07-15
load_mw = {load_mw}
forecast = {{ method = "climatology" }}

[[solar]]
name = "PV"
latitude = 39.7406
longitude = -105.1775
capacity_mw = 70
history = {{ path = '{history}' }}

[[plant]]
name = "Dam"
efficiency = 0.9
max_power_mw = 100
max_discharge_m3s = 200
head_curve = [[0, 90], [100, 110]]
initial_volume_hm3 = 50
inflow_m3s = 10
"""


def write_projects(folder: Path, size: int) -> list[Path]:
    projects = [folder / str(number) for number in range(size)]
    history = example_folder() / "solar.csv.gz"
    for number, project in enumerate(projects):
        project.mkdir()
        text = PROJECT.format(number=number, load_mw=60 + 20 * number / size, history=history)
        (project / "sunweir.toml").write_text(text, encoding="utf-8")
    return projects


def measure(folder: Path, size: int) -> tuple[float, float, float]:
    """Wall and CPU seconds, and the peak resident MB, of the command, its server and its workers together."""
    environment = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")}
    environment["PREFECT_HOME"] = str(folder / "prefect")
    command = [SUNWEIR, "fleet", *write_projects(folder, size), "--workers", str(WORKERS)]
    start, cpu_s, peak_bytes = time.perf_counter(), {}, 0
    process = psutil.Popen(command, env=environment, stdout=DEVNULL)
    while process.poll() is None:
        with suppress(psutil.NoSuchProcess):
            family = [process, *process.children(recursive=True)]
            peak_bytes = max(peak_bytes, sum(member.memory_info().rss for member in family))
            cpu_s |= {member.pid: sum(member.cpu_times()[:2]) for member in family}
        time.sleep(0.2)
    if process.returncode:
        sys.exit(f"sunweir fleet ended with exit code {process.returncode}")
    return time.perf_counter() - start, sum(cpu_s.values()), peak_bytes / 1e6


def main() -> None:
    for size in map(int, sys.argv[1:] or (10, 100)):
        with tempfile.TemporaryDirectory() as folder:
            seconds, cpu_s, peak_mb = measure(Path(folder), size)
        print(f"{size} projects: {seconds:.0f} s, {cpu_s:.0f} s of CPU, {peak_mb:.0f} MB", flush=True)


if __name__ == "__main__":
    main()
