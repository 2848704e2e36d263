"""The seasonal planner's methods, side by side on one project. Each row is measured in a fresh process.

python benchmarks/seasonal.py PROJECT {methods,variants,folds,sweep,highs}...
"""

import argparse
import resource
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
from scipy.optimize import linprog

from data.project import load_project
from dispatch.seasonal.evaluation import evaluate
from dispatch.seasonal.plan import METHODS
from dispatch.seasonal.policy import Watch
from dispatch.seasonal.rules.training import foresee, sweep_look_back, train_affine
from dispatch.seasonal.season import Season, Years, read_season, read_span

VARIANTS: tuple[dict[str, Any], ...] = ({"look_back": 100}, {"risk": "averse"}, {"ordered": True})
HIGHS_LIMIT_S = 120


def read(path: Path) -> tuple[Season, Years, Years]:
    project = load_project(path)
    return read_season(project), read_span(project, "training_years"), read_span(project, "validation_years")


def measure(method: str, season: Season, training: Years, unseen: Years) -> str:
    """Times are those of the training alone."""
    wall_s, cpu_s = time.perf_counter(), time.process_time()
    if method == "foresight":
        policy, training = foresee(season, unseen, Watch()), unseen
    else:
        policy = METHODS[method](season, training, Watch()).policy  # type: ignore[assignment]
    wall_s, cpu_s = time.perf_counter() - wall_s, time.process_time() - cpu_s
    inside, outside = evaluate(season, policy, training), evaluate(season, policy, unseen)
    return (
        f"trained {inside.revenue_eur.mean() / 1e6:.3f} MEUR, unseen {outside.revenue_eur.mean() / 1e6:.3f} "
        f"MEUR, {outside.violation_count} violations, spill {outside.spill_hm3.mean():.1f} hm³, "
        f"short {outside.shortfall_hm3.sum(axis=1).mean():.2f} hm³, {cpu_s:.1f} s CPU, {wall_s:.1f} s wall, "
        f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB"
    )


def apart(method: str, season: Season, training: Years, unseen: Years) -> str:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(measure, method, season, training, unseen).result()


def methods(season: Season, training: Years, validation: Years) -> Iterator[str]:
    for method in ("foresight", *METHODS):
        yield f"{method}: {apart(method, season, training, validation)}"


def variants(season: Season, training: Years, validation: Years) -> Iterator[str]:
    for changes in VARIANTS:
        yield f"affine, {changes}: {apart('affine', season.with_settings(**changes), training, validation)}"


def folds(season: Season, training: Years, _: Years) -> Iterator[str]:
    """Each half of the training years trains for the other."""
    count = len(training.labels)
    early, late = training.only(range(count // 2)), training.only(range(count // 2, count))
    for method in ("foresight", *METHODS):
        for fitted, held_out in ((early, late), (late, early)):
            yield f"{method}, from {held_out.labels[0]}: {apart(method, season, fitted, held_out)}"


def sweep(season: Season, training: Years, _: Years) -> Iterator[str]:
    yield from map(str, sweep_look_back(season, training, Watch()))


def highs(season: Season, training: Years, _: Years) -> Iterator[str]:
    """The very program that `affine` solves, given to HiGHS's interior-point method."""
    with patch("dispatch.solvers.interior.minimise", side_effect=InterruptedError) as solver:
        try:
            train_affine(season, training, Watch())
        except InterruptedError:
            cost, matrix, sides, lower, upper, _ = solver.call_args.args
    cpu_s, bounds, limit = time.process_time(), np.c_[lower, upper], {"time_limit": HIGHS_LIMIT_S}
    found = linprog(cost, A_eq=matrix, b_eq=sides, bounds=bounds, method="highs-ipm", options=limit)
    yield f"{matrix.shape}: {found.message} after {time.process_time() - cpu_s:.0f} s CPU"


PARTS: dict[str, Callable[[Season, Years, Years], Iterator[str]]] = {
    part.__name__: part for part in (methods, variants, folds, sweep, highs)
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("project", type=Path)
    parser.add_argument("parts", nargs="+", choices=PARTS)
    arguments = parser.parse_args()
    for name in arguments.parts:
        for line in PARTS[name](*read(arguments.project)):
            print(f"{name} | {line}", flush=True)
