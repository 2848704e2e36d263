"""Rivers with a small synthetic solar site, and a day's run without Prefect."""

import datetime as dt

import numpy as np
import pandas as pd

import dispatch
from data.project import load_project
from data.store import RunStore
from data.store.inputs import Snapshot
from dispatch.results.outcome import conclude
from flows.runs.publish import publish_run
from flows.runs.replan import forecast_days
from flows.runs.series import as_forecast, forecast_series
from flows.runs.stand_ins import with_stand_ins
from flows.runs.start import cascade_from, find_start

SOLAR = """
[[solar]]
name = "PV"
latitude = {latitude}
longitude = {longitude}
capacity_mw = {capacity_mw}
history = {{ path = "solar.csv", unit = "MW" }}

[forecast]
method = "climatology"
"""


def write_solar(folder, last_day, days=45, capacity_mw=10, latitude=0, longitude=37.5):
    """A sine from 06:00 to 18:00 solar time, under seeded clouds. Returns the project file's section."""
    end = pd.Timestamp(last_day + dt.timedelta(days=1), tz="UTC")
    times, rng = pd.date_range(end=end, periods=24 * days, freq="h"), np.random.default_rng(1)
    sine = np.sin(np.pi * (times.hour + 0.5 + longitude / 15 - 6) / 12).to_numpy().clip(0)
    clouds = np.repeat(rng.uniform(0.5, 0.85, days), 24) * rng.uniform(0.9, 1, len(times))
    pd.Series(capacity_mw * sine * clouds, times, name="PV").round(3).rename_axis("time").to_csv(
        folder / "solar.csv"
    )
    return SOLAR.format(latitude=latitude, longitude=longitude, capacity_mw=capacity_mw)


def run_day(folder, day):
    """The stages of the day-ahead flow."""
    project = load_project(folder)
    snapshot = with_stand_ins(Snapshot.take(project), project.horizon(day))
    project = snapshot.project
    forecast = forecast_days(project, day, project.forecast.method)
    band, series = forecast.band, forecast_series(project, forecast.band.horizon)
    start, warnings = find_start(project, day, RunStore.of(project))
    cascade = cascade_from(start, as_forecast(project, band, series), day)
    schedule = dispatch.solve_dispatch(cascade, band, price_band=False)
    validation = dispatch.validate(cascade, band, schedule)
    outcome = conclude(cascade, band, schedule, validation, (*snapshot.warnings, *warnings))
    return publish_run(snapshot, start, forecast, outcome, series=series)
