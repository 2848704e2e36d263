"""Synthetic loads and rivers whose laws are known, and projects that name them."""

import numpy as np
import pandas as pd
from scipy import signal

from data.project import load_project

ZONE = "Europe/Zurich"
INFLOW = "Upper.inflow_m3s"
PLANT = """
[[plant]]
name = "Upper"
efficiency = 0.9
max_power_mw = 40
max_discharge_m3s = 50
head_curve = [[0, 80], [10, 90]]
initial_volume_hm3 = 7
"""
RAIN = ', past_covariates = { path = "river.csv", columns = ["rain"] }'


def at(text):
    return pd.Timestamp(text, tz=ZONE)


def usual_load_mw(times):
    return np.where((times.hour >= 7) & (times.hour < 19) & (times.day_of_week < 5), 100.0, 60.0)


def load(first, end, freq="h", noise=0.02):
    times = pd.date_range(at(first), at(end), freq=freq, inclusive="left")
    factors = np.exp(noise * np.random.default_rng(0).standard_normal(len(times)))
    return pd.DataFrame({"load_mw": usual_load_mw(times) * factors}, times)


def river(days, last="2025-12-31"):
    """The logarithm of the flow keeps 0.8 of itself, and takes yesterday's rain and a noise of 0.05."""
    rng = np.random.default_rng(1)
    rain = rng.exponential(5, days) * (rng.random(days) < 0.4)
    push = 0.04 * np.r_[0, rain[:-1]] + 0.05 * rng.standard_normal(days)
    flow_m3s = 10 * np.exp(signal.lfilter([1], [1, -0.8], push))
    return pd.DataFrame({"flow_m3s": flow_m3s, "rain": rain}, pd.date_range(end=last, periods=days))


def project_from(folder, text):
    (folder / "sunweir.toml").write_text(f'timezone = "{ZONE}"\n{text}', encoding="utf-8")
    return load_project(folder)


def load_project_of(folder, table, keys="", rest=""):
    table.to_csv(folder / "load.csv", index_label="time")
    series = f'load_mw = {{ path = "load.csv", column = "load_mw", forecast = true{keys} }}'
    return project_from(folder, f"{series}\n{rest}")


def river_project_of(folder, table, keys="", rest=""):
    table.to_csv(folder / "river.csv", index_label="time")
    series = f'inflow_m3s = {{ path = "river.csv", column = "flow_m3s", forecast = true{keys} }}'
    return project_from(folder, f"{rest}{PLANT}{series}")
