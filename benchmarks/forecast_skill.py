"""Skill and coverage of the default forecast at four sites, and its time and memory.

Usage: python benchmarks/forecast_skill.py DATA_FOLDER [--out DIR] [--method M] [--site NAME]...

DATA_FOLDER holds solar-NAME.csv.gz for each site, and weather-gefcom1.csv.gz: hourly `time,value` rows.
Every series is read as a plant's output. With --out, each site's backtest is kept as NAME.csv.
"""

import argparse
import datetime as dt
import resource
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.metrics import mean_pinball_loss

from data.arrays import Floats
from data.band import DECILE_COLUMNS, DECILES
from data.project import Project, SeriesFile, Solar
from forecasting import read_history
from forecasting.backtest import backtest
from forecasting.methods.registry import METHODS

REACH_DAYS = 15
LEAST_DAYS = 29
DAYLIGHT = 0.03


@dataclass(frozen=True)
class Site:
    latitude: float
    longitude: float
    timezone: str
    capacity: float
    first: dt.date
    last: dt.date


SITES = {
    "california": Site(38.93, -122.30, "Etc/GMT+8", 1100, dt.date(2014, 1, 1), dt.date(2015, 12, 31)),
    "rajasthan": Site(26.65, 71.65, "Asia/Kolkata", 1100, dt.date(2013, 1, 1), dt.date(2014, 12, 31)),
    "golden": Site(39.7406, -105.1775, "America/Denver", 3400, dt.date(2013, 1, 1), dt.date(2013, 12, 31)),
    "gefcom1": Site(-35.3, 149, "Etc/GMT-10", 1, dt.date(2013, 1, 15), dt.date(2013, 4, 30)),
}


def project_of(folder: Path, name: str) -> Project:
    site, weather = SITES[name], folder / f"weather-{name}.csv.gz"
    solar = Solar(
        latitude=site.latitude,
        longitude=site.longitude,
        capacity_mw=site.capacity,
        history=SeriesFile(path=folder / f"solar-{name}.csv.gz", unit="MW"),
        weather=SeriesFile(path=weather, unit="W/m2") if weather.exists() else None,
    )
    return Project(timezone=site.timezone, solar=(solar,))


def on_fixed_clock(table: pd.DataFrame, site: Site) -> pd.DataFrame:
    utc = pd.to_datetime(table["time"], utc=True).dt.tz_localize(None)
    return table.drop(columns="time").set_index(utc + pd.Timedelta(hours=round(site.longitude / 15)))


def seasonal_quantiles(past: pd.Series, times: pd.DatetimeIndex, levels: Floats) -> Floats:
    """The reference, apart from the package's own: the same hour at that time of year, before the test."""
    index = pd.DatetimeIndex(past.index)
    hours, days, values = index.hour.to_numpy(), index.day_of_year.to_numpy(), past.to_numpy()
    by_hour = {hour: (days[hours == hour], values[hours == hour]) for hour in range(24)}
    quantiles = []
    for when in times:
        own_days, own_values = by_hour[when.hour]
        apart = np.abs((own_days - when.day_of_year + 182) % 365 - 182)
        quantiles.append(
            np.quantile(own_values[apart <= max(REACH_DAYS, np.sort(apart)[LEAST_DAYS - 1])], levels)
        )
    return np.array(quantiles)


def skill_and_coverage_pct(table: pd.DataFrame, truth: Path, site: Site) -> tuple[float, float]:
    """Over every measured hour of daylight, also those that the meter checks keep out of training."""
    forecast = on_fixed_clock(table, site)
    measured = on_fixed_clock(pd.read_csv(truth), site).iloc[:, 0].dropna().clip(lower=0)
    times = pd.DatetimeIndex(forecast.index.intersection(measured.index))
    reference = seasonal_quantiles(measured[measured.index < forecast.index[0]], times, np.r_[DECILES, 0.97])
    daylight = reference[:, -1] > DAYLIGHT * reference[:, -1].max()
    observed, own = measured[times[daylight]], forecast.loc[times[daylight]]

    def loss(deciles: Floats) -> float:
        return sum(mean_pinball_loss(observed, deciles[:, i], alpha=level) for i, level in enumerate(DECILES))

    skill = 1 - loss(own[DECILE_COLUMNS].to_numpy()) / loss(reference[daylight])
    return 100 * skill, 100 * observed.between(own["lower_mw"], own["upper_mw"]).mean()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--out", type=Path)
    parser.add_argument("--method", choices=METHODS, default="calibrated")
    parser.add_argument("--site", choices=SITES, action="append")
    arguments = parser.parse_args()
    for name in arguments.site or SITES:
        site, project = SITES[name], project_of(arguments.folder, name)
        start, start_cpu = time.perf_counter(), time.process_time()
        table = backtest(project, site.first, site.last, arguments.method).table()
        took = (
            f"backtest {time.perf_counter() - start:.1f} s ({time.process_time() - start_cpu:.1f} s of CPU)"
        )

        history = read_history(project, site.last + dt.timedelta(days=1))
        start, start_cpu = time.perf_counter(), time.process_time()
        METHODS[arguments.method](history, project.forecast)
        took += (
            f", training on {len(history.output_mw) / 365.25:.1f} years {time.perf_counter() - start:.1f} s"
        )
        took += f" ({time.process_time() - start_cpu:.1f} s of CPU)"

        skill, coverage = skill_and_coverage_pct(table, project.solar[0].history.path, site)
        print(f"{name}: pinball skill {skill:.1f}%, coverage {coverage:.1f}%, {took}", flush=True)
        if arguments.out:
            arguments.out.mkdir(parents=True, exist_ok=True)
            table.to_csv(arguments.out / f"{name}.csv", index=False)
    print(f"Peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")


if __name__ == "__main__":
    main()
