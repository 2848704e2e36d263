"""Short synthetic seasons."""

from dataclasses import replace

import numpy as np

from data.examples import init_project
from data.horizon import Horizon
from data.project import Project
from data.project.seasonal import SeasonalSettings
from dispatch import read_cascade
from dispatch.seasonal.season import Season, Years
from tests.dispatch.cascades import DAY, plant

HM3 = 0.0036
"""One m³/s for one of these hourly steps."""


def season(plants, prices, **settings):
    horizon = Horizon(Horizon.of_days(DAY, "UTC", 60, days=7).times[: len(prices)], 60)
    cascade = read_cascade(Project(timezone="UTC", load_mw=0, plant=plants), horizon)
    return Season(
        replace(cascade, notes=()), np.array(prices, float), SeasonalSettings(step_hours=1, **settings), "UTC"
    )


def years(inflow_m3s):
    return Years(tuple(range(len(inflow_m3s))), np.array(inflow_m3s, float))


def basin(name, room, start, flow, heads=None, **keys):
    """Volumes are in m³/s for one step."""
    curve = {"head_curve": [[0, heads[0]], [room * HM3, heads[1]]]} if heads else {}
    flat = plant()["head_curve"][0][1]
    sizes = {"head_curve": [[0, flat], [room * HM3, flat]], "initial_volume_hm3": start * HM3}
    return plant(name, max_discharge_m3s=flow, max_power_mw=1000, **sizes | curve | keys)


def random_pair(seed, steps=16, count=5, delay_h=0, heads=None, **settings):
    """A pumped pair, its prices, and years of inflow that stay the same for two steps."""
    rng = np.random.default_rng(seed)
    pump = {"efficiency": 0.8, "max_flow_m3s": 4, "max_power_mw": 1000}
    upper = basin("A", 40, 20, 10, heads, downstream="B", delay_h=delay_h, efficiency=0.9, pump=pump)
    inflow_m3s = rng.uniform(0, [[6], [2]], (count, 2, steps // 2)).repeat(2, axis=2)
    return season([upper, basin("B", 6, 3, 12)], rng.uniform(5, 100, steps), **settings), years(inflow_m3s)


def daily_example(folder):
    """The Mattmark example in daily steps, on four and two of its years. Gives its project file."""
    file = init_project(folder, "mattmark")
    text = file.read_text().replace("step_hours = 4", "step_hours = 24\nlevels = 41\nlook_back = 1")
    text = text.replace("[2001, 2014]", "[2011, 2014]").replace("[2015, 2020]", "[2015, 2016]")
    file.write_text(text)
    return file
