"""Simulate 2013 on the bundled example, and time it. The policies share one set of forecasts.

python benchmarks/year.py OUT [POLICY...]
"""

import datetime as dt
import sys
import time
from dataclasses import asdict
from pathlib import Path

import pandas as pd

from data.examples import example_folder
from data.project import load_project
from dispatch.operation.policies import POLICIES
from flows.simulation import hindcast, simulate, write_simulation

YEAR = dt.date(2013, 1, 1), dt.date(2013, 12, 31)


def main(out: str, *policies: str) -> None:
    project, started_s = load_project(example_folder()), time.perf_counter()
    sun = hindcast(project, *YEAR)
    forecast_wall_s, forecast_cpu_s = time.perf_counter() - started_s, time.process_time()
    print(f"Forecasts: {forecast_wall_s:.1f} s wall; {forecast_cpu_s:.1f} s CPU with imports", flush=True)
    columns = {}
    for policy in policies or POLICIES:
        folder, wall_s, cpu_s = Path(out) / policy, time.perf_counter(), time.process_time()
        simulation = simulate(project, *YEAR, policy, folder=folder, sun=sun)
        write_simulation(folder, project, simulation)
        columns[policy] = asdict(simulation.totals) | {
            "resumed_days": simulation.resumed_days,
            "wall_s_with_forecasts": forecast_wall_s + time.perf_counter() - wall_s,
            "cpu_s_with_forecasts": forecast_cpu_s + time.process_time() - cpu_s,
        }
    print(pd.DataFrame(columns).to_string(float_format="{:,.2f}".format))


if __name__ == "__main__":
    main(*sys.argv[1:])
