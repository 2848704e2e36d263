"""What is allowed in a river but may not be meant. `check` and every schedule say it in these words."""

from collections.abc import Collection, Iterator

import numpy as np

from data.io.wording import listing
from data.project.heads import power_mw
from data.project.network import Link, Network, Station, Waterway
from data.project.soundness import heads_of
from data.project.source import Series, SeriesFile

IMPLAUSIBLE_POWER = 2.0
"""Times the rating. A real unit reaches about its rating at full discharge and the lowest head."""


def design_cautions(network: Network) -> Iterator[str]:
    """Heads that do not fit the ratings, water that cannot leave or arrive, and crests that never run dry."""
    yield from _implausible_heads(network)
    yield from _overflows(network)
    yield from _flooded_junctions(network)
    for part, inlets in zip(network.reservoirs, network.inlets, strict=True):
        if not (part.stores or inlets or _most(part.inflow_m3s, unknown=np.inf)):
            yield f"No water reaches the junction {part.name}. Name it in a `to`, or give it an inflow_m3s."
    for way in network.waterways:
        if way.is_weir and way.capacity_curve and (least_m3s := way.capacity_curve[0][1]) > 0:
            source = network.reservoirs[way.source]
            if source.stores:
                yield (
                    f"{way.name} passes {least_m3s:.4g} m³/s even when {source.name} is empty. "
                    "Start its weir_curve at the crest with no flow, and give its levels above sea."
                )


def start_cautions(network: Network) -> Iterator[str]:
    """What is assumed when a schedule starts from the project file."""
    for index, station in enumerate(network.stations):
        if station.target is not None and station.delay_h and station.past_flow_m3s is None:
            key = "past_release_m3s" if index < network.plants else "past_flow_m3s"
            yield _no_past_flow(station.name, station.delay_h, key, network.reservoirs[station.target].name)
        for ramp, initial in (
            ("ramp_mw_per_h", "initial_power_mw"),
            ("ramp_m3s_per_h", "initial_discharge_m3s"),
        ):
            if getattr(station, ramp) and getattr(station, initial) is None:
                yield f"{station.name} has no {initial}, so {ramp} does not limit its first step."
    for way in network.waterways[network.plants :]:
        if way.past_flow_m3s is None and way.target is not None and way.delay_h:
            yield _no_past_flow(way.name, way.delay_h, "past_flow_m3s", network.reservoirs[way.target].name)
        if way.past_flow_m3s is None and way.ramp_m3s_per_h:
            yield f"{way.name} has no past_flow_m3s, so ramp_m3s_per_h does not limit its first step."


def value_cautions(network: Network, planned: Collection[str]) -> Iterator[str]:
    """The water that the revenue objective counts as worthless. A plan values the `planned` reservoirs."""
    unvalued = [
        (node, part)
        for node, part in enumerate(network.reservoirs)
        if part.water_value_eur_hm3 is None and part.name not in planned
    ]
    if names := [part.name for _, part in unvalued if part.stores and part.end_volume_hm3 is None]:
        yield (
            f"The water left in {listing(names)} counts as worthless, so the schedule may sell all of it. "
            "Give each a water value or an end target."
        )
    links = network.links
    for node, part in unvalued:
        if not part.stores and any(links[link].delay_h for link in network.inlets[node]):
            yield (
                f"Water that is on its way to {part.name} at the end counts as worthless, so the last steps "
                "may send none. Give that junction a water_value_eur_hm3."
            )


def _no_past_flow(name: str, delay_h: float, key: str, target: str) -> str:
    return (
        f"{name} has a delay of {delay_h:g} h and no {key}, "
        f"so no water is assumed to be on its way to {target}."
    )


def _implausible_heads(network: Network) -> Iterator[str]:
    for unit in {unit.section: unit for unit in network.units if unit.hill_chart}.values():
        station = network.stations[unit.station]
        if (heads := heads_of(network, station)) is None:
            continue
        head_m = heads.lowest_m(station.max_discharge_m3s)
        implied_mw = power_mw(unit.hill_chart, np.array([unit.max_discharge_m3s]), np.array([head_m]))[0]
        if implied_mw > IMPLAUSIBLE_POWER * unit.max_power_mw:
            fix = (
                "If head_curve holds levels above sea, subtract the tailwater's level from each, "
                "or write a [[reservoir]] and a [[station]]."
                if unit.station < network.plants
                else "Check that the levels and the tailwater are all above sea, and that `to` is right."
            )
            yield (
                f"{unit.section}: its lowest head of {head_m:.4g} m would give {implied_mw:.4g} MW at full "
                f"discharge, but it is rated at {unit.max_power_mw:g} MW. {fix}"
            )


def _overflows(network: Network) -> Iterator[str]:
    """Stations pass only what the load or the market takes, so they are no way to spill."""
    links = network.links
    for node, part in enumerate(network.reservoirs[network.plants :], start=network.plants):
        ways = [way for link in network.outlets[node] if isinstance(way := links[link], Waterway)]
        if ways:
            inflow_m3s = _most(part.inflow_m3s, unknown=0)
            passing_m3s = sum(_most_flow_m3s(way) for way in ways)
            if inflow_m3s > passing_m3s:
                yield (
                    f"{part.name} could overflow: its inflow reaches {inflow_m3s:g} m³/s, and its waterways "
                    f"pass at most {passing_m3s:.4g} m³/s. Add a spill [[waterway]]."
                )
        elif _most(part.inflow_m3s, unknown=np.inf) > 0 or any(
            isinstance(way := links[link], Waterway) and (way.spill or way.is_weir)
            for link in network.inlets[node]
        ):
            yield f"{part.name} could overflow, and has no way to spill. Add a spill [[waterway]]."


def _flooded_junctions(network: Network) -> Iterator[str]:
    """A schedule does not see what becomes of the water that is on its way at its end."""
    links = network.links
    for node, part in enumerate(network.reservoirs):
        delayed = [links[link] for link in network.inlets[node] if links[link].delay_h]
        if part.stores or not any(isinstance(link, Waterway) for link in delayed):
            continue
        leaving_m3s = sum(_most_flow_m3s(links[link]) for link in network.outlets[node])
        arriving_m3s = sum(max(_most_flow_m3s(link), link.past_flow_m3s or 0) for link in delayed)
        if arriving_m3s > leaving_m3s * (1 + 1e-9):
            amount = f"{arriving_m3s:.5g} m³/s" if np.isfinite(arriving_m3s) else "any flow"
            yield (
                f"{listing([link.name for link in delayed])} can deliver {amount} to {part.name} after a "
                f"delay, but at most {leaving_m3s:.5g} m³/s can leave that junction, so one day could flood "
                "the next. Check max_flow_m3s and past_flow_m3s, or add a spill [[waterway]] there."
            )


def _most(series: Series | None, unknown: float) -> float:
    return unknown if series is None or isinstance(series, SeriesFile) else float(np.max(series))


def _most_flow_m3s(way: Link) -> float:
    if isinstance(way, Station):
        return way.max_discharge_m3s
    assert isinstance(way, Waterway)
    return min(_most(way.max_flow_m3s, np.inf), way.capacity_curve[-1][1] if way.capacity_curve else np.inf)
