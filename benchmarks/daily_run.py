"""Time and memory of `sunweir run` on the bundled example, and the time of `sunweir --help`.

Usage: python benchmarks/daily_run.py
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

SUNWEIR = Path(sys.executable).with_name("sunweir")
HELP_REPEATS = 9


def measure_run(folder: Path) -> tuple[float, float, float]:
    """Wall and CPU seconds, and the peak of the resident MB of the command and its server together."""
    environment = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")}
    environment["PREFECT_HOME"] = str(folder / "prefect")
    start, start_cpu_s, peak_bytes = time.perf_counter(), children_cpu_s(), 0
    process = psutil.Popen([SUNWEIR, "run"], cwd=folder, env=environment, stdout=subprocess.DEVNULL)
    while process.poll() is None:
        with suppress(psutil.NoSuchProcess):
            family = [process, *process.children(recursive=True)]
            peak_bytes = max(peak_bytes, sum(member.memory_info().rss for member in family))
        time.sleep(0.1)
    if process.returncode:
        sys.exit(f"sunweir run ended with exit code {process.returncode}")
    return time.perf_counter() - start, children_cpu_s() - start_cpu_s, peak_bytes / 1e6


def children_cpu_s() -> float:
    times = os.times()
    return times.children_user + times.children_system


def measure_help() -> float:
    start = time.perf_counter()
    subprocess.run([SUNWEIR, "--help"], stdout=subprocess.DEVNULL, check=True)
    return time.perf_counter() - start


def main() -> None:
    help_s = statistics.median(measure_help() for _ in range(HELP_REPEATS))
    print(f"sunweir --help, median of {HELP_REPEATS}: {help_s:.2f} s")
    with tempfile.TemporaryDirectory() as folder:
        for case in ("new database, nothing cached", "again, models cached"):
            seconds, cpu_s, peak_mb = measure_run(Path(folder))
            print(f"sunweir run, {case}: {seconds:.1f} s, {cpu_s:.1f} s of CPU, {peak_mb:.0f} MB")


if __name__ == "__main__":
    main()
