"""A small river for tests to vary, and random networks."""

import numpy as np

from data.project import Project, load_project

RIVER = """\
timezone = "Europe/Oslo"
date = 2026-05-20
load_mw = 60

[[reservoir]]
name = "Lake"
level_curve = [[0, 150], [12, 160], [20, 164]]
initial_level_masl = 156
inflow_m3s = 40

[[reservoir]]
name = "Pond"
level_curve = [[0, 94], [4, 100]]
initial_volume_hm3 = 2

[[station]]
name = "Upper"
from = "Lake"
to = "Pond"
head_loss_m = 2

[[station.unit]]
name = "G"
count = 2
efficiency = 0.9
max_power_mw = 30
max_discharge_m3s = 50

[[station]]
name = "Lower"
from = "Pond"
mw_per_m3s = 0.25
max_power_mw = 20

[[waterway]]
name = "Crest"
from = "Lake"
to = "Pond"
weir_curve = [[161, 0], [163, 200]]
spill = true

[[waterway]]
name = "Gate"
from = "Pond"
spill = true
"""

PLANT = """
[[plant]]
name = "Top"
downstream = "Lake"
efficiency = 0.9
max_power_mw = 40
max_discharge_m3s = 50
head_curve = [[0, 80], [10, 90]]
initial_volume_hm3 = 5
"""


def load_river(folder, changes=None, more=""):
    """`RIVER` and `more`, with the first of each key of `changes` replaced by its value."""
    text = RIVER + more
    for old, new in (changes or {}).items():
        assert old in text
        text = text.replace(old, new, 1)
    (folder / "sunweir.toml").write_text(text, encoding="utf-8")
    return load_project(folder)


def adding(lines):
    """Changes that put each value on the lines below its key."""
    return {old: f"{old}\n{new}" for old, new in lines.items()}


def random_network(seed):
    """Lakes and junctions in a shuffled order, each with one to three ways out to any that is lower."""
    rng = np.random.default_rng(seed)
    count = int(rng.integers(1, 12))
    size = {"capacity_hm3": 5, "initial_volume_hm3": 1}
    reservoirs = [{"name": f"R{n}"} | (size if rng.random() < 0.4 else {}) for n in rng.permutation(count)]
    stations, waterways = [], []
    for source in range(count):
        for number in range(rng.integers(1, 4)):
            link = {"name": f"L{source}.{number}", "from": f"R{source}", "delay_h": int(rng.random() < 0.3)}
            if (target := rng.integers(source + 1, count + 1)) < count:
                link["to"] = f"R{target}"
            if not stations or rng.random() < 0.4:
                stations.append(link | {"mw_per_m3s": 1, "max_power_mw": 9})
            else:
                waterways.append(link | {"spill": bool(rng.random() < 0.3)})
    document = {"timezone": "UTC", "reservoir": reservoirs, "station": stations, "waterway": waterways}
    return Project.model_validate(document).network
