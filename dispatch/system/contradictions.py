"""Limits that no schedule could keep, whatever the load: these are faults in the project file."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from data.arrays import Floats
from data.errors import InputError
from data.project.network import Reservoir
from dispatch.system.cascade import Cascade

ROUNDING = 1e-9


def refuse_contradictions(cascade: Cascade, file: Path, *, check_reach: bool) -> None:
    """Raise InputError for the first limit that contradicts another. `file` is named in the message.

    `check_reach` also refuses an end target that all the water together could not meet.
    """
    for faults in (_volumes(cascade, check_reach), _flows(cascade), _outputs(cascade), _bands(cascade)):
        if fault := next(faults, None):
            raise InputError(f"{file}: {fault}")


def _worst_step(least: Floats, most: Floats | float) -> int | None:
    """Where `least` is furthest above `most`, if it is anywhere. NaN is no limit."""
    above = np.nan_to_num(least - most)
    return int(above.argmax()) if above.max() > ROUNDING else None


def _key(part: Reservoir, side: str) -> str:
    return f"{side}_volume_hm3" if getattr(part, f"{side}_level_masl") is None else f"{side}_level_masl"


def _volumes(cascade: Cascade, check_reach: bool) -> Iterator[str]:
    for node, part in enumerate(cascade.network.reservoirs):
        least, most = cascade.min_volume_hm3[node], cascade.max_volume_hm3[node]
        if (step := _worst_step(least, most)) is not None:
            yield (
                f"{part.section}: at {cascade.horizon.clock(step)} the minimum volume, {least[step]:g} hm³, "
                f"is {least[step] - most[step]:g} hm³ above the maximum; "
                f"fix {_key(part, 'min')} or {_key(part, 'max')}"
            )
        if (target := part.end_volume_hm3) is None:
            continue
        end = f"end_volume_hm3 = {target:g}"
        if part.above_sea and part.level_curve:
            end = f"the end target of {target:g} hm³ ({part.level_at(target):.2f} m above sea)"
        if target > most[-1] + ROUNDING:
            yield f"{part.section}: {end} is above {_key(part, 'max')}, {most[-1]:g} hm³; lower it"
        if check_reach and target > (reach_hm3 := _most_water_hm3(cascade, node)) + ROUNDING:
            yield (
                f"{part.section}: {end} cannot be reached from initial_volume_hm3 = "
                f"{part.initial_volume_hm3:g}; all the water that could enter gives {reach_hm3:g} hm³"
            )


def _bands(cascade: Cascade) -> Iterator[str]:
    network = cascade.network
    for node, part in enumerate(network.reservoirs):
        if not (part.stores or node in network.balancing_waterways) and cascade.inflow_band_m3s[node].any():
            yield (
                f"{part.section}: it stores nothing, and no waterway can follow its inflow through "
                "inflow_band_m3s; give it a capacity, or a spillway"
            )


def _most_water_hm3(cascade: Cascade, node: int) -> float:
    """A reservoir's volume if it kept its own inflow and all that is above it, with every pump flat out."""
    network, hm3_per_m3s = cascade.network, cascade.horizon.hm3_per_m3s
    links, catchment = network.links, {node}
    for below in reversed(network.from_the_top):
        if below in catchment:
            catchment |= {links[link].source for link in network.inlets[below]}
    gained_hm3 = hm3_per_m3s * (cascade.inflow_m3s + cascade.in_transit_m3s).sum(axis=1)
    usable_hm3 = cascade.initial_volume_hm3 + gained_hm3 - network.column("reservoir", "empty_hm3")[:, 0]
    pumped_m3s = sum(
        unit.pump.max_flow_m3s
        for unit in network.units
        if unit.pump and (station := network.stations[unit.station]).source in catchment
        if station.target not in catchment
    )
    pumped_hm3 = hm3_per_m3s * len(cascade.horizon) * pumped_m3s
    return float(network.reservoirs[node].empty_hm3 + usable_hm3[sorted(catchment)].sum() + pumped_hm3)


def _flows(cascade: Cascade) -> Iterator[str]:
    network = cascade.network
    for index, way in enumerate(network.waterways[network.plants :], start=network.plants):
        least, most = cascade.min_flow_m3s[index], cascade.max_flow_m3s[index]
        curve = "weir_curve" if way.is_weir else "capacity_curve"
        full_m3s = way.capacity_curve[-1][1] if way.capacity_curve else np.inf
        for limit, name in (
            (most, "max_flow_m3s"),
            (np.full(len(most), full_m3s), f"the most that {curve} passes"),
        ):
            if (step := _worst_step(least, limit)) is not None:
                yield (
                    f"{way.section}: at {cascade.horizon.clock(step)} min_flow_m3s, {least[step]:g}, "
                    f"is above {name}, {limit[step]:g} m³/s; fix one of them"
                )


def _outputs(cascade: Cascade) -> Iterator[str]:
    network = cascade.network
    for index, station in enumerate(network.stations):
        if station.fixed_power_mw is None:
            continue
        fixed, units = (
            cascade.fixed_power_mw[index],
            [network.units[unit] for unit in network.units_of[index]],
        )
        zones = station.forbidden_zones_mw if len(units) > 1 else units[0].forbidden_zones_mw
        least_mw = min(unit.min_power_mw for unit in units)
        faults = {
            "above the rating": cascade.asked_power_mw[index] > station.max_power_mw + ROUNDING,
            "below min_power_mw": fixed < cascade.min_power_mw[index] - ROUNDING,
            f"below the {least_mw:g} MW at which a unit can run": (fixed > 0) & (fixed < least_mw - ROUNDING),
        } | {
            f"in the forbidden zone from {low:g} to {high:g} MW": (fixed > low) & (fixed < high)
            for low, high in zones
        }
        for fault, steps in faults.items():
            if steps.any():
                step = int(steps.argmax())
                yield (
                    f"{station.section}: at {cascade.horizon.clock(step)} fixed_power_mw, "
                    f"{fixed[step]:g} MW, is {fault}; change it, or leave that step empty"
                )
