"""Hold a gauge against what the water could have done since its last reading."""

import numpy as np
import pandas as pd

from data.io.wording import local_time
from data.project import Project
from data.project.network import Network, Reservoir
from data.series import Quantity
from data.series.latest import read_log

HOUR = pd.Timedelta(hours=1)
FALL_FACTOR, RISE_FACTOR = 3, 10
"""Spillways and floods have no stated limit. These multiples of the turbines' discharge are assumed."""
NOISE_SHARE = 0.05
"""Of a reservoir's range: wind, waves and rounding move a gauge without moving any water."""
CONFIRMING_READINGS = 3
RECENT_READINGS = 100

Reading = tuple[pd.Timestamp, float]


def trusted_reading(
    project: Project, reservoir: Reservoir, until: pd.Timestamp, known_hm3: Reading | None = None
) -> tuple[Reading | None, list[str]]:
    """Find the latest reading that the water could have reached from those before it.

    A jump is believed once `CONFIRMING_READINGS` in a row agree, as after a gauge was set right.

    Args:
        project: The project.
        reservoir: A reservoir with a gauge.
        until: Later readings are left out.
        known_hm3: An earlier measured volume with its time, for a file that holds only one reading.

    Returns:
        The time and the reading in hm³ or m, or None if there is none to trust; and warnings that name what
        was set aside.

    Raises:
        InputError: If the gauge's file cannot be read.
    """
    source, is_level = (
        reservoir.measured_level_masl or reservoir.measured_volume_hm3,
        reservoir.measured_level_masl,
    )
    assert source is not None
    log, cut = read_log(source, project.timezone, Quantity.LEVEL if is_level else Quantity.VOLUME, until)
    warnings = [f"The gauge of {reservoir.name}: {why}" for why in cut]
    if log.empty:
        return None, warnings
    readings: list[Reading] = list(zip(log.index, log.tolist(), strict=True))[-RECENT_READINGS:]
    volumes = [(time, _volume_hm3(reservoir, value) if is_level else value) for time, value in readings]
    is_within = reservoir.empty_hm3 <= volumes[-1][1] <= reservoir.full_hm3
    added = [known_hm3] if known_hm3 and known_hm3[0] < log.index[0] and len(log) == 1 and is_within else []
    volumes = added + volumes

    fall_m3s, rise_m3s = _fastest_m3s(project.network, reservoir)
    noise_hm3 = NOISE_SHARE * (reservoir.full_hm3 - reservoir.empty_hm3)

    def follows(earlier: Reading, later: Reading) -> bool:
        hm3_per_m3s, change_hm3 = 0.0036 * ((later[0] - earlier[0]) / HOUR), later[1] - earlier[1]
        return -fall_m3s * hm3_per_m3s - noise_hm3 <= change_hm3 <= rise_m3s * hm3_per_m3s + noise_hm3

    trusted, agreeing, jumped = 0, 0, None
    for row in range(1, len(volumes)):
        agreeing = agreeing + 1 if follows(volumes[row - 1], volumes[row]) else 1
        if follows(volumes[trusted], volumes[row]):
            trusted = row
        elif agreeing >= CONFIRMING_READINGS:
            trusted, jumped = row, volumes[row - agreeing + 1][0]
    expected_hm3 = known_hm3[1] if known_hm3 else reservoir.initial_volume_hm3
    if trusted == 0 and abs(volumes[-1][1] - expected_hm3) < abs(volumes[0][1] - expected_hm3):
        trusted, jumped = len(volumes) - 1, volumes[1][0]  # nothing bears the first reading out either

    unit, zone = "m" if is_level else "hm³", project.timezone
    if jumped is not None and (until - jumped) / HOUR <= project.runs.max_level_age_h:
        warnings.append(
            f"The gauge of {reservoir.name} jumped at {local_time(jumped, zone)} by more than the water "
            "could have moved. Its latest reading is used; check the gauge."
        )
    if trusted < len(volumes) - 1:
        (time, value), (then, then_hm3) = readings[-1], volumes[trusted]
        warnings.append(
            f"The gauge of {reservoir.name}: {value:g} {unit} at {local_time(time, zone)} was set aside, "
            f"as the water could not have got there from the {then_hm3:g} hm³ of {local_time(then, zone)}."
        )
    return readings[trusted - len(added)] if trusted >= len(added) else None, warnings


def _volume_hm3(reservoir: Reservoir, level_masl: float) -> float:
    """Beyond its ends the curve goes on at its mean slope, so that a wild level is a wild volume."""
    volumes_hm3, levels_masl = np.array(reservoir.level_curve).T
    beyond_m = level_masl - np.clip(level_masl, levels_masl[0], levels_masl[-1])
    hm3_per_m = np.ptp(volumes_hm3) / (np.ptp(levels_masl) or 1)
    return float(np.interp(level_masl, levels_masl, volumes_hm3) + beyond_m * hm3_per_m)


def _fastest_m3s(network: Network, reservoir: Reservoir) -> tuple[float, float]:
    """The most net flow out and in. A lake without a station goes by the river's largest."""
    node = [part.name for part in network.reservoirs].index(reservoir.name)
    beside = [each.max_discharge_m3s for each in network.stations if node in (each.source, each.target)]
    turbines_m3s = sum(beside) or max(each.max_discharge_m3s for each in network.stations)
    fall_m3s, rise_m3s = FALL_FACTOR * turbines_m3s, RISE_FACTOR * turbines_m3s
    for way in network.waterways:
        stated = [flow_m3s for _, flow_m3s in way.capacity_curve or ()]
        most_m3s = way.max_flow_m3s if isinstance(way.max_flow_m3s, int | float) else max(stated, default=0)
        fall_m3s += most_m3s * (way.source == node)
        rise_m3s += most_m3s * (way.target == node)
    return fall_m3s, rise_m3s
