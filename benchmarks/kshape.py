"""Time both k-Shape engines on 8,030 real clear-sky index profiles, from the same five starts.

    OMP_NUM_THREADS=1 NUMBA_NUM_THREADS=1 python benchmarks/kshape.py DATA

DATA holds solar-california.csv.gz and solar-rajasthan.csv.gz: hourly NREL NSRDB irradiance, as `time,value`.
The exit code is 1 if a target is missed. tslearn needs some minutes.
"""

import argparse
import datetime as dt
import time
from pathlib import Path

import numpy as np

from data.arrays import Floats
from data.project import Project, SeriesFile, Solar
from forecasting import clearness_profiles, read_history
from forecasting.day_types.kshape import Partition, k_shape

DAYS = 8030  # the 22 years of the paper
CLUSTERS = 4
STARTS = 5
LEAST_SPEED_UP = 100
MOST_EXTRA_INERTIA = 0.02
SITES = {
    "california": (38.93, -122.30, "Etc/GMT+8"),
    "rajasthan": (26.65, 71.65, "Asia/Kolkata"),
}


def read_profiles(folder: Path) -> Floats:
    """(DAYS, 12) profiles. Irradiance stands in for the output of level panels."""
    days = []
    for name, (latitude, longitude, timezone) in SITES.items():
        history = SeriesFile(path=folder / f"solar-{name}.csv.gz", unit="MW")
        site = Solar(latitude=latitude, longitude=longitude, capacity_mw=1100, tilt_deg=0, history=history)
        project = Project(timezone=timezone, solar=(site,))
        profiles = clearness_profiles(read_history(project, dt.date(2016, 1, 1)))
        days.append(profiles.stretched[profiles.usable])
    return np.concatenate(days)[:DAYS]


def timed(engine: str, days: Floats) -> tuple[Partition, float]:
    """The best partition and its CPU seconds, without importing and compiling."""
    k_shape(days[:50], CLUSTERS, starts=1, seed=0, engine=engine)
    start_s = time.process_time()
    partition = k_shape(days, CLUSTERS, starts=STARTS, seed=0, engine=engine)
    cpu_s = time.process_time() - start_s
    print(f"{engine:8} {cpu_s:8.2f} s of CPU, inertia {partition.inertia:.6f}", flush=True)
    return partition, cpu_s


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument(
        "--days", type=int, default=DAYS, help="fewer give a quick trial; the targets are for all"
    )
    arguments = parser.parse_args()
    days = read_profiles(arguments.data)[: arguments.days]
    print(f"{days.shape[0]:,} × {days.shape[1]}, K = {CLUSTERS}, best of {STARTS} starts")
    batched, batched_s = timed("batched", days)
    reference, reference_s = timed("tslearn", days)
    speed_up, extra_inertia = reference_s / batched_s, batched.inertia / reference.inertia - 1
    print(f"speed-up {speed_up:.0f}× (target ≥ {LEAST_SPEED_UP}×)")
    print(f"inertia {extra_inertia:+.3%} (target ≤ {MOST_EXTRA_INERTIA:+.0%})")
    print(f"same label on {np.mean(batched.labels == reference.labels):.2%} of days")
    return int(speed_up < LEAST_SPEED_UP or extra_inertia > MOST_EXTRA_INERTIA)


if __name__ == "__main__":
    raise SystemExit(main())
