"""Skill and coverage of the load and inflow forecasts on three public series, and their training time.

Usage: python benchmarks/series_skill.py DATA_FOLDER [--out DIR] [--series NAME]...

DATA_FOLDER holds NAME.csv.gz for each series, and weather-rhone-gletsch.csv.gz, with the columns named
below. With --out, each backtest is kept as NAME.csv.
"""

import argparse
import datetime as dt
import time
from dataclasses import dataclass
from pathlib import Path

from data.project import Project
from forecasting.series import backtest_series, forecast_keys, issue_time, read_series_history, train


@dataclass(frozen=True)
class Case:
    column: str
    timezone: str
    first: dt.date
    last: dt.date
    weather: str | None = None
    """The file of an inflow's measured rain and temperature."""


CASES = {
    "load-victoria": Case("load_mw", "Australia/Melbourne", dt.date(2014, 1, 1), dt.date(2014, 12, 31)),
    "flow-fulda": Case("flow_m3s", "Europe/Berlin", dt.date(1986, 1, 1), dt.date(1988, 12, 31), "flow-fulda"),
    "flow-rhone-gletsch": Case(
        "discharge_m3_s", "Europe/Zurich", dt.date(2015, 1, 1), dt.date(2020, 12, 31), "weather-rhone-gletsch"
    ),
}


def project_of(folder: Path, name: str) -> Project:
    case = CASES[name]
    series = {"path": folder / f"{name}.csv.gz", "column": case.column, "forecast": True}
    if case.weather is None:
        keys = {"load_mw": series, "holidays": "AU-VIC", "forecast": {"issue_hour": 12}}
    else:
        weather = {"path": folder / f"{case.weather}.csv.gz", "columns": ["precip_mm", "temp_c"]}
        plant = {
            "name": "Assumed",  # only its inflow matters here
            "efficiency": 0.9,
            "max_power_mw": 10,
            "max_discharge_m3s": 20,
            "head_curve": [[0, 50], [10, 60]],
            "initial_volume_hm3": 5,
            "inflow_m3s": {**series, "past_covariates": weather},
        }
        keys = {"plant": [plant]}
    return Project.model_validate({"timezone": case.timezone, **keys})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--out", type=Path)
    parser.add_argument("--series", choices=CASES, action="append")
    arguments = parser.parse_args()
    for name in arguments.series or CASES:
        case, project = CASES[name], project_of(arguments.folder, name)
        (key,) = forecast_keys(project)
        start = time.process_time()
        backtest = backtest_series(project, key, case.first, case.last)
        backtest_s = time.process_time() - start

        history = read_series_history(project, key, issue_time(project, case.last))
        start = time.process_time()
        train(history, project.forecast)
        training_s = time.process_time() - start

        scores = backtest.scores.loc["forecast"]
        print(
            f"{name}: pinball skill {scores['pinball_skill_pct']:.1f}% against {backtest.reference}, "
            f"coverage {scores['coverage_80_pct']:.1f}%, backtest {backtest_s:.0f} s of CPU, "
            f"training on {history.measured_days / 365.25:.0f} years {training_s:.1f} s of CPU",
            *backtest.warnings,
            sep="\n  ",
            flush=True,
        )
        if arguments.out:
            arguments.out.mkdir(parents=True, exist_ok=True)
            backtest.table.to_csv(arguments.out / f"{name}.csv", index=False)


if __name__ == "__main__":
    main()
