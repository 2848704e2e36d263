"""The robust programme's sums of heads by θ, and the time of 500 ideal-case solves.

python benchmarks/published.py [PROJECT FORECAST]

Without files, it takes the reference day of `sunweir study robust`.
"""

import sys
import time
from pathlib import Path

import numpy as np

from data.band_file import read_band
from data.project import load_project
from dispatch import read_cascade
from flows.studies.robust.experiments import ideal_head_sums_m, replayed
from flows.studies.seven_forks import Day, band_of, reference_day, seven_forks


def read_day(project_path: str, forecast_path: str) -> Day:
    project = load_project(project_path)
    band = read_band(Path(forecast_path), project.timezone, project.step_minutes)
    return read_cascade(project, band.horizon), band.solar_mw


def main(*paths: str) -> None:
    day = read_day(*paths) if paths else reference_day(seven_forks())
    print(replayed(day).to_string(index=False, float_format="{:.3f}".format))
    wall_s, cpu_s = time.perf_counter(), time.process_time()
    heads_m = ideal_head_sums_m(day[0], band_of(day, 40), 500, np.random.default_rng(0))
    wall_s, cpu_s = time.perf_counter() - wall_s, time.process_time() - cpu_s
    print(f"500 ideal solves: {heads_m.mean():.3f} ± {heads_m.std(ddof=1):.4f} m")
    print(f"{wall_s:.2f} s of wall time and {cpu_s:.2f} s of CPU, with building the programme")


if __name__ == "__main__":
    main(*sys.argv[1:])
