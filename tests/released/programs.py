"""What a user of the release did with the sample files. The record and the tests both run these."""

import gzip
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd

from data.band_file import read_band
from data.examples import init_project
from data.project import load_project
from dispatch import dispatch_day
from dispatch.seasonal import plan_year
from tests.released.interface import sunweir

FILES = Path(__file__).parent / "files"
RECORD = Path(__file__).parent / "record.json"
DAY, NEXT_DAY = "2024-06-20", "2024-06-21"
POLICIES = ("affine", "sdp")
REVENUE = '\n[dispatch]\nobjective = "revenue"\nwater_values = { path = "water_values.csv" }\n'


def recorded(part):
    return json.loads(RECORD.read_text(encoding="utf-8"))[part]


def unpack(folder):
    """Copy the sample files, with the plans' files as they were written."""
    shutil.copytree(FILES, folder, dirs_exist_ok=True)
    for packed in [*folder.glob("alps/*.npz.gz"), *folder.glob("alps/water_values.csv.gz")]:
        packed.with_suffix("").write_bytes(gzip.decompress(packed.read_bytes()))
    return folder


def succeed(*words):
    code, printed = sunweir(*words)
    assert code == 0, printed
    return printed


def run_day(project, day, home):
    """`sunweir run` in a process of its own, with a new user's Prefect settings."""
    kept = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith("PREFECT_") and not name.upper().endswith("_PROXY")
    }
    command = [sys.executable, "-c", "from flows.cli import main; main()", "run", project, "--date", day]
    ended = subprocess.run(command, env=kept | {"PREFECT_HOME": str(home)}, capture_output=True, text=True)
    assert ended.returncode == 0, ended.stdout + ended.stderr


def example_objective(name, folder):
    """The sum of heads in m for the stored band, or for `mattmark` a plan's expected revenue in EUR."""
    project = load_project(init_project(folder / name, name))
    if name == "mattmark":
        return plan_year(
            project, "deterministic", step_hours=24, validation_years=(2015, 2015)
        ).trained.objective_eur
    outcome = dispatch_day(project, read_band(FILES / f"{name}-forecast.csv", project.timezone, 60))
    assert outcome.status == "ok", outcome.shortfalls
    return outcome.schedule.head_sum_m


def write_output(job, files):
    """Run one job on the unpacked files, and return the folder that it wrote."""
    river, alps, out = files / "river", files / "alps", files / "out" / job
    selling = alps / "revenue.toml"
    selling.write_text((alps / "sunweir.toml").read_text() + REVENUE)
    period = ("--from", DAY, "--to", DAY)
    commands = {
        "forecast": ("forecast", river),
        "dispatch": ("dispatch", river, "--forecast", river / "runs" / DAY / "1" / "forecast.csv"),
        "revenue": ("dispatch", selling, "--forecast", alps / "forecast.csv"),
        "backtest": ("backtest", river, *period),
        "simulate": ("simulate", river, *period),
        "plan": ("plan", alps, "--method", "affine"),
    }
    code, printed = sunweir(*commands[job], "--out", out)
    # A rule from two training years breaks limits in a third, and says so with exit code 3.
    assert code in ((0, 3) if job == "plan" else (0,)), printed
    return out


def layout(folder):
    """The columns, keys or arrays of each file in a folder."""
    found = {}
    for path in sorted(folder.iterdir()):
        found[path.name] = []
        if path.suffix == ".csv":
            found[path.name] = list(pd.read_csv(path, nrows=0))
        elif path.suffix == ".json":
            found[path.name] = list(dict.fromkeys(_key_paths(json.loads(path.read_text(encoding="utf-8")))))
        elif path.suffix == ".npz":
            with np.load(path) as archive:
                found[path.name] = list(archive)
    return found


def _key_paths(value, above=""):
    if isinstance(value, list):
        for item in value:
            yield from _key_paths(item, above)
    elif isinstance(value, dict):
        for key, item in value.items():
            # These tables have an entry for each hour, season or package, and all entries are alike.
            path = above + ("*" if above in ("by_hour.", "by_season.", "versions.") else key)
            yield path
            yield from _key_paths(item, f"{path}.")
