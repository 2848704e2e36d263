"""The CPU time of the exact dispatch, beside that of PyPSA at constant head and with no band.

    pip install -r benchmarks/requirements.txt
    python benchmarks/cascades.py PROJECT FORECAST [--river FOLDER]... [--scale FOLDER]

The large case is synthetic: ten copies of the project's river, slightly varied, serve ten times its load for
a week. Times cover building and solving, and Sunweir's also validation. Imports and a first, untimed solve
are left out for both.

A folder holds a project and its forecast.csv. `--river` times the whole `sunweir dispatch` command on it.
`--scale` times up to ten synthetic copies of its plants, which are coupled by one load.
"""

import argparse
import json
import logging
import resource
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pypsa

from data.band import Band
from data.band_file import read_band
from data.examples import example_folder
from data.project import Project, load_project
from dispatch import Outcome, dispatch_day, read_cascade
from forecasting import forecast_day

Case = tuple[Project, Band]
COUPLING_LOAD = 0.35
"""Of the plants' rating: the load of copies that would have none, and so would not depend on each other."""


def read_case(project_path: Path, forecast_path: Path) -> Case:
    project = load_project(project_path)
    return project, read_band(forecast_path, project.timezone, project.step_minutes)


def enlarged(project: Project, band: Band, copies: int, days: int = 1) -> Case:
    """Slightly varied copies of the plants, for `days` times the horizon."""
    rng, cascade = np.random.default_rng(0), read_cascade(project, band.horizon)
    plants = []
    for copy in range(copies):
        for row, plant in enumerate(project.plants):
            fill, wear = rng.uniform(0.9, 1.05), rng.uniform(0.97, 1)
            keys: dict[str, Any] = {
                "name": f"{plant.name} {copy}",
                "downstream": plant.downstream and f"{plant.downstream} {copy}",
            }
            if plant.end_volume_hm3 is None:
                keys["initial_volume_hm3"] = min(plant.initial_volume_hm3 * fill, plant.full_hm3)
            if plant.efficiency_curve:
                keys["efficiency_curve"] = tuple((m3s, wear * share) for m3s, share in plant.efficiency_curve)
            else:
                keys["efficiency"] = wear * plant.efficiency
            if cascade.market:
                keys["water_value_eur_hm3"] = float(cascade.market.water[row].at(plant.initial_volume_hm3))
            plants.append(plant.model_copy(update=keys))
    load_mw = cascade.load_mw[: round(24 / band.horizon.step_h)]
    if not load_mw.any():
        load_mw = load_mw + COUPLING_LOAD * cascade.column("max_power_mw").sum()
    settings = project.dispatch.model_copy(update={"water_values": None})
    keys = {"plants": tuple(plants), "load_mw": tuple(copies * load_mw), "dispatch": settings}
    horizon = band.horizon.longer_by((days - 1) * len(band.horizon))
    edges = (copies * horizon.repeat_last_day(mw) for mw in (band.solar_mw, band.lower_mw, band.upper_mw))
    return project.model_copy(update=keys), Band(horizon, *edges)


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


def seconds(solve: Callable[[Project, Band], Outcome | None], case: Case, runs: int = 1) -> float:
    """The median CPU time. A schedule that has not converged, or is not fit for use, stops the benchmark."""
    times = []
    for _ in range(runs):
        start = time.process_time()
        outcome = solve(*case)
        times.append(time.process_time() - start)
        if outcome and not (outcome.schedule.converged and outcome.status == "ok"):
            raise RuntimeError(f"{outcome.status}: {outcome.shortfalls}")
    return statistics.median(times)


def size(case: Case) -> str:
    return f"{len(case[0].plants)} plants × {len(case[1].horizon)} steps"


def time_command(folder: Path) -> None:
    """From the start of Python to its exit."""
    with tempfile.TemporaryDirectory() as out:
        command: list[str | Path] = [Path(sys.executable).with_name("sunweir"), "dispatch", folder]
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        subprocess.run(
            [*command, "--forecast", folder / "forecast.csv", "--out", out],
            check=True,
            stdout=subprocess.DEVNULL,
        )
        cpu_s = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
        objective = json.loads(Path(out, "summary.json").read_text())["objective"]
    gap_pct = 100 * abs(objective["bound"] / objective["value"] - 1)
    print(f"{folder.name}, the whole command: {cpu_s:.1f} s, within {gap_pct:.3f}% of its bound", flush=True)


def time_copies(folder: Path) -> None:
    river = read_case(folder, folder / "forecast.csv")
    for copies in (1, 2, 5, 10):
        cpu_s = seconds(dispatch_day, case := enlarged(*river, copies))
        print(
            f"{copies} × {folder.name}, {size(case)}: {cpu_s:.1f} s, {cpu_s / copies:.2f} s a copy",
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("project", type=Path)
    parser.add_argument("forecast", type=Path)
    parser.add_argument("--river", type=Path, action="append", default=[])
    parser.add_argument("--scale", type=Path)
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore", FutureWarning)

    day, pumped = read_case(arguments.project, arguments.forecast), load_project(example_folder("pumped"))
    solve_with_pypsa(*day)
    for case in (day, enlarged(*day, copies=2, days=7)):  # the second loads what large rivers need
        dispatch_day(*case)
    for case, runs in ((day, 7), (enlarged(*day, copies=10, days=7), 1)):
        ours, theirs = seconds(dispatch_day, case, runs), seconds(solve_with_pypsa, case, runs)
        print(f"{size(case)}: {ours:.3f} s, PyPSA {theirs:.2f} s, ratio {ours / theirs:.3f}", flush=True)
    print(f"pumped day: {seconds(dispatch_day, (pumped, forecast_day(pumped, pumped.day()).band), 3):.2f} s")
    for folder in arguments.river:
        time_command(folder)
    if arguments.scale:
        time_copies(arguments.scale)
    print(f"peak memory, PyPSA included: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")


if __name__ == "__main__":
    main()
