"""From the sections of the project file to the network that every model reads."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from data.io.wording import suggestion
from data.project.curves import Curve, by_volume, span_at, value_at
from data.project.heads import Heads, most_discharge_m3s, most_power_mw
from data.project.links import LinkTable, StationTable, Turbine, UnitTable, WaterwayTable
from data.project.machines import Units
from data.project.network import Network, Reservoir, Station, Unit, Waterway
from data.project.plant import Plant
from data.project.reservoir import ReservoirTable

_RESERVOIR_KEYS = ("measured_volume_hm3", "min_volume_hm3", "max_volume_hm3", "inflow_m3s", "inflow_band_m3s")
_STATION_KEYS = (
    "head_loss_m",
    "ramp_mw_per_h",
    "ramp_m3s_per_h",
    "initial_power_mw",
    "initial_discharge_m3s",
    "available_mw",
    "outages",
    "measured_power_mw",
)
_UNIT_KEYS = (
    "min_power_mw",
    "forbidden_zones_mw",
    "start_cost_eur",
    "start_cost_mwh",
    "min_up_h",
    "min_down_h",
    "available_mw",
    "outages",
)


@dataclass(frozen=True)
class RiverTables:
    """The `[[reservoir]]`, `[[station]]` and `[[waterway]]` sections of a project."""

    reservoirs: tuple[ReservoirTable, ...] = ()
    stations: tuple[StationTable, ...] = ()
    waterways: tuple[WaterwayTable, ...] = ()


def expand(plants: Sequence[Plant], tables: RiverTables) -> Network:
    """The network of `plants` and `tables`, with the plants first.

    Raises ValueError, naming the section, for a name that is not known or a level that is needed and absent.
    """
    reservoirs = _Reservoirs([*map(_plant_reservoir, plants), *map(_reservoir, tables.reservoirs)])
    stations, units, waterways = [], [], []
    for index, plant in enumerate(plants):
        station, unit, spillway = _plant_parts(plant, index, reservoirs)
        stations.append(station)
        units.append(unit)
        waterways.append(spillway)
    for index, table in enumerate(tables.stations, start=len(plants)):
        station, own_units = _station(table, index, reservoirs)
        stations.append(station)
        units += own_units
    waterways += [_waterway(table, reservoirs) for table in tables.waterways]
    machines: list[Station | Unit] = [*stations[len(plants) :], *units]
    for part in machines:
        pump = part.pump if isinstance(part, Unit) else None
        if any(outage.units for outage in (*part.outages, *(pump.outages if pump else ()))):
            raise ValueError(
                f"{part.section}: only a plant's outage counts units; to take one unit out, give it a "
                "[[station.unit]] of its own with that outage"
            )
    return Network(tuple(reservoirs.parts), tuple(stations), tuple(units), tuple(waterways), len(plants))


class _Reservoirs:
    """The reservoirs, found by name."""

    def __init__(self, parts: list[Reservoir]) -> None:
        self.parts = parts
        self._places = {part.name: index for index, part in enumerate(parts)}

    def find(self, name: str, where: str, besides: str = "") -> int:
        if name in self._places:
            return self._places[name]
        kind = "reservoir" if any(part.above_sea for part in self.parts) or not self.parts else "plant"
        others = [other for other in self._places if other != besides]
        if name and others:
            fix = suggestion(name, others)
        else:
            fix = f"leave it out for the last {kind}" if besides else "name a [[reservoir]]"
        raise ValueError(f'{where}: there is no {kind} "{name}"; {fix}')

    def link(self, table: LinkTable, section: str) -> dict[str, Any]:
        """The fields of a `Link`."""
        return {
            "section": section,
            "source": self.find(table.source, f"{section}, from"),
            "target": None
            if table.target is None
            else self.find(table.target, f"{section}, to", table.source),
            **_copied(table, "name", "delay_h", "past_flow_m3s"),
        }


def _copied(table: object, *keys: str) -> dict[str, Any]:
    return {key: getattr(table, key) for key in keys}


def _plant_reservoir(plant: Plant) -> Reservoir:
    return Reservoir(
        section=f'[[plant]] "{plant.name}"',
        level_curve=plant.head_curve,
        above_sea=False,
        **_copied(plant, "name", "empty_hm3", "full_hm3", "initial_volume_hm3", "end_volume_hm3"),
        **_copied(plant, *_RESERVOIR_KEYS),
    )


def _plant_parts(plant: Plant, index: int, reservoirs: _Reservoirs) -> tuple[Station, Unit, Waterway]:
    section, below, units = reservoirs.parts[index].section, plant.downstream, plant.units or Units()
    target = None if below is None else reservoirs.find(below, f"{section}, downstream", plant.name)
    link: dict[str, Any] = {"section": section, "source": index, "target": target, "delay_h": plant.delay_h}
    size = _copied(plant, "name", "max_power_mw", "max_discharge_m3s")
    station = Station(
        past_flow_m3s=plant.past_release_m3s,
        min_power_mw=0.0 if isinstance(plant.min_power_mw, int | float) else plant.min_power_mw,
        tailwater_curve=plant.tailwater_curve or ((0.0, 0.0),),
        **link | size | _copied(plant, "min_release_m3s", "fixed_power_mw", *_STATION_KEYS),
    )
    unit = Unit(
        section=section,
        station=index,
        hill_chart=((0.0, plant.efficiency_curve or ((0.0, plant.efficiency),)),),
        has_starts=plant.units is not None,
        min_power_each_mw=units.min_power_mw,
        min_power_mw=plant.least_power_mw,
        **size | _copied(plant, "min_discharge_m3s", "forbidden_zones_mw", "pump"),
        **_copied(units, "count", "start_cost_mwh", "initially_on"),
    )
    spillway = Waterway(
        name=f"{plant.name} spillway", spill=True, capacity_curve=plant.spillway_curve, **link
    )
    return station, unit, spillway


def _reservoir(table: ReservoirTable) -> Reservoir:
    return Reservoir(
        section=f'[[reservoir]] "{table.name}"',
        level_curve=table.level_curve if table.level_masl is None else ((0.0, table.level_masl),),
        initial_volume_hm3=table.volume_hm3("initial") or 0.0,
        end_volume_hm3=table.volume_hm3("end"),
        **_copied(table, "name", "empty_hm3", "full_hm3", "water_value_eur_hm3", *_RESERVOIR_KEYS),
        **_copied(table, "measured_level_masl", "min_level_masl", "max_level_masl"),
    )


def _station(table: StationTable, index: int, reservoirs: _Reservoirs) -> tuple[Station, list[Unit]]:
    section = f'[[station]] "{table.name}"'
    link = reservoirs.link(table, section)
    target = None if link["target"] is None else reservoirs.parts[link["target"]]
    heads = _heads(table, reservoirs.parts[link["source"]], target, section)
    units = list(_units(table, index, heads, section))
    if len(units) == 1:
        zones = _joined(units[0].forbidden_zones_mw, table.forbidden_zones_mw)
        units = [replace(units[0], forbidden_zones_mw=zones)]
    station = Station(
        max_power_mw=sum(unit.max_power_mw for unit in units),
        max_discharge_m3s=sum(unit.max_discharge_m3s for unit in units),
        has_head=heads is not None,
        tailwater_curve=table.tailwater_masl if heads else None,
        backwater=bool(heads and table.backwater and table.tailwater_masl),
        forbidden_zones_mw=table.forbidden_zones_mw if len(units) > 1 else (),
        **link | _copied(table, "min_power_mw", "fixed_power_mw", *_STATION_KEYS),
    )
    return station, units


def _heads(table: StationTable, source: Reservoir, target: Reservoir | None, section: str) -> Heads | None:
    """None if the head is not known, which is a fault if a turbine or a pump needs it."""
    if table.backwater and (lack := _no_levels(target)):
        raise ValueError(f"{section}: backwater needs the level of `to`, but {lack}, or remove backwater")
    heads = Heads.between(source, target, table.tailwater_masl, table.backwater, table.head_loss_m)
    if heads and source.above_sea:
        return heads
    lack = (
        _no_levels(source) or f"there is no tailwater_masl, and {_no_levels(target)}, or add tailwater_masl"
    )
    turbines: Sequence[Turbine] = table.units or [table]
    if any(turbine.pump for turbine in turbines):
        raise ValueError(f"{section}: the pump needs a head, but {lack}")
    if any(turbine.needs_head for turbine in turbines):
        raise ValueError(
            f"{section}: an efficiency needs a head, but {lack}. Or give mw_per_m3s or power_curve, "
            "which need no head"
        )
    return None


def _no_levels(reservoir: Reservoir | None) -> str:
    """Why its level above sea is not known, and the fix. Empty if it is known."""
    if reservoir is None:
        return "`to` is not given; name a reservoir with levels"
    if not reservoir.above_sea:
        return (
            f'the curve of the plant "{reservoir.name}" is a head, not a level above sea; write that plant '
            "as a [[reservoir]] and a [[station]]"
        )
    key = "level_curve" if reservoir.stores else "level_masl"
    return "" if reservoir.level_curve else f'"{reservoir.name}" has no levels; give it a {key}'


def _units(table: StationTable, station: int, heads: Heads | None, section: str) -> Iterator[Unit]:
    if not table.units:
        yield Unit(name=table.name, section=section, station=station, **_turbine(table, heads, section))
    for kind in table.units:
        where = f'{section}, unit "{kind.name}"'
        keys = _turbine(kind, heads, where) | _copied(kind, *_UNIT_KEYS)
        for number, name in enumerate(kind.names):
            on = int(number < kind.initially_on)
            yield Unit(name=name, section=where, station=station, has_starts=True, initially_on=on, **keys)


def _turbine(table: StationTable | UnitTable, heads: Heads | None, section: str) -> dict[str, Any]:
    """A unit's curve and size. A limit that is left out never binds before the one that is given."""
    keys = _copied(table, "min_discharge_m3s", "pump")
    rating_mw, most_m3s = table.max_power_mw, table.max_discharge_m3s
    if heads is None or not table.needs_head:
        curve = _power_curve(table)
        most_m3s = most_m3s or span_at(curve, min(rating_mw or curve[-1][1], curve[-1][1]))[1]
        if value_at(curve, most_m3s) <= 0:
            raise ValueError(
                f"{section}: power_curve gives no power up to {most_m3s:g} m³/s; check its points"
            )
        keys["power_curve"] = curve if curve[-1][0] >= most_m3s else (*curve, (most_m3s, curve[-1][1]))
        return keys | {"max_power_mw": rating_mw or value_at(curve, most_m3s), "max_discharge_m3s": most_m3s}
    chart = tuple((row.head_m, row.efficiency_curve) for row in table.hill_chart or ())
    chart = chart or ((0.0, table.efficiency_curve or ((0.0, table.efficiency or 1.0),)),)
    if most_m3s is None:
        if (lowest_m := heads.lowest_m(float("inf"))) <= 0:
            raise ValueError(
                f"{section}: the head can fall to {lowest_m:.4g} m, so max_power_mw implies no discharge; "
                "check the levels and the tailwater, or add max_discharge_m3s"
            )
        most_m3s = most_discharge_m3s(chart, rating_mw or 0, lowest_m)
    rating_mw = rating_mw or most_power_mw(chart, most_m3s, heads.highest_m)
    return keys | {"hill_chart": chart, "max_power_mw": rating_mw, "max_discharge_m3s": most_m3s}


def _power_curve(table: Turbine) -> Curve:
    """From zero discharge."""
    if curve := table.power_curve:
        return curve if curve[0][0] == 0 else ((0.0, 0.0), *curve)
    rate, most_m3s = table.mw_per_m3s or 0, table.max_discharge_m3s
    rating_mw = most_m3s * rate if most_m3s else table.max_power_mw or 0
    return (0.0, 0.0), (most_m3s or rating_mw / rate, rating_mw)


def _joined(*zones: Curve) -> Curve:
    """Forbidden zones in rising order, with those that overlap as one."""
    joined: list[tuple[float, float]] = []
    for low, high in sorted(zone for each in zones for zone in each):
        if joined and low <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(high, joined[-1][1])
        else:
            joined.append((low, high))
    return tuple(joined)


def _waterway(table: WaterwayTable, reservoirs: _Reservoirs) -> Waterway:
    section = f'[[waterway]] "{table.name}"'
    link = reservoirs.link(table, section)
    source, curve = reservoirs.parts[link["source"]], table.capacity_curve or table.weir_curve
    if curve and (lack := _no_levels(source)):
        key = "weir_curve" if table.weir_curve else "capacity_curve"
        raise ValueError(f"{section}: {key} goes by the level of `from`, but {lack}, or use max_flow_m3s")
    return Waterway(
        capacity_curve=by_volume(curve, source.level_curve) if curve and source.level_curve else None,
        is_weir=table.weir_curve is not None,
        **link | _copied(table, "spill", "min_flow_m3s", "max_flow_m3s", "ramp_m3s_per_h"),
    )
