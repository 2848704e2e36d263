"""Skill and coverage of the default forecast at five sites and on a changing one, and its time and memory.

Usage: python benchmarks/forecast_skill.py DATA_FOLDER [--out DIR] [--method M] [--case NAME]...
           [--issue-hour H] [--coverage-of days]

DATA_FOLDER holds solar-NAME.csv.gz for each site, and weather-NAME.csv.gz for gefcom1 and hebei: hourly rows
that start with `time`. Every series is read as a plant's output. With --out, a backtest is kept as CASE.csv.
"""

import argparse
import datetime as dt
import resource
import time
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from sklearn.metrics import mean_pinball_loss

from data.arrays import Floats
from data.band import DECILE_COLUMNS, DECILES
from data.project import ForecastSettings, Project, SeriesFile, Solar
from data.project.source import Covariates
from forecasting import read_history
from forecasting.backtest import backtest
from forecasting.methods.registry import METHODS
from forecasting.solar.clock import DAY

REACH_DAYS = 15
LEAST_DAYS = 29
DAYLIGHT = 0.03


@dataclass(frozen=True)
class Site:
    """A site and its test. The output may be doubled from a day on, or start only `history_days` before."""

    name: str
    latitude: float
    longitude: float
    timezone: str
    capacity: float
    first: dt.date
    last: dt.date
    doubled: bool = False
    history_days: int | None = None


GOLDEN = Site(
    "golden", 39.7406, -105.1775, "America/Denver", 3400, dt.date(2013, 1, 1), dt.date(2013, 12, 31)
)
CASES = {
    "california": Site(
        "california", 38.93, -122.30, "Etc/GMT+8", 1100, dt.date(2014, 1, 1), dt.date(2015, 12, 31)
    ),
    "rajasthan": Site(
        "rajasthan", 26.65, 71.65, "Asia/Kolkata", 1100, dt.date(2013, 1, 1), dt.date(2014, 12, 31)
    ),
    "golden": GOLDEN,
    "gefcom1": Site("gefcom1", -35.3, 149, "Etc/GMT-10", 1, dt.date(2013, 1, 15), dt.date(2013, 4, 30)),
    "hebei": Site("hebei", 38.183, 117.457, "Asia/Shanghai", 20, dt.date(2018, 12, 1), dt.date(2019, 6, 13)),
    "doubled": replace(
        GOLDEN, capacity=6800, first=dt.date(2013, 4, 1), last=dt.date(2013, 7, 29), doubled=True
    ),
    "young": replace(GOLDEN, first=dt.date(2013, 9, 15), last=dt.date(2013, 10, 14), history_days=90),
}


def write_history(folder: Path, site: Site, path: Path) -> Path:
    """Write the site's output to `path`, doubled or shortened if the case says so."""
    table = pd.read_csv(folder / f"solar-{site.name}.csv.gz", index_col="time")
    age_days = (pd.Timestamp(site.first, tz=site.timezone) - pd.to_datetime(table.index, utc=True)) / DAY
    if site.doubled:
        table[age_days <= 0] *= 2
    table[age_days <= (site.history_days or np.inf)].to_csv(path)
    return path


def project_of(folder: Path, site: Site, history: Path, settings: ForecastSettings) -> Project:
    """A weather file's first column is the irradiance, and any others are covariates."""
    path = folder / f"weather-{site.name}.csv.gz"
    columns = tuple(pd.read_csv(path, index_col="time", nrows=0)) if path.exists() else ()
    solar = Solar(
        latitude=site.latitude,
        longitude=site.longitude,
        capacity_mw=site.capacity,
        history=SeriesFile(path=history, unit="MW"),
        weather=SeriesFile(path=path, column=str(columns[0]), unit="W/m2") if columns else None,
        future_covariates=Covariates(path=path, columns=tuple(map(str, columns[1:])))
        if columns[1:]
        else None,
    )
    return Project(timezone=site.timezone, solar=(solar,), forecast=settings)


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


def skill_and_coverage_pct(table: pd.DataFrame, truth: Path, site: Site) -> tuple[float, float, float]:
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
    inside = observed.between(own["lower_mw"], own["upper_mw"])
    whole_days = inside.groupby(times[daylight].date).all()
    return 100 * skill, 100 * inside.mean(), 100 * whole_days.mean()


def measure(project: Project, site: Site, method: str) -> tuple[pd.DataFrame, str]:
    """The backtest's table, and a line with its scores and times."""
    start_s = time.process_time()
    table = backtest(project, site.first, site.last, method).table()
    backtest_s = time.process_time() - start_s

    history = read_history(project, site.last + dt.timedelta(days=1))
    start_s = time.process_time()
    METHODS[method](history, project.forecast)
    training_s = time.process_time() - start_s

    skill, steps, days = skill_and_coverage_pct(table, project.solar[0].history.path, site)
    return table, (
        f"pinball skill {skill:.1f}%, holds {steps:.1f}% of steps and {days:.1f}% of days, "
        f"mean width {(table['upper_mw'] - table['lower_mw']).mean():.4g}; CPU: backtest {backtest_s:.1f} s, "
        f"training on {len(history.output_mw) / 365.25:.1f} years {training_s:.1f} s"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--out", type=Path)
    parser.add_argument("--method", choices=METHODS, default="calibrated")
    parser.add_argument("--case", "--site", choices=CASES, action="append")
    parser.add_argument("--issue-hour", type=int, default=24)
    parser.add_argument("--coverage-of", choices=("steps", "days"), default="steps")
    arguments = parser.parse_args()
    settings = ForecastSettings(issue_hour=arguments.issue_hour, coverage_of=arguments.coverage_of)
    for name in arguments.case or CASES:
        site = CASES[name]
        with TemporaryDirectory() as scratch:
            history = write_history(arguments.folder, site, Path(scratch) / "history.csv")
            table, line = measure(
                project_of(arguments.folder, site, history, settings), site, arguments.method
            )
        print(f"{name}: {line}", flush=True)
        if arguments.out:
            arguments.out.mkdir(parents=True, exist_ok=True)
            table.to_csv(arguments.out / f"{name}.csv", index=False)
    print(f"Peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")


if __name__ == "__main__":
    main()
