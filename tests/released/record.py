"""Write `record.json` and the generated part of `files/` by running release 39c4085.

From the root of a checkout of that release, with a copy of this folder in its `tests/`:

    python -m tests.released.record

Never run it with later code: the record would then lock nothing.
"""

import dataclasses
import datetime as dt
import gzip
import inspect
import json
import re
import shutil
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from pydantic import BaseModel

from data.examples import init_project
from data.project import load_project
from data.store import RunStore
from dispatch import read_run, set_points
from dispatch.seasonal import plan_year, write_plan
from tests.released import interface, programs
from tests.released.programs import DAY, FILES, NEXT_DAY


def pack(content, path):
    path.write_bytes(gzip.compress(content, mtime=0))


def write_synthetic_series():
    random = np.random.default_rng(0)
    hours = pd.date_range("2024-05-15", "2024-06-23", freq="h", tz="Europe/Zurich", inclusive="left")
    shape = np.sin(np.pi * (hours.hour.to_numpy() - 5.5) / 15).clip(0) ** 2
    power_mw = 10 * shape * random.uniform(0.7, 1, len(hours) // 24).repeat(24)
    solar = pd.DataFrame({"time": hours, "power_mw": power_mw.round(1)})
    pack(solar.to_csv(index=False).encode(), FILES / "river/solar-synthetic.csv.gz")

    days = pd.date_range("2021-01-01", "2023-12-31", tz="Etc/GMT-1")
    winter = np.cos(2 * np.pi * days.day_of_year.to_numpy() / 365)
    inflow_m3s = (6 - 4 * winter) * random.uniform(0.8, 1.2, len(days))
    series = pd.DataFrame({"time": days, "inflow": inflow_m3s.round(1), "price": (60 + 20 * winter).round()})
    pack(series.to_csv(index=False).encode(), FILES / "alps/series-synthetic.csv.gz")
    hours = pd.date_range("2023-03-01", periods=24, freq="h", tz="Etc/GMT-1")
    dark = pd.DataFrame({"time": hours, "solar_mw": 0, "lower_mw": 0, "upper_mw": 0})
    dark.to_csv(FILES / "alps/forecast.csv", index=False)


def python_names():
    """The documented names, the types up to two attributes away from them, and every pydantic model."""
    rows = re.findall(r"^\| `(\S+)` \| (.+?) \|", Path("docs/python-api.md").read_text(), flags=re.MULTILINE)
    paths = [f"{module}:{name}" for module, names in rows for name in re.findall(r"`(\w+)`", names)]
    queue = [(path, interface.imported(path), 0) for path in paths]
    seen = {thing for _, thing, _ in queue if inspect.isclass(thing)}
    found = {}
    for path, thing, depth in queue:
        described = interface.describe(thing)
        is_model = inspect.isclass(thing) and issubclass(thing, BaseModel)
        if depth > 1 and not is_model:
            described = {"fields": described["fields"]} if depth == 2 and "fields" in described else {}
        if described or not depth:
            found[f"{path} ({thing.__name__})" if depth else path] = described
        names = ["return"] if inspect.isfunction(thing) else []
        if interface.is_ours(thing):
            names = interface.field_names(thing) + (list(interface.members(thing)) if depth < 2 else [])
        for name in names:
            for cls in interface.types_behind(thing, name):
                if cls not in seen:
                    seen.add(cls)
                    queue.append((f"{path}.{name}", cls, depth + 1))
    return found


def commands(command="sunweir"):
    arguments, below = interface.command_line(command)
    found = {command: arguments}
    for name in below:
        found |= commands(f"{command} {name}")
    return found


def flows():
    found = {}
    for entry in re.findall(r"entrypoint: (\S+)", Path("deploy/prefect.yaml").read_text()):
        flow = interface.imported(":".join(entry.rsplit(".", 1)))
        found[entry] = {"name": flow.name, "parameters": interface.arguments(flow.fn)}
    return found


def write_store(scratch):
    """Store a day, and return what the release makes of it."""
    shutil.rmtree(FILES / "river/runs", ignore_errors=True)
    river = shutil.copytree(FILES / "river", scratch / "river")
    programs.run_day(river, DAY, scratch / "prefect")
    left_out = shutil.ignore_patterns("report.html", ".drafts", "*.lock")
    shutil.copytree(river / "runs", FILES / "river/runs", ignore=left_out)
    programs.run_day(river, NEXT_DAY, scratch / "prefect")
    project = load_project(river)
    first, second = (RunStore.of(project).current(dt.date.fromisoformat(day)) for day in (DAY, NEXT_DAY))
    points = set_points(*read_run(project, first.folder), step=12, solar_mw=7)
    return {
        "set_points": {
            name: np.asarray(value).tolist() for name, value in dataclasses.asdict(points).items()
        },
        "next_start": second.manifest.start.model_dump(mode="json"),
        "files": programs.layout(second.folder),
    }


def write_plans(scratch):
    """Store a policy of each kind and the water values of `sdp`, and return each policy's revenue."""
    revenue_eur = {}
    for method in programs.POLICIES:
        plan = plan_year(load_project(FILES / "alps"), method)
        write_plan(plan, scratch / method)
        pack((scratch / method / "policy.npz").read_bytes(), FILES / f"alps/{method}.npz.gz")
        revenue_eur[method] = plan.validation.revenue_eur.mean()
    pack((scratch / "sdp/water_values.csv").read_bytes(), FILES / "alps/water_values.csv.gz")
    return revenue_eur


def write_bands(scratch):
    for name in ("seven-forks", "pumped"):
        programs.succeed("forecast", init_project(scratch / name, name), "--out", scratch / name)
        band = pd.read_csv(scratch / name / "forecast.csv")[["time", "solar_mw", "lower_mw", "upper_mw"]]
        band.to_csv(FILES / f"{name}-forecast.csv", index=False)


def record(scratch):
    write_synthetic_series()
    write_bands(scratch / "bands")
    found = {"store": write_store(scratch), "policy_revenue_eur": write_plans(scratch)}
    files = programs.unpack(scratch / "files")
    jobs = ("forecast", "dispatch", "revenue", "backtest", "simulate", "plan")
    found["outputs"] = {job: programs.layout(programs.write_output(job, files)) for job in jobs}
    summary = json.loads((files / "out/revenue/summary.json").read_text())
    found["revenue_day"] = {key: summary[key] for key in ("revenue_eur", "water_value_eur_hm3")}
    examples = ("seven-forks", "pumped", "mattmark")
    found["objectives"] = {name: programs.example_objective(name, scratch) for name in examples}
    return found | {"commands": commands(), "flows": flows(), "python": python_names()}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        text = json.dumps(record(Path(scratch)), indent=1, ensure_ascii=False)
    programs.RECORD.write_text(text + "\n", encoding="utf-8")
