"""Faults of a river as a whole, which no single section shows. Each is a ValueError that names the fix."""

from collections import Counter
from collections.abc import Iterable, Sequence
from graphlib import CycleError

import numpy as np

from data.project.dispatch import DispatchSettings
from data.project.expansion import RiverTables, expand
from data.project.heads import Heads, power_mw
from data.project.network import Network, Station, Unit
from data.project.plant import Plant


def check_river(plants: Sequence[Plant], tables: RiverTables, settings: DispatchSettings) -> None:
    """Raise ValueError for the first fault in the names, the water's course, the heads, units or values."""
    _check_names(plants, tables)
    network = expand(plants, tables)
    _check_no_loop(network)
    _check_ways_out(network)
    _check_unit_labels(network)
    for index, station in enumerate(network.stations[len(plants) :], start=len(plants)):
        units = [network.units[unit] for unit in network.units_of[index]]
        if any(unit.hill_chart or unit.pump for unit in units) and (heads := heads_of(network, station)):
            _check_head(station, heads)
            for unit in {unit.section: unit for unit in units if unit.hill_chart}.values():
                _check_power_rises(unit, station, heads)
        _check_ranges(station, units)
    if settings.objective == "revenue" and settings.water_values is None:
        _check_water_is_valued(network)


def heads_of(network: Network, station: Station) -> Heads | None:
    """The levels on both sides of a station, if they are known."""
    source = network.reservoirs[station.source]
    target = None if station.target is None else network.reservoirs[station.target]
    heads = Heads.between(source, target, station.tailwater_curve, station.backwater, station.head_loss_m)
    return heads if station.has_head else None


def _repeated(names: Iterable[str]) -> tuple[str, int] | None:
    return next(((name, count) for name, count in Counter(names).items() if count > 1), None)


def _check_names(plants: Sequence[Plant], tables: RiverTables) -> None:
    of_plants = {plant.name: plant.name for plant in plants}
    for kind, names in {
        "plant": [plant.name for plant in plants],
        "reservoir": [table.name for table in tables.reservoirs],
        "station": [table.name for table in tables.stations],
        "waterway": [table.name for table in tables.waterways],
    }.items():
        if repeated := _repeated(names):
            raise ValueError(f'{repeated[1]} {kind}s have the name "{repeated[0]}"; give each its own')
        taken = of_plants | {f"{name} spillway": name for name in of_plants if kind == "waterway"}
        for name in names:
            if kind != "plant" and name in taken:
                raise ValueError(
                    f'[[{kind}]] "{name}": the plant "{taken[name]}" has a {kind} of that name; rename it'
                )


def _check_unit_labels(network: Network) -> None:
    labels = network.labels("unit")
    if repeated := _repeated(labels):
        section = network.units[len(labels) - 1 - labels[::-1].index(repeated[0])].section
        raise ValueError(f'{section}: {repeated[1]} units go by the name "{repeated[0]}"; give each its own')


def _check_no_loop(network: Network) -> None:
    try:
        _ = network.from_the_top
    except CycleError as error:
        course = error.args[1][:-1]
        first = course.index(min(course))
        course = [*course[first:], *course[: first + 1]]
        last = next(link for link in network.links if [link.source, link.target] == course[-2:])
        loop = " → ".join(network.reservoirs[node].name for node in course)
        key, fix = "to", "correct a `from` or `to` on it. A pump belongs to the station that runs downhill"
        if last.section.startswith("[[plant]]"):
            key, fix = "downstream", "leave out downstream for the last plant"
        raise ValueError(f"{last.section}, {key}: the water runs in a loop, {loop}; {fix}") from None


def _check_ways_out(network: Network) -> None:
    if network.reservoirs and not network.stations:
        raise ValueError("the river has no station, so there is nothing to schedule; add a [[station]]")
    for node, reservoir in enumerate(network.reservoirs):
        links = [network.links[link] for link in network.inlets[node]]
        is_pumped = any(unit.pump and network.stations[unit.station].target == node for unit in network.units)
        if not network.outlets[node] and not (is_pumped and reservoir.stores):
            other = f", or leave out the `to` of {links[0].section}" if links else ", or remove it"
            raise ValueError(
                f"{reservoir.section}: it is a dead end, since no water can leave it; add a [[station]] or "
                f'a [[waterway]] with from = "{reservoir.name}"{other}'
            )


def _check_head(station: Station, heads: Heads) -> None:
    if (lowest_m := heads.lowest_m(station.max_discharge_m3s)) <= 0:
        from_masl = heads.above[0][1]
        raise ValueError(
            f"{station.section}: the net head can fall to {lowest_m:.4g} m, with `from` at {from_masl:g} m, "
            f"the tailwater at {from_masl - lowest_m - heads.loss_m:g} m and a loss of {heads.loss_m:g} m; "
            "give all levels above sea, check `from` and `to`, and end each level_curve where operation ends"
        )


def _check_power_rises(unit: Unit, station: Station, heads: Heads) -> None:
    """Otherwise a set-point would not tell the discharge. The other units are off, or at full discharge."""
    flow_m3s = np.linspace(
        min(unit.min_discharge_m3s, 0.99 * unit.max_discharge_m3s), unit.max_discharge_m3s, 201
    )
    for others_m3s in (0, station.max_discharge_m3s - unit.max_discharge_m3s):
        total_m3s = flow_m3s + others_m3s
        loss_m = heads.loss_m * (total_m3s / station.max_discharge_m3s) ** 2
        lowest_m, highest_m = (heads.gross_m(total_m3s, lowest=low) - loss_m for low in (True, False))
        for share in np.linspace(0, 1, 2 * len(unit.hill_chart) + 1):
            head_m = lowest_m + share * (highest_m - lowest_m)
            if (falls := np.diff(power_mw(unit.hill_chart, flow_m3s, head_m)) <= 0).any():
                raise ValueError(
                    f"{unit.section}: at a head of {head_m[falls.argmax()]:.4g} m, more discharge than "
                    f"{flow_m3s[falls.argmax()]:.4g} m³/s gives no more power; check the efficiencies, "
                    "head_loss_m and tailwater_masl, or lower max_discharge_m3s"
                )


def _check_ranges(station: Station, units: list[Unit]) -> None:
    for part, keys in (
        *((unit, ("min_power_mw", "min_discharge_m3s")) for unit in units),
        (station, ("min_power_mw", "fixed_power_mw", "initial_power_mw", "initial_discharge_m3s")),
    ):
        for key in keys:
            value, most = getattr(part, key), f"max_{key.partition('_')[2]}"
            if isinstance(value, int | float | tuple) and np.max(value) > getattr(part, most) * (1 + 1e-9):
                raise ValueError(
                    f"{part.section}: {key} is above {most}, {getattr(part, most):.6g}; lower it"
                )
    for unit in units:
        if any(low < unit.min_power_mw and unit.max_power_mw < high for low, high in unit.forbidden_zones_mw):
            raise ValueError(
                f"{unit.section}: forbidden_zones_mw leave no output between min_power_mw and max_power_mw"
            )


def _check_water_is_valued(network: Network) -> None:
    storing = [part for part in network.reservoirs if part.stores]
    if storing and all(part.water_value_eur_hm3 is None and part.end_volume_hm3 is None for part in storing):
        typed = "" if network.is_simple_cascade else " or a water_value_eur_hm3"
        raise ValueError(
            "[dispatch]: the revenue objective would sell all the water without its value; run "
            '`sunweir plan`, and add water_values = { path = "plan/water_values.csv" }; or give each '
            f"reservoir an end_volume_hm3{typed}"
        )
