"""Time one day's dispatch, once imported: build, solve, price the band and validate.

python benchmarks/one_day.py PROJECT FORECAST
"""

import statistics
import sys
import time
from pathlib import Path

from data.band_file import read_band
from data.project import load_project
from dispatch import dispatch_day


def main(project_path: str, forecast_path: str) -> None:
    project = load_project(project_path)
    band = read_band(Path(forecast_path), project.timezone, project.step_minutes)
    seconds = []
    for _ in range(9):
        start = time.perf_counter()
        summary = dispatch_day(project, band).summary()
        seconds.append(time.perf_counter() - start)
    print(f"first {seconds[0]:.3f} s, median {statistics.median(seconds):.3f} s")
    for key in ("head_sum_m", "spill_hm3", "unserved_mwh", "max_power_error_mw", "price_of_robustness_pct"):
        print(f"{key} {summary[key]:.6f}")


if __name__ == "__main__":
    main(*sys.argv[1:])
