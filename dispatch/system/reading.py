"""Lay a project's series and limits on a horizon."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from data.arrays import Bools, Floats
from data.errors import InputError
from data.horizon import Horizon
from data.project import Project, Series, SeriesFile
from data.project.cautions import design_cautions, start_cautions, value_cautions
from data.project.machines import Outage, Pump
from data.project.network import Network, PartKind, Reservoir, Station, Unit, Waterway
from data.series import Quantity, read_series, resample, values_on
from dispatch.system.cascade import Cascade, SeriesKey
from dispatch.system.contradictions import refuse_contradictions
from dispatch.system.market import YEARS_END, Market, read_water_values, water_values
from dispatch.system.outlook import Outlook, is_history
from dispatch.system.state import State, initial_state


def read_cascade(project: Project, horizon: Horizon, state: State | None = None) -> Cascade:
    """Read the load, the prices, the inflows and the limits of `project` on the steps of `horizon`.

    Without a `state`, the river starts as the project file says. Raises InputError for a series that is
    missing or does not cover the horizon, for one with `forecast = true` that has not been forecast, and for
    limits that contradict each other.
    """
    try:
        network = project.network
    except ValueError as error:  # a program's copy of a project has not been checked
        raise InputError(f"{project.file}: {error}") from None
    if not network.stations:
        raise InputError(f"{project.file}: there is nothing to dispatch; add a [[plant]] section")
    if project.dispatch.objective == "revenue":
        if project.price_eur_mwh is None:
            raise InputError(f"{project.file}: price_eur_mwh is missing; the revenue objective sells at it")
    elif project.load_mw is None:
        raise InputError(f"{project.file}: load_mw is missing; give a number, 24 values or a file")
    start = state or initial_state(network, horizon.step_h)
    cascade = _lay(project, network, _Reader(horizon, 0), start)
    refuse_contradictions(cascade, project.file, check_reach=state is None)
    notes = [*design_cautions(network), *(() if state else start_cautions(network)), *cascade.notes]
    if ahead := round(project.dispatch.look_ahead_h / horizon.step_h):
        reader = _Reader(horizon, ahead)
        cascade = replace(cascade, with_look_ahead=replace(_lay(project, network, reader, start), notes=()))
        notes += reader.notes()
    return replace(cascade, notes=tuple(notes))


class _Reader:
    """Series on a horizon and some steps past it. There, a file that ends repeats its last day."""

    def __init__(self, published: Horizon, ahead: int) -> None:
        self.published, self.horizon = published, published.longer_by(ahead)
        self._repeated: list[str] = []

    def read(self, series: Series, quantity: Quantity, key: str) -> Floats:
        try:
            return _values_on(series, self.horizon, quantity, key)
        except InputError:
            values = _values_on(series, self.published, quantity, key)  # a fault in here is the user's
            self._repeated.append(key)
            return self.horizon.repeat_last_day(values)

    def amount(self, series: Series, quantity: Quantity, key: str) -> Floats:
        return self._not_negative(self.read(series, quantity, key), key)

    def where_given(self, series: Series, quantity: Quantity, key: str) -> Floats:
        """NaN in each step that a file leaves empty or does not reach."""
        if not isinstance(series, SeriesFile):
            return self.amount(series, quantity, key)
        try:
            reading = read_series(series, str(self.horizon.times.tz), (quantity,))
        except InputError as error:
            raise InputError(f"{key}: {error}") from None
        return self._not_negative(resample(reading, self.horizon.times, self.horizon.step_minutes), key)

    def volume_limit_hm3(self, part: Reservoir, side: str, absent_hm3: float) -> Floats:
        """The "min" or the "max" volume, in whichever form it is given."""
        if (levels := getattr(part, f"{side}_level_masl")) is None:
            volumes = getattr(part, f"{side}_volume_hm3")
            key = f"{side}_volume_hm3 of {part.name}"
            return self.amount(absent_hm3 if volumes is None else volumes, Quantity.VOLUME, key)
        key = f"{side}_level_masl of {part.name}"
        volumes_hm3 = np.empty(len(self.horizon))
        for step, level_masl in enumerate(self.read(levels, Quantity.LEVEL, key)):
            try:
                volumes_hm3[step] = part.volume_at(level_masl)
            except ValueError as error:
                raise InputError(f"{key} at {self.horizon.clock(step)}: {error}") from None
        return volumes_hm3

    def available_mw(self, machine: Station | Unit | Pump, owner: str) -> Floats:
        available = np.minimum(machine.max_power_mw, self.outage_mw(machine.outages))
        if machine.available_mw is None:
            return available
        return np.minimum(
            available, self.amount(machine.available_mw, Quantity.POWER, f"available_mw of {owner}")
        )

    def outage_mw(self, outages: Sequence[Outage]) -> Floats:
        """The power that outages leave, and infinity outside them. Each takes every step that it touches."""
        left_mw = np.full(len(self.horizon), np.inf)
        for outage in outages:
            if not outage.units:
                left_mw[self._touched(outage)] = np.minimum(
                    left_mw[self._touched(outage)], outage.available_mw
                )
        return left_mw

    def units_out(self, outages: Sequence[Outage]) -> Floats:
        """How many of a plant's units are out. Outages that overlap are of different units."""
        units = np.zeros(len(self.horizon))
        for outage in outages:
            units[self._touched(outage)] += outage.units or 0
        return units

    def _touched(self, outage: Outage) -> Bools:
        times, start, end = self.horizon.times, pd.Timestamp(outage.start), pd.Timestamp(outage.end)
        if start.tz is None:  # in a repeated hour, the longer reading is the safe one
            start = start.tz_localize(times.tz, ambiguous=True, nonexistent="shift_forward")
            end = end.tz_localize(times.tz, ambiguous=False, nonexistent="shift_forward")
        return np.asarray((times + pd.Timedelta(minutes=self.horizon.step_minutes) > start) & (times < end))

    def notes(self) -> list[str]:
        keys = ", ".join(self._repeated)
        return [f"The look-ahead repeats the last day of {keys}, for lack of later values."] if keys else []

    def _not_negative(self, values: Floats, key: str) -> Floats:
        if (values < 0).any():
            raise InputError(
                f"{key} is negative at {self.horizon.clock(int(np.nanargmin(values)))}; give 0 or more"
            )
        return values


def _values_on(series: Series, horizon: Horizon, quantity: Quantity, key: str) -> Floats:
    if isinstance(series, Outlook):
        return series.on(horizon, key)
    if is_history(series):
        raise InputError(
            f"{key} has forecast = true, so its file is measured history and must be forecast first. "
            "`sunweir run` and `sunweir dispatch` do that; in Python, pass on "
            "flows.runs.series.with_forecasts(project, band) in place of the project"
        )
    return values_on(series, horizon, quantity, key)


def _lay(project: Project, network: Network, reader: _Reader, start: State) -> Cascade:
    def flows_m3s(kind: PartKind, key: str) -> Floats:
        read = reader.read if key == "inflow_m3s" else reader.amount
        return np.array(
            [read(getattr(p, key), Quantity.FLOW, f"{key} of {p.name}") for p in network.parts(kind)]
        )

    reservoirs = network.reservoirs
    least_hm3 = [np.maximum(reader.volume_limit_hm3(r, "min", r.empty_hm3), r.empty_hm3) for r in reservoirs]
    most_hm3 = [np.minimum(reader.volume_limit_hm3(r, "max", r.full_hm3), r.full_hm3) for r in reservoirs]
    target_hm3 = np.full((len(reservoirs), len(reader.horizon)), np.nan)
    target_hm3[:, len(reader.published) - 1] = network.column("reservoir", "end_volume_hm3")[:, 0]
    pump_mw = _pump_available_mw(network, reader)
    series = dict(_other_series(network, reader, pump_mw))
    market, notes = _market(project, network, reader)
    notes += [
        f"The fixed_power_mw of {label} has no value in these steps, so its output is free."
        for (_, label, key), values in series.items()
        if key == "fixed_power_mw" and np.isnan(values).all()
    ]
    available_mw = np.array([reader.available_mw(station, station.name) for station in network.stations])
    for row, station in enumerate(network.stations):
        if (out := series.get(("unit", station.name, "units_out"))) is not None:
            left_mw = station.max_power_mw * (1 - out / network.units[row].count)
            available_mw[row] = np.minimum(available_mw[row], left_mw.clip(min=0))
    uncertain = (project.load_mw, *(part.inflow_m3s for part in reservoirs))
    notes += [note for each in uncertain if isinstance(each, Outlook) for note in each.notes]
    return Cascade(
        plants=project.plants,
        tables=project.tables,
        horizon=reader.horizon,
        start=start,
        load_mw=reader.read(project.load_mw or 0.0, Quantity.POWER, "load_mw"),
        load_band_mw=reader.read(project.load_band_mw, Quantity.POWER, "load_band_mw"),
        inflow_m3s=flows_m3s("reservoir", "inflow_m3s"),
        inflow_band_m3s=flows_m3s("reservoir", "inflow_band_m3s"),
        min_release_m3s=flows_m3s("station", "min_release_m3s"),
        min_volume_hm3=np.array(least_hm3),
        max_volume_hm3=np.array(most_hm3),
        target_volume_hm3=target_hm3,
        available_mw=available_mw,
        pump_available_mw=network.station_sums(pump_mw),
        series=series,
        settings=project.dispatch,
        market=market,
        notes=tuple(notes),
    )


def _pump_available_mw(network: Network, reader: _Reader) -> Floats:
    """(units, steps). A full outage of a unit or its station stops its pump. A plant's pump has its own."""
    available_mw = np.zeros((len(network.units), len(reader.horizon)))
    for index, (unit, label) in enumerate(zip(network.units, network.labels("unit"), strict=True)):
        if unit.pump:
            outages = () if index < network.plants else unit.outages + network.stations[unit.station].outages
            available_mw[index] = reader.available_mw(unit.pump, f"{label}'s pump") * (
                reader.outage_mw(outages) > 0
            )
    return available_mw


def _other_series(network: Network, reader: _Reader, pump_mw: Floats) -> Iterator[tuple[SeriesKey, Floats]]:
    """Those that no plant has, where they are given."""
    plants = network.plants
    for station in network.stations[:plants]:
        if (out := reader.units_out(station.outages)).any():
            yield ("unit", station.name, "units_out"), out
    for station in network.stations:
        for key, read in (("min_power_mw", reader.amount), ("fixed_power_mw", reader.where_given)):
            if (given := getattr(station, key)) != getattr(Station, key):
                yield ("station", station.name, key), read(given, Quantity.POWER, f"{key} of {station.name}")
    for index, label in enumerate(network.labels("unit")[plants:], start=plants):
        unit = network.units[index]
        if unit.outages or unit.available_mw is not None:
            yield ("unit", label, "available_mw"), reader.available_mw(unit, label)
        if unit.pump:
            yield ("unit", label, "pump_available_mw"), pump_mw[index]
    for way in network.waterways[plants:]:
        for key in ("min_flow_m3s", "max_flow_m3s"):
            if (given := getattr(way, key)) != getattr(Waterway, key):
                yield ("waterway", way.name, key), reader.amount(given, Quantity.FLOW, f"{key} of {way.name}")


def _market(project: Project, network: Network, reader: _Reader) -> tuple[Market | None, list[str]]:
    """The market of the revenue objective, and the notes on its water values."""
    source = project.dispatch.water_values
    if project.dispatch.objective != "revenue" or project.price_eur_mwh is None:
        return None, []
    price_eur_mwh = reader.read(project.price_eur_mwh, Quantity.PRICE, "price_eur_mwh")
    planned = read_water_values(source.path, network.reservoirs, reader.horizon) if source else {}
    notes = list(value_cautions(network, planned))
    uses_plan = any(part.name in planned and part.water_value_eur_hm3 is None for part in network.reservoirs)
    if uses_plan and reader.published.times[-1].month == 12:
        notes.append(YEARS_END)
    return Market(price_eur_mwh, water_values(network.reservoirs, planned)), notes
