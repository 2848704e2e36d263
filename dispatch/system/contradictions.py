"""Limits that no schedule could keep, whatever the load: these are faults in the project file."""

from pathlib import Path

import numpy as np

from data.errors import InputError
from dispatch.system.cascade import Cascade


def refuse_contradictions(cascade: Cascade, file: Path, *, check_reach: bool) -> None:
    """`check_reach` also refuses an end target that all the water together could not meet."""
    reach_hm3 = _most_water_hm3(cascade)
    for index, plant in enumerate(cascade.plants):
        where = f'{file}: [[plant]] "{plant.name}"'
        least, most = cascade.min_volume_hm3[index], cascade.max_volume_hm3[index]
        if (least > most).any():
            step = int(np.argmax(least - most))
            raise InputError(
                f"{where}: at {cascade.horizon.clock(step)} the minimum volume, {least[step]:g} hm³, is "
                f"{least[step] - most[step]:g} hm³ above the maximum; mend min_volume_hm3 or max_volume_hm3"
            )
        if (target := plant.end_volume_hm3) is None:
            continue
        if target > most[-1]:
            raise InputError(
                f"{where}: end_volume_hm3 = {target:g} is above max_volume_hm3, {most[-1]:g}; lower it"
            )
        if check_reach and target > reach_hm3[index] + 1e-9:
            raise InputError(
                f"{where}: end_volume_hm3 = {target:g} cannot be reached from initial_volume_hm3 = "
                f"{plant.initial_volume_hm3:g}; all the water that could enter gives {reach_hm3[index]:g} hm³"
            )


def _most_water_hm3(cascade: Cascade) -> list[float]:
    """Each reservoir's volume if it kept its own inflow, all that is above it, and pumped flat out."""
    hm3_per_m3s, steps = cascade.horizon.hm3_per_m3s, len(cascade.horizon)
    most = cascade.initial_volume_hm3 + hm3_per_m3s * (cascade.inflow_m3s + cascade.in_transit_m3s).sum(
        axis=1
    )
    for plant in cascade.from_the_top:
        most[plant] += sum(most[source] - cascade.plants[source].empty_hm3 for source in cascade.above[plant])
    pumped = [hm3_per_m3s * steps * plant.pump.max_flow_m3s if plant.pump else 0 for plant in cascade.plants]
    return (most + pumped).tolist()
