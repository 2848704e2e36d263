"""The ways to run a day. Each is given the band, and the solar output that came.

A policy with a schedule follows its reserve rule, and answers an error beyond the band with the units'
headroom.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from data.arrays import Floats
from data.band import Band
from data.project.curves import Curve
from dispatch.day import solve_dispatch
from dispatch.operation.proportional import proportional
from dispatch.operation.sharing import MET_MW, Attempt, Operator, Orders
from dispatch.simulator.stepper import Commands
from dispatch.system.cascade import Cascade
from dispatch.system.schedule import NOISE_MW, UNIT_COLUMNS, Schedule
from dispatch.system.uncertainty import without_bands
from dispatch.validation.rule import ReserveRule


def robust(cascade: Cascade, band: Band, solar_mw: Floats) -> Orders:
    """Schedule for the forecast, with reserve for the band."""
    return follow_schedule(cascade, band, solve_dispatch(cascade, band, price_band=False), solar_mw)


def deterministic(cascade: Cascade, band: Band, solar_mw: Floats) -> Orders:
    """Schedule for the forecast alone, so that all of its error falls on the headroom."""
    return robust(without_bands(cascade), _without_width(band, band.solar_mw), solar_mw)


def foresight(cascade: Cascade, band: Band, solar_mw: Floats) -> Orders:
    """Schedule for the solar output that will come. It sees one day, so it bounds no longer period."""
    return robust(without_bands(cascade), _without_width(band, solar_mw), solar_mw)


POLICIES: dict[str, Callable[[Cascade, Band, Floats], Orders]] = {
    "robust": robust,
    "deterministic": deterministic,
    "proportional": proportional,
    "foresight": foresight,
}


def follow_schedule(cascade: Cascade, band: Band, plan: Schedule, solar_mw: Floats) -> Orders:
    """Until solar output first leaves the band, the rule alone acts."""
    rule = ReserveRule(cascade, band, plan)
    cascade, parts = rule.cascade, rule.parts
    calls = rule.operating_calls(solar_mw[None], np.zeros(1))
    (ruled_mw,), (pump_mw,) = rule.power_mw(calls), rule.pump_mw(calls)
    # What the schedule itself leaves unserved or curtailed is left so: its limits allow no better.
    short_mw = cascade.load_mw - solar_mw - (ruled_mw - pump_mw).sum(axis=0)
    beyond_mw = -rule.outside_band_mw(rule.net_error_mw(solar_mw, 0))
    extra_mw = short_mw.clip(np.minimum(beyond_mw, 0), np.maximum(beyond_mw, 0))

    power_mw, operator, deadband_mw = (
        ruled_mw.copy(),
        Operator(cascade),
        np.asarray(rule.baseline.deadband_mw),
    )
    has_strayed = np.logical_or.accumulate(abs(extra_mw) > MET_MW)
    for step in range(len(cascade.horizon) if has_strayed.any() else 0):
        now = slice(step, step + 1)
        commands = Commands(
            parts.discharge_m3s[:, now], parts.waterway_m3s[:, now], deadband_mw=deadband_mw[:, now]
        )
        if pump_mw[:, step].any():
            commands = commands._replace(pump_m3s=parts.pump_m3s[:, now], pump_mw=pump_mw[:, now])
        attempt, need_mw = (
            operator.try_power(commands, ruled_mw[:, now]),
            ruled_mw[:, step].sum() + extra_mw[step],
        )
        if has_strayed[step] and abs(need_mw - attempt.made_mw.sum()) > MET_MW:
            attempt = _use_headroom(operator, commands, attempt, parts.on[:, step], need_mw)
            power_mw[:, now] = attempt.commanded_mw
        operator.take(attempt.step)

    no_reserve = {name: np.zeros(power_mw.shape) for name in UNIT_COLUMNS if "reserve" in name}
    ordered = replace(parts, power_mw=power_mw, pump_mw=pump_mw, **no_reserve)
    return Orders(ordered, abs(power_mw - ruled_mw).sum(axis=0), plan, rule.baseline)


def _use_headroom(
    operator: Operator, commands: Commands, ruled: Attempt, on: Floats, need_mw: float
) -> Attempt:
    """Every unit moves by the same share of its room. None starts or stops, or crosses a forbidden zone."""
    ruled_mw = ruled.commanded_mw
    below_mw, above_mw = _room_mw(operator, commands, ruled_mw, on)
    low_mw, room_mw = (
        (ruled_mw, above_mw) if need_mw > ruled.made_mw.sum() else (ruled_mw - below_mw, below_mw)
    )
    shared = operator.share(commands, lambda level: low_mw + level * room_mw, need_mw)
    # No unit is asked for more than it has water for, unless the schedule asked: that is a violation.
    asked_in_vain_mw = np.where(
        ruled.made_mw < ruled_mw - MET_MW, np.minimum(shared.commanded_mw, ruled_mw), 0
    )
    lacks_water = shared.made_mw < shared.commanded_mw - NOISE_MW
    commanded_mw = np.where(lacks_water, np.maximum(shared.made_mw, asked_in_vain_mw), shared.commanded_mw)
    return shared._replace(commanded_mw=commanded_mw)


def _room_mw(operator: Operator, commands: Commands, ruled_mw: Floats, on: Floats) -> tuple[Floats, Floats]:
    """How far each unit may move down and up, within its own limits and its share of its station's."""
    cascade, network, step = operator.cascade, operator.cascade.network, operator.index
    low_mw, high_mw = (mw[:, 0] for mw in operator.output_range_mw(commands.waterway_m3s))
    station_mw = network.station_sums(ruled_mw)[:, 0]
    pumps_mw = network.station_sums(0 * ruled_mw if commands.pump_mw is None else commands.pump_mw)[:, 0]

    room_mw = np.zeros((2, len(network.units)))
    for index, (unit, now_mw) in enumerate(zip(network.units, ruled_mw[:, 0], strict=True)):
        running = on[index] if unit.has_starts else 1
        spins = unit.has_starts and index >= network.plants
        is_stopped = not running or (unit.may_stop and not spins and now_mw <= NOISE_MW)
        if not (is_stopped or pumps_mw[unit.station] > NOISE_MW):
            least_mw = max(low_mw[index], running * unit.min_power_each_mw)
            most_mw = min(high_mw[index], running * unit.max_power_mw / unit.count)
            room_mw[:, index] = _free_mw(now_mw, least_mw, most_mw, unit.forbidden_zones_mw)

    for index, (station, units) in enumerate(zip(network.stations, network.units_of, strict=True)):
        limits_mw = cascade.min_power_mw[index, step], cascade.available_mw[index, step]
        free_mw = _free_mw(station_mw[index], *limits_mw, station.forbidden_zones_mw)
        allowed_mw = np.isnan(cascade.fixed_power_mw[index, step]) * np.array(free_mw)
        total_mw = room_mw[:, units].sum(axis=1)
        room_mw[:, units] *= np.minimum(allowed_mw / np.where(total_mw > 0, total_mw, 1), 1)[:, None]
    return room_mw[0, :, None], room_mw[1, :, None]


def _free_mw(now_mw: float, least_mw: float, most_mw: float, zones_mw: Curve) -> tuple[float, float]:
    """The distance down and up to the next limit or forbidden zone."""
    for low_mw, high_mw in zones_mw:
        if now_mw >= high_mw - NOISE_MW:
            least_mw = max(least_mw, high_mw)
        elif now_mw <= low_mw + NOISE_MW:
            most_mw = min(most_mw, low_mw)
        else:
            return 0, 0
    return max(now_mw - least_mw, 0), max(most_mw - now_mw, 0)


def _without_width(band: Band, solar_mw: Floats) -> Band:
    return Band(band.horizon, solar_mw, solar_mw, solar_mw)
