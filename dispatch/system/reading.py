"""Lay a project's series and limits on a horizon."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from data.arrays import Floats
from data.errors import InputError
from data.horizon import Horizon
from data.project import Plant, Project, Series
from data.project.machines import Machine
from data.series import Quantity, values_on
from dispatch.system.cascade import Cascade
from dispatch.system.contradictions import refuse_contradictions
from dispatch.system.market import YEARS_END, Market, read_water_values
from dispatch.system.state import State, initial_state


def read_cascade(project: Project, horizon: Horizon, state: State | None = None) -> Cascade:
    """Read the load, the inflows and the limits. Without a `state`, start as the project file says."""
    if not project.plants:
        raise InputError(f"{project.file}: there is nothing to dispatch; add a [[plant]] section")
    if project.dispatch.objective == "revenue":
        if project.price_eur_mwh is None:
            raise InputError(f"{project.file}: price_eur_mwh is missing; the revenue objective sells at it")
        if project.load_band_mw:
            raise InputError(
                f"{project.file}: the revenue objective has no band on the load; remove load_band_mw"
            )
    elif project.load_mw is None:
        raise InputError(f"{project.file}: load_mw is missing; give a number, 24 values or a file")
    start = state or initial_state(project.plants, horizon.step_h)
    cascade = _lay(project, _Reader(horizon, 0), start)
    refuse_contradictions(cascade, project.file, check_reach=state is None)
    notes = [] if state else list(_assumptions(project.plants))
    if ahead := round(project.dispatch.look_ahead_h / horizon.step_h):
        reader = _Reader(horizon, ahead)
        cascade = replace(cascade, with_look_ahead=_lay(project, reader, start))
        notes += reader.notes()
    if cascade.market and horizon.times[-1].month == 12:
        notes.append(YEARS_END)
    return replace(cascade, notes=tuple(notes))


class _Reader:
    """Series on a horizon and some steps past it. There, a file that ends repeats its last day."""

    def __init__(self, published: Horizon, ahead: int) -> None:
        self.published, self.horizon = published, published.longer_by(ahead)
        self._repeated: list[str] = []

    def read(self, series: Series, quantity: Quantity, key: str) -> Floats:
        try:
            return values_on(series, self.horizon, quantity, key)
        except InputError:
            values = values_on(series, self.published, quantity, key)  # a fault in here is the user's
            self._repeated.append(key)
            return self.horizon.repeat_last_day(values)

    def amount(self, series: Series, quantity: Quantity, key: str) -> Floats:
        values = self.read(series, quantity, key)
        if values.min() < 0:
            raise InputError(
                f"{key} is negative at {self.horizon.clock(int(values.argmin()))}; give 0 or more"
            )
        return values

    def available_mw(self, machine: Machine | None, owner: str) -> Floats:
        """An outage takes every step that it touches."""
        available = np.full(len(self.horizon), machine.max_power_mw if machine else 0.0)
        if machine and machine.available_mw is not None:
            stated = self.amount(machine.available_mw, Quantity.POWER, f"available_mw of {owner}")
            available = np.minimum(available, stated)
        times = self.horizon.times
        for outage in machine.outages if machine else ():
            start, end = pd.Timestamp(outage.start), pd.Timestamp(outage.end)
            if start.tz is None:  # in a repeated hour, the longer reading is the safe one
                start = start.tz_localize(times.tz, ambiguous=True, nonexistent="shift_forward")
                end = end.tz_localize(times.tz, ambiguous=False, nonexistent="shift_forward")
            touched = (times + pd.Timedelta(minutes=self.horizon.step_minutes) > start) & (times < end)
            available[touched] = np.minimum(available[touched], outage.available_mw)
        return available

    def notes(self) -> list[str]:
        keys = ", ".join(self._repeated)
        return [f"The look-ahead repeats the last day of {keys}, for lack of later values."] if keys else []


def _lay(project: Project, reader: _Reader, start: State) -> Cascade:
    plants = project.plants

    def each(key: str, quantity: Quantity, absent: str = "") -> Floats:
        read = reader.read if key == "inflow_m3s" else reader.amount
        series = [getattr(p, absent) if getattr(p, key) is None else getattr(p, key) for p in plants]
        return np.array(
            [read(s, quantity, f"{key} of {p.name}") for s, p in zip(series, plants, strict=True)]
        )

    empty_hm3, full_hm3 = np.array([(plant.empty_hm3, plant.full_hm3) for plant in plants]).T[:, :, None]
    target_hm3 = np.full((len(plants), len(reader.horizon)), np.nan)
    target_hm3[:, len(reader.published) - 1] = np.array([p.end_volume_hm3 for p in plants], dtype=float)
    return Cascade(
        plants=plants,
        horizon=reader.horizon,
        start=start,
        load_mw=reader.read(project.load_mw or 0.0, Quantity.POWER, "load_mw"),
        load_band_mw=reader.read(project.load_band_mw, Quantity.POWER, "load_band_mw"),
        inflow_m3s=each("inflow_m3s", Quantity.FLOW),
        inflow_band_m3s=each("inflow_band_m3s", Quantity.FLOW),
        min_release_m3s=each("min_release_m3s", Quantity.FLOW),
        min_volume_hm3=np.maximum(each("min_volume_hm3", Quantity.VOLUME, "empty_hm3"), empty_hm3),
        max_volume_hm3=np.minimum(each("max_volume_hm3", Quantity.VOLUME, "full_hm3"), full_hm3),
        target_volume_hm3=target_hm3,
        available_mw=np.array([reader.available_mw(plant, plant.name) for plant in plants]),
        pump_available_mw=np.array([reader.available_mw(p.pump, f"{p.name}'s pump") for p in plants]),
        settings=project.dispatch,
        market=_market(project, reader),
    )


def _market(project: Project, reader: _Reader) -> Market | None:
    settings = project.dispatch
    if settings.objective != "revenue" or settings.water_values is None or project.price_eur_mwh is None:
        return None
    price_eur_mwh = reader.read(project.price_eur_mwh, Quantity.PRICE, "price_eur_mwh")
    return Market(
        price_eur_mwh, read_water_values(settings.water_values.path, project.plants, reader.horizon)
    )


def _assumptions(plants: tuple[Plant, ...]) -> Iterator[str]:
    for plant in plants:
        if plant.downstream and plant.delay_h and plant.past_release_m3s is None:
            yield (
                f"{plant.name} has a delay of {plant.delay_h:g} h and no past_release_m3s, "
                f"so no water is assumed to be on its way to {plant.downstream}."
            )
        for ramp, initial in (
            ("ramp_mw_per_h", "initial_power_mw"),
            ("ramp_m3s_per_h", "initial_discharge_m3s"),
        ):
            if getattr(plant, ramp) and getattr(plant, initial) is None:
                yield f"{plant.name} has no {initial}, so {ramp} does not limit its first step."
