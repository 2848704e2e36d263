"""Read all of a project's input, solve nothing, and say what was understood."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby

import pandas as pd

from data.errors import InputError
from data.horizon import Horizon
from data.io.files import read_bytes
from data.io.wording import duration, local_time
from data.project import Plant, Project, Series, SeriesFile, Solar
from data.project.cautions import design_cautions, start_cautions, value_cautions
from data.project.drawing import draw_river
from data.project.network import Network, Part, Reservoir, Station, Unit, Waterway
from data.project.soundness import heads_of
from data.project.source import COVARIATE_KEYS, Covariates
from data.series import Quantity, Reading, read_covariates, read_series, resample, values_on
from data.series.latest import read_latest
from data.series.noon import check_site
from data.series.table import parse_table

QUANTITIES = {"m3s": Quantity.FLOW, "hm3": Quantity.VOLUME, "masl": Quantity.LEVEL, "mw": Quantity.POWER}
"""By the last word of a key."""
RESERVOIR_SERIES = ("inflow_band_m3s", "min_volume_hm3", "max_volume_hm3", "min_level_masl", "max_level_masl")


def describe_project(project: Project) -> list[str]:
    """Lines of plain text. Load and inflows must cover the project's day."""
    network = project.network
    if not project.solar and not network.stations:
        raise InputError(f"{project.file}: there is no [[plant]] and no [[solar]] section; add one")
    horizon = project.horizon(project.day())
    lines = [f"{project.name} ({project.file})", *project.description.strip().splitlines()]
    lines.append(
        f"Day: {horizon.times[0].date()} in {project.timezone}, "
        f"{len(horizon)} steps of {project.step_minutes} min"
    )

    # With no load to serve and nothing to sell there is no dispatch, and inflows may be of past years.
    sells = project.dispatch.objective == "revenue"
    day = horizon if sells or project.load_mw is not None else None
    if project.load_mw is not None:
        lines += _series(project.load_mw, Quantity.POWER, "load_mw", project, day)
    elif network.stations and not sells:
        lines.append('load_mw: not given, and a dispatch needs it unless its objective is "revenue"')
    if project.load_band_mw:
        lines += _series(project.load_band_mw, Quantity.POWER, "load_band_mw", project, day)
    if project.price_eur_mwh is not None:
        lines += _series(project.price_eur_mwh, Quantity.PRICE, "price_eur_mwh", project, None)
    for site in project.solar:
        lines += _site(site, project.timezone, horizon)
    if project.solar:
        settings = project.forecast
        lines.append(f"Forecast: {settings.method}, with a band for {100 * settings.coverage:g}% of outcomes")
        lines.append(
            f"  day types: clusters = {settings.clusters}, order = {settings.order}, "
            f"by {settings.distance} distance on {settings.features} features"
        )
    if network.stations:
        lines += _River(project, network, day).describe()
    return lines


def _site(site: Solar, timezone: str, horizon: Horizon) -> Iterator[str]:
    reading = read_series(site.history, timezone, (Quantity.POWER, Quantity.IRRADIANCE))
    known = reading.values.dropna().index
    if known[0] >= horizon.times[0]:
        raise InputError(
            f'[[solar]] "{site.name}", history: {site.history.path} has nothing before '
            f"{horizon.times[0].date()}; give earlier history, or choose a later date"
        )
    place = f"latitude {site.latitude}, longitude {site.longitude}"
    title = "Solar" if site.name == "Solar" else f"Solar {site.name}"
    yield f"{title}: {site.capacity_mw:g} MW at {place}"
    yield from (f"  from {change.start}: {change.capacity_mw:g} MW" for change in site.capacity_changes)
    yield f"  history: {_span(reading.values, reading.quantity)}"
    yield from (f"    {line}" for line in describe_reading(site.history, reading, timezone))
    if (days := (horizon.times[0] - known[-1] - reading.step).days) > 0:
        yield f"    Note: the history ends {days} days before the day to forecast"
    yield from (f"    Warning: {warning}" for warning in check_site(reading, site))
    if reading.quantity is Quantity.IRRADIANCE:
        yield "    Note: it is taken as global horizontal irradiance, and a PV model gives the output"
    if site.weather is not None:
        yield from _weather(site.weather, timezone, horizon)
    for key in COVARIATE_KEYS:
        if (covariates := getattr(site, key)) is not None:
            yield from (f"  {line}" for line in describe_covariates(key, covariates, timezone))


def _weather(source: SeriesFile, timezone: str, horizon: Horizon) -> Iterator[str]:
    reading = read_series(source, timezone, (Quantity.IRRADIANCE, Quantity.POWER))
    yield f"  weather: {_span(reading.values, reading.quantity)}"
    yield from (f"    {line}" for line in describe_reading(source, reading, timezone))
    if missing := int(pd.isna(resample(reading, horizon.times, horizon.step_minutes)).sum()):
        yield f"    Note: it lacks {missing} of the {len(horizon)} steps of the day to forecast"


@dataclass(frozen=True)
class _River:
    """The description of a river. Its series must cover `day`, if that is given."""

    project: Project
    network: Network
    day: Horizon | None

    def describe(self) -> Iterator[str]:
        network, plants = self.network, self.network.plants
        has_junction = not all(part.stores for part in network.reservoirs)
        yield "River, from the top down" + (" (● stores water, ○ is a junction):" if has_junction else ":")
        yield from _indented(draw_river(network))
        parts = [
            *(self._plant(plant, index) for index, plant in enumerate(self.project.plants)),
            *map(self._reservoir, range(plants, len(network.reservoirs))),
            *map(self._station, range(plants, len(network.stations))),
            *map(self._waterway, network.waterways[plants:]),
        ]
        for title, *details in parts:
            yield title
            yield from _indented(details)
        yield from (f"Note: {note}" for note in start_cautions(network))
        yield from (f"Warning: {warning}" for warning in design_cautions(network))
        if self.project.dispatch.objective == "revenue":
            yield from (f"Warning: {warning}" for warning in value_cautions(network, self._planned()))

    def _plant(self, plant: Plant, index: int) -> Iterator[str]:
        reservoir, station = self.network.reservoirs[index], self.network.stations[index]
        yield (
            f"Plant {plant.name}: {plant.least_power_mw:g} to {plant.max_power_mw:g} MW, "
            f"{plant.min_discharge_m3s:g} to {plant.max_discharge_m3s:g} m³/s, "
            f"head {plant.head_curve[0][1]:g} to {plant.head_curve[-1][1]:g} m"
        )
        volumes = f"{plant.empty_hm3:g} to {plant.full_hm3:g} hm³"
        yield f"volume: {volumes}, starting at {plant.initial_volume_hm3:g}"
        if plant.downstream:
            yield f"releases to {plant.downstream}" + (f" after {plant.delay_h:g} h" if plant.delay_h else "")
        yield from _series(plant.inflow_m3s, Quantity.FLOW, "inflow_m3s", self.project, self.day, station)
        yield from self._given_series(reservoir, *RESERVOIR_SERIES)
        yield from self._given_series(station, "min_release_m3s", "available_mw", "min_power_mw")
        yield from self._gauge(reservoir)
        yield from self._meter(station)
        yield from self._pump(self.network.units[index])
        if plant.units or plant.forbidden_zones_mw:
            yield f"may run at {_ranges((low, high) for low, high, _ in plant.operating_ranges)} MW"
        yield from _restrictions(station)

    def _reservoir(self, node: int) -> Iterator[str]:
        part = self.network.reservoirs[node]
        if part.stores:
            yield f"Reservoir {part.name}: {_volume(part, part.empty_hm3)} to {_volume(part, part.full_hm3)}"
            yield f"starts at {_volume(part, part.initial_volume_hm3)}"
        else:
            yield f"Junction {part.name}" + (f", at {part.level_at(0):g} m" if part.level_curve else "")
            if (way := self.network.balancing_waterways.get(node)) is None:
                yield "no waterway can balance it, so its flows leave their schedule only together"
            else:
                yield f'balanced by the waterway "{self.network.waterways[way].name}"'
        if part.end_volume_hm3 is not None:
            yield f"ends at {_volume(part, part.end_volume_hm3)} or more"
        yield from self._given_series(part, "inflow_m3s", *RESERVOIR_SERIES)
        self._check_level_limits(part)
        yield from self._gauge(part)
        if values := part.water_value_eur_hm3:
            fall = f", falling to {values[-1][1]:,.10g}" if values[-1][1] < values[0][1] else ""
            yield f"water value: {values[0][1]:,.10g} EUR/hm³{fall}"

    def _station(self, index: int) -> Iterator[str]:
        station = self.network.stations[index]
        head = "no head is known"
        if heads := heads_of(self.network, station):
            head = f"head {heads.lowest_m(station.max_discharge_m3s):.4g} to {heads.highest_m:.4g} m"
        size = f"{station.max_power_mw:.5g} MW, {station.max_discharge_m3s:.5g} m³/s"
        yield f"Station {station.name}: {size}, {head}"
        yield from self._given_series(station, "min_power_mw", "available_mw")
        if station.fixed_power_mw is not None:  # it need not cover the day
            yield from _series(station.fixed_power_mw, Quantity.POWER, "fixed_power_mw", self.project, None)
        yield from _restrictions(station)
        yield from self._meter(station)
        units = (self.network.units[unit] for unit in self.network.units_of[index])
        for _, group in groupby(units, key=lambda unit: unit.section):
            unit, *others = group
            details = [*self._given_series(unit, "available_mw"), *self._pump(unit), *_restrictions(unit)]
            if unit.has_starts:
                details += _given_numbers(unit, "min_up_h", "min_down_h", "start_cost_eur", "start_cost_mwh")
                names = f"units {unit.name} to {others[-1].name}, each" if others else f"unit {unit.name}"
                yield (
                    f"{names}: {unit.min_power_mw:g} to {unit.max_power_mw:.5g} MW, "
                    f"{unit.min_discharge_m3s:g} to {unit.max_discharge_m3s:.5g} m³/s"
                )
            yield from _indented(details) if unit.has_starts else details

    def _waterway(self, way: Waterway) -> Iterator[str]:
        flows = (
            f"{way.capacity_curve[0][1]:.5g} to {way.capacity_curve[-1][1]:.5g}" if way.capacity_curve else ""
        )
        passes = f": passes {'exactly' if way.is_weir else 'at most'} {flows} m³/s, by level" if flows else ""
        yield f"{'Spillway' if way.spill else 'Waterway'} {way.name}{passes}"
        yield from self._given_series(way, "min_flow_m3s", "max_flow_m3s")
        yield from _given_numbers(way, "ramp_m3s_per_h")

    def _given_series(self, part: Part, *keys: str) -> Iterator[str]:
        for key in keys:
            if (series := getattr(part, key)) != getattr(type(part), key):
                yield from _series(
                    series, QUANTITIES[key.rpartition("_")[2]], key, self.project, self.day, part
                )

    def _check_level_limits(self, part: Reservoir) -> None:
        """Numbers were checked with the project file, but files were not."""
        for key in ("min_level_masl", "max_level_masl"):
            if self.day is not None and isinstance(source := getattr(part, key), SeriesFile):
                try:
                    for level_masl in set(values_on(source, self.day, Quantity.LEVEL, key)):
                        part.volume_at(level_masl)
                except ValueError as error:
                    raise InputError(f"{part.section}, {key}: {error}") from None

    def _pump(self, unit: Unit) -> Iterator[str]:
        if (pump := unit.pump) and (below := self.network.stations[unit.station].target) is not None:
            yield (
                f"pumps {pump.min_flow_m3s:g} to {pump.max_flow_m3s:g} m³/s from "
                f"{self.network.reservoirs[below].name}, with {pump.max_power_mw:g} MW at most"
            )

    def _meter(self, station: Station) -> Iterator[str]:
        if source := station.measured_power_mw:  # it need not cover the day
            yield from _series(source, Quantity.POWER, "measured_power_mw", self.project, None)

    def _gauge(self, part: Reservoir) -> Iterator[str]:
        in_metres = part.measured_level_masl is not None
        key = "measured_level_masl" if in_metres else "measured_volume_hm3"
        if (source := getattr(part, key)) is None:
            return
        timezone, start = self.project.timezone, self.project.horizon(self.project.day()).times[0]
        try:
            latest = read_latest(source, timezone, Quantity.LEVEL if in_metres else Quantity.VOLUME, start)
        except InputError as error:
            raise InputError(f"{part.section}, {key}: {error}") from None
        if latest is None:
            yield f"{key}: {source.path.name} has no reading from before the day"
            return
        time, value = latest
        found = f"{key}: {value:g} {'m' if in_metres else 'hm³'} at {local_time(time, timezone)}"
        if start - time > pd.Timedelta(hours=self.project.runs.max_level_age_h):
            yield f"{found}, which is older than max_level_age_h and will not be used"
            return
        try:
            yield found + (f", which is {part.volume_at(value):.6g} hm³" if in_metres else "")
        except ValueError as error:
            yield found
            yield f"Warning: {error}"

    def _planned(self) -> list[str]:
        """The reservoirs that a plan values. Before its file is written, those that store water."""
        if (source := self.project.dispatch.water_values) is None:
            return []
        if (
            source.path.is_file()
            and "plant" in (table := parse_table(read_bytes(source.path), source.path)).cells
        ):
            return [name.removeprefix("'") for name in set(table.text("plant"))]
        return [part.name for part in self.network.reservoirs if part.stores]


def _indented(lines: Iterable[str]) -> Iterator[str]:
    return (f"  {line}" for line in lines)


def _volume(part: Reservoir, volume_hm3: float) -> str:
    return f"{volume_hm3:g} hm³" + (f" ({part.level_at(volume_hm3):.2f} m)" if part.level_curve else "")


def _ranges(ranges: Iterable[tuple[float, float]]) -> str:
    return ", ".join(f"{low:g} to {high:g}" for low, high in ranges)


def _restrictions(machine: Station | Unit) -> Iterator[str]:
    if machine.forbidden_zones_mw:
        yield f"may not run at {_ranges(machine.forbidden_zones_mw)} MW"
    for outage in machine.outages:
        period = f"{outage.start:%Y-%m-%d %H:%M} to {outage.end:%Y-%m-%d %H:%M}"
        left = f"{outage.units} of its units out" if outage.units else f"{outage.available_mw:g} MW"
        yield f"has {left} from {period}"
    if isinstance(machine, Station):
        yield from _given_numbers(machine, "ramp_mw_per_h", "ramp_m3s_per_h")


def _given_numbers(part: Part, *keys: str) -> Iterator[str]:
    for key in keys:
        if (value := getattr(part, key)) != getattr(type(part), key):
            yield f"{key}: {value:g}"


def _series(
    series: Series,
    quantity: Quantity,
    key: str,
    project: Project,
    day: Horizon | None,
    part: Part | None = None,
) -> Iterator[str]:
    where = f"{part.section}, {key}" if part else key
    is_forecast = isinstance(series, SeriesFile) and series.forecast
    on_day = None if day is None or is_forecast else pd.Series(values_on(series, day, quantity, where))
    if isinstance(series, SeriesFile):
        reading = read_series(series, project.timezone, (quantity,))
        that_day = "" if on_day is None else f"; on the day, {_span(on_day, quantity)}"
        yield f"{key}: {_span(reading.values, quantity)}{that_day}"
        yield from (f"  {line}" for line in describe_reading(series, reading, project.timezone))
        yield from _indented(_forecast_inputs(series, where, project.timezone))
    elif isinstance(series, tuple):
        yield f"{key}: {_span(pd.Series(series), quantity)}, by local hour"
    else:
        yield f"{key}: {series:g} {quantity.value}"


def _forecast_inputs(source: SeriesFile, where: str, timezone: str) -> Iterator[str]:
    if source.forecast:
        yield "it is measured history, and what follows the hour of issue is forecast"
    for key in source.given(*COVARIATE_KEYS):
        try:
            yield from describe_covariates(key, getattr(source, key), timezone)
        except InputError as error:
            raise InputError(f"{where}.{key}: {error}") from None
        if not source.forecast:
            yield f"Note: {key} serve only a forecast; add forecast = true"


def describe_covariates(key: str, source: Covariates, timezone: str) -> Iterator[str]:
    reading = read_covariates(source, timezone)
    first, last = reading.values.index[[0, -1]]
    yield (
        f"{key}: {source.path.name}, {local_time(first, timezone)} to "
        f"{local_time(last + reading.step, timezone)}, in steps of {duration(reading.step)}"
    )
    for name, values in reading.values.items():
        yield f"  {name}: {values.min():.5g} to {values.max():.5g}, {values.isna().sum():,} empty"
    yield from (f"  Note: {note}" for note in reading.notes)


def describe_reading(source: SeriesFile, reading: Reading, timezone: str) -> Iterator[str]:
    first, last = reading.values.index[[0, -1]]
    yield f"{source.path.name}, {reading.origin}"
    yield (
        f"{local_time(first, timezone)} to {local_time(last + reading.step, timezone)}: "
        f"{len(reading.values):,} steps of {duration(reading.step)}, {reading.values.isna().sum():,} empty"
    )
    yield from (f"Note: {note}" for note in reading.notes)


def _span(values: pd.Series, quantity: Quantity) -> str:
    return f"{values.min():.5g} to {values.max():.5g} {quantity.value}"
