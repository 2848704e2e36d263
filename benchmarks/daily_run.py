"""Time and memory of `sunweir run` and `replan` on the bundled example, alone and against a running server.

Usage: python benchmarks/daily_run.py
"""

import os
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

SUNWEIR = Path(sys.executable).with_name("sunweir")
HELP_REPEATS = 9
SERVED_REPEATS = 3


def new_environment(folder: Path) -> dict[str, str]:
    kept = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")}
    return kept | {"PREFECT_HOME": str(folder / "prefect")}


@contextmanager
def running_server(folder: Path) -> Iterator[str]:
    """The API's URL, while `sunweir serve` runs."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    command = [SUNWEIR, "serve", "--port", str(port)]
    with subprocess.Popen(command, cwd=folder, env=new_environment(folder), stdout=subprocess.PIPE) as serve:
        try:
            if not any(line.startswith(b"Serving at") for line in serve.stdout):
                sys.exit("sunweir serve did not start")
            yield f"http://127.0.0.1:{port}/api"
        finally:
            serve.terminate()
            serve.communicate()


def measure_run(folder: Path, *arguments: str, **settings: str) -> tuple[float, float, float]:
    """Wall and CPU seconds, and the peak of the resident MB of the command and its own server, if any."""
    environment = new_environment(folder) | settings
    start, start_cpu_s, peak_bytes = time.perf_counter(), children_cpu_s(), 0
    process = psutil.Popen([SUNWEIR, *arguments], cwd=folder, env=environment, stdout=subprocess.DEVNULL)
    while process.poll() is None:
        with suppress(psutil.NoSuchProcess):
            family = [process, *process.children(recursive=True)]
            peak_bytes = max(peak_bytes, sum(member.memory_info().rss for member in family))
        time.sleep(0.1)
    if process.returncode:
        sys.exit(f"sunweir {arguments[0]} ended with exit code {process.returncode}")
    return time.perf_counter() - start, children_cpu_s() - start_cpu_s, peak_bytes / 1e6


def children_cpu_s() -> float:
    times = os.times()
    return times.children_user + times.children_system


def measure_help() -> float:
    start = time.perf_counter()
    subprocess.run([SUNWEIR, "--help"], stdout=subprocess.DEVNULL, check=True)
    return time.perf_counter() - start


def show(case: str, seconds: float, cpu_s: float, peak_mb: float) -> None:
    print(f"sunweir {case}: {seconds:.1f} s, {cpu_s:.1f} s of CPU, {peak_mb:.0f} MB", flush=True)


def main() -> None:
    help_s = statistics.median(measure_help() for _ in range(HELP_REPEATS))
    print(f"sunweir --help, median of {HELP_REPEATS}: {help_s:.2f} s")
    with tempfile.TemporaryDirectory() as folder:
        for case in ("new database, nothing cached", "again, models cached"):
            show(f"run, {case}", *measure_run(Path(folder), "run"))
        with running_server(Path(folder)) as url:
            subprocess.run([SUNWEIR, "init", "river"], cwd=folder, stdout=subprocess.DEVNULL, check=True)
            # New measurements change the cache's keys, so a real day trains afresh.
            for case, refresh, arguments in (
                ("training afresh", "true", ("run", "river")),
                ("models cached", "false", ("run", "river")),
                ("at 09:00", "false", ("replan", "river", "--at", "09:00")),
            ):
                settings = {"PREFECT_API_URL": url, "PREFECT_TASKS_REFRESH_CACHE": refresh}
                runs = [measure_run(Path(folder), *arguments, **settings) for _ in range(SERVED_REPEATS)]
                medians = map(statistics.median, zip(*runs, strict=True))
                show(f"{arguments[0]}, running server, {case}, median of {SERVED_REPEATS}", *medians)


if __name__ == "__main__":
    main()
