"""Time the exact dispatch beside PyPSA, which solves the same cascade at constant head with no band.

    pip install -r benchmarks/requirements.txt
    python benchmarks/cascades.py PROJECT FORECAST

The large case is synthetic: ten copies of the project's river, slightly varied, serve ten times its
load for a week. Times cover building and solving; Sunweir's also cover the price of robustness and
validation. Imports and a first, untimed solve are left out for both.
"""

import logging
import resource
import statistics
import sys
import time
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pypsa

from data.band import Band
from data.band_file import read_band
from data.examples import example_folder
from data.project import Project, load_project
from dispatch import Outcome, dispatch_day, read_cascade
from forecasting import forecast_day

COPIES, DAYS = 10, 7


def enlarged(project: Project, band: Band) -> tuple[Project, Band]:
    rng = np.random.default_rng(0)
    plants = tuple(
        plant.model_copy(
            update={
                "name": f"{plant.name} {copy}",
                "downstream": plant.downstream and f"{plant.downstream} {copy}",
                "initial_volume_hm3": min(plant.initial_volume_hm3 * rng.uniform(0.9, 1.05), plant.full_hm3),
                "efficiency": plant.efficiency * rng.uniform(0.97, 1),
            }
        )
        for copy in range(COPIES)
        for plant in project.plants
    )
    load_mw = tuple(COPIES * read_cascade(project, band.horizon).load_mw)
    week = band.horizon.longer_by((DAYS - 1) * len(band.horizon))
    edges = (COPIES * week.repeat_last_day(mw) for mw in (band.solar_mw, band.lower_mw, band.upper_mw))
    return project.model_copy(update={"plants": plants, "load_mw": load_mw}), Band(week, *edges)


def solve_with_pypsa(project: Project, band: Band) -> None:
    """Water is a carrier in m³/s, and each hm³ in store earns its head curve's mean slope."""
    cascade, network = read_cascade(project, band.horizon), pypsa.Network()
    network.set_snapshots(range(len(band.horizon)))
    names, below = list(cascade.names), [plant.downstream or "sea" for plant in cascade.plants]
    low_m, high_m = np.array([(p.head_curve[0][1], p.head_curve[-1][1]) for p in cascade.plants]).T
    stored, room = (hm3 / 0.0036 for hm3 in (cascade.initial_volume_hm3, cascade.volume_range_hm3[:, 0]))
    head_m = low_m + (high_m - low_m) * stored / room
    river = {
        "bus0": names,
        "bus1": below,
        "delay": np.round(cascade.delay_steps).astype(int),
        "cyclic_delay": False,
    }

    network.add("Bus", ["grid", "sea", *names])
    network.add("Load", "load", bus="grid", p_set=cascade.load_mw - band.solar_mw)
    network.add("Load", names, bus=names, p_set=-(cascade.inflow_m3s + cascade.in_transit_m3s).T)
    network.add("Store", "sea", bus="sea", e_nom=1e9)
    network.add(
        "Store", names, bus=names, e_nom=room, e_initial=stored, marginal_cost_storage=(low_m - high_m) / room
    )
    mw_per_m3s = 9.81e-3 * cascade.column("efficiency")[:, 0] * head_m
    most_m3s = np.minimum(
        cascade.column("max_discharge_m3s")[:, 0], cascade.column("max_power_mw")[:, 0] / mw_per_m3s
    )
    network.add(
        "Link", names, suffix=" turbine", bus2="grid", efficiency2=mw_per_m3s, p_nom=most_m3s, **river
    )
    network.add("Link", names, suffix=" spillway", p_nom=1e4, marginal_cost=1, **river)
    status = network.optimize(solver_name="highs", io_api="direct", log_to_console=False, progress=False)
    if status != ("ok", "optimal"):
        raise RuntimeError(f"PyPSA ended with {status}")


def seconds(solve: Callable[[Project, Band], Outcome | None], case: tuple[Project, Band], runs: int) -> float:
    """The median. A schedule that has not converged, or is not fit for use, stops the benchmark."""
    times = []
    for _ in range(runs):
        start = time.perf_counter()
        outcome = solve(*case)
        times.append(time.perf_counter() - start)
        if outcome and not (outcome.schedule.converged and outcome.status == "ok"):
            raise RuntimeError(f"{outcome.status}: {outcome.shortfalls}")
    return statistics.median(times)


def main(project_path: str, forecast_path: str) -> None:
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore", FutureWarning)
    project, pumped = load_project(project_path), load_project(example_folder("pumped"))
    day = project, read_band(Path(forecast_path), project.timezone, project.step_minutes)
    for solve in (dispatch_day, solve_with_pypsa):
        solve(*day)
    for case, runs in ((day, 7), (enlarged(*day), 1)):
        ours, theirs = seconds(dispatch_day, case, runs), seconds(solve_with_pypsa, case, runs)
        size = f"{len(case[0].plants)} plants × {len(case[1].horizon)} steps"
        print(f"{size}: {ours:.2f} s, PyPSA {theirs:.2f} s, ratio {theirs / ours:.2f}", flush=True)
    print(f"pumped day: {seconds(dispatch_day, (pumped, forecast_day(pumped, pumped.day()).band), 3):.2f} s")
    print(f"peak memory, PyPSA included: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")


if __name__ == "__main__":
    main(*sys.argv[1:])
