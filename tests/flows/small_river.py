"""A network small enough to work out by hand, with every flow held by its limits.

Lake's two units make 60 MW from 60 m³/s, which reach the junction Fork 1.5 h later. A canal takes 20 m³/s
from Fork to Pond, and a gate passes the rest out of the system. Pond's station makes 5 MW from 10 m³/s.
"""

import numpy as np

from data.band import Band
from data.project import load_project

PROJECT = """
timezone = "Africa/Nairobi"
load_mw = 65

[[reservoir]]
name = "Lake"
level_curve = [[0, 500], [40, 508], [60, 508], [100, 510]]
initial_level_masl = 509
inflow_m3s = 10
# gauge

[[reservoir]]
name = "Fork"

[[reservoir]]
name = "Pond"
capacity_hm3 = 10
initial_volume_hm3 = 2

[[station]]
name = "Top"
from = "Lake"
to = "Fork"
delay_h = 1.5
past_flow_m3s = 60

[[station.unit]]
name = "G"
count = 2
mw_per_m3s = 1
min_power_mw = 20
max_power_mw = 40
min_up_h = 3

[[station]]
name = "Bottom"
from = "Pond"
mw_per_m3s = 0.5
max_power_mw = 10
fixed_power_mw = 5

[[waterway]]
name = "Canal"
from = "Fork"
to = "Pond"
min_flow_m3s = 20
max_flow_m3s = 20

[[waterway]]
name = "Gate"
from = "Fork"
spill = true
"""


def write_river(folder, *edits, tail=""):
    text = PROJECT
    for old, new in edits:
        assert old in text
        text = text.replace(old, new)
    (folder / "sunweir.toml").write_text(text + tail, encoding="utf-8")
    return load_project(folder)


def no_solar(horizon):
    return Band(horizon, *np.zeros((3, len(horizon))))
