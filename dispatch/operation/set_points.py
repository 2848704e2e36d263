"""From a measurement to set-points, by the rule of real time and without a new schedule."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from data.arrays import Floats
from data.band import Band
from data.errors import InputError
from dispatch.operation.availability import within_availability
from dispatch.operation.real_time import answer
from dispatch.simulator.stepper import MAX_ITERATIONS, SETTLED_M3S, physics_of
from dispatch.system.cascade import Cascade
from dispatch.system.schedule import Schedule
from dispatch.validation.rule import ReserveRule
from dispatch.validation.violations import POWER_TOLERANCE_MW

METER_OFFSET = 0.02
"""Of the day's highest solar output. At night inverters draw a little, and the meter reads below zero."""


def _none() -> Floats:
    return np.zeros(0)


@dataclass(frozen=True, eq=False)
class SetPoints:
    """The first four arrays are (stations,). Flows are at the scheduled level of each reservoir."""

    power_mw: Floats
    discharge_m3s: Floats
    pump_mw: Floats
    pump_m3s: Floats
    outside_band_mw: float
    """How far the net error goes beyond the band: negative for too little solar output or too much load."""
    unserved_mw: float
    curtailed_mw: float
    surplus_mw: float
    """What is left over when all solar output is curtailed."""
    unit_power_mw: Floats = field(default_factory=_none)
    """(units,), as are the next three."""
    unit_discharge_m3s: Floats = field(default_factory=_none)
    unit_pump_mw: Floats = field(default_factory=_none)
    unit_pump_m3s: Floats = field(default_factory=_none)
    waterway_m3s: Floats = field(default_factory=_none)
    """(waterways,): as scheduled, except those that follow."""
    following_waterways: tuple[int, ...] = ()
    """Those that balance a junction, and so take up the change in its other flows within this step."""
    backup_mw: float = 0.0
    """What the backup adds to the stations' net output. It is negative if they give way."""
    unplanned_mw: float = 0.0
    """What the last resort adds beyond that, likewise."""


def set_points(
    cascade: Cascade,
    band: Band,
    schedule: Schedule,
    step: int,
    solar_mw: float,
    load_mw: float | None = None,
    *,
    earlier_solar_mw: Sequence[float] | None = None,
    earlier_load_mw: Sequence[float] | None = None,
) -> SetPoints:
    """What each station, unit and waterway does in one step, for a measured solar output and load.

    The reserve answers first, then the backup, and then the last resort, as far as every limit holds for
    the rest of the horizon. Without earlier measurements, that is for any earlier path in the secure range.

    Args:
        cascade: The river that the schedule was made for. Nothing is ordered that it no longer has available.
        band: The solar forecast that it was made for.
        schedule: The schedule in force.
        step: The step's index in the horizon.
        solar_mw: Solar output before curtailment.
        load_mw: The load, with any sales. Without it, it is as forecast.
        earlier_solar_mw: Solar output in every step before this one, whose set-points were followed. The
            last resort then knows what they left uncalled, and what it has already used.
        earlier_load_mw: The load in those steps. Without it, it was as forecast.

    Returns:
        The set-points, and what is left unserved, curtailed or in surplus.

    Raises:
        InputError: If a measurement is not finite, or solar output is well below zero, or the earlier
            measurements are not one for each earlier step.
    """
    rule = ReserveRule(cascade, band, within_availability(cascade, schedule))
    cascade, network = rule.cascade, rule.cascade.network
    load_mw = float(cascade.load_mw[step]) if load_mw is None else load_mw
    if earlier_solar_mw is None and earlier_load_mw is not None:
        raise InputError("the earlier load is of no use alone; give earlier_solar_mw too")
    solars_mw = _measured_mw(band.solar_mw[:step], earlier_solar_mw, solar_mw)
    loads_mw = _measured_mw(cascade.load_mw[:step], earlier_load_mw, load_mw)
    solars_mw[(solars_mw < 0) & (solars_mw >= -METER_OFFSET * max(band.upper_mw.max(), 1))] = 0
    if (wrong := ~np.isfinite(solars_mw + loads_mw) | (solars_mw < 0)).any():
        raise InputError(
            f"solar output is {solars_mw[wrong][0]:g} MW and the load {loads_mw[wrong][0]:g} MW; "
            "give finite numbers, and 0 or more for solar output"
        )
    solar_mw, load_error_mw = float(solars_mw[step]), loads_mw - cascade.load_mw[: step + 1]
    given = answer(rule, solars_mw, load_error_mw, step if earlier_solar_mw is None else None)
    power_mw, pump_mw = (np.maximum(mw[:, [step]], 0) for mw in (given.power_mw, given.pump_mw))
    discharge_m3s, pump_m3s, waterway_m3s = _flows_m3s(rule, step, power_mw, pump_mw)
    spare_mw = solar_mw + float(power_mw.sum() - pump_mw.sum()) - load_mw
    spare_mw = spare_mw if abs(spare_mw) > POWER_TOLERANCE_MW else 0.0
    by_unit = {"power_mw": power_mw, "discharge_m3s": discharge_m3s, "pump_mw": pump_mw, "pump_m3s": pump_m3s}
    arrays = {name: network.station_sums(values)[:, 0] for name, values in by_unit.items()}
    arrays |= {f"unit_{name}": values[:, 0].copy() for name, values in by_unit.items()}
    return SetPoints(
        **arrays,
        waterway_m3s=waterway_m3s[:, 0],
        following_waterways=tuple(sorted(network.balancing_waterways.values())),
        outside_band_mw=float(
            rule.outside_band_mw(rule.net_error_mw(np.array(solar_mw), load_error_mw[step]))[step]
        ),
        unserved_mw=max(0.0, -spare_mw),
        curtailed_mw=min(max(0.0, spare_mw), solar_mw),
        surplus_mw=max(0.0, spare_mw - solar_mw),
        backup_mw=float(given.backup_mw[step]),
        unplanned_mw=float(given.unplanned_mw[step]),
    )


def _measured_mw(forecast_mw: Floats, earlier_mw: Sequence[float] | None, now_mw: float) -> Floats:
    """From the first step to the present one. The forecast stands in for steps that are not given."""
    if earlier_mw is not None and len(earlier_mw) != len(forecast_mw):
        raise InputError(
            f"there are {len(earlier_mw)} earlier measurements for {len(forecast_mw)} earlier steps; "
            "give one for each step from the start of the schedule"
        )
    return np.append(np.array(forecast_mw if earlier_mw is None else earlier_mw, dtype=float), now_mw)


def _flows_m3s(
    rule: ReserveRule, step: int, power_mw: Floats, pump_mw: Floats
) -> tuple[Floats, Floats, Floats]:
    """The turbines', the pumps' and the waterways', each (parts, 1).

    The head is the schedule's, in which the losses of the scheduled flows give way to those of the new ones.
    """
    cascade, parts, physics = rule.cascade, rule.parts, physics_of(rule.cascade)
    sums, stations = cascade.network.station_sums, physics.stations
    planned_m3s, planned_pump_m3s, planned_way_m3s = (
        flow[:, [step]] for flow in (parts.discharge_m3s, parts.pump_m3s, parts.waterway_m3s)
    )
    volumes_hm3 = np.column_stack([cascade.initial_volume_hm3, parts.volume_hm3])[:, step : step + 2]
    level_m = physics.reservoirs.level_m(physics.reservoirs.held_hm3(volumes_hm3.mean(axis=1, keepdims=True)))
    stated_m = np.nan_to_num(rule.schedule.head_m[:, [step]])
    offset_m = stated_m - stations.net_head_m(level_m, sums(planned_m3s), planned_way_m3s)
    pump_m3s = physics.pumps.fitted * physics.pumps.flow_m3s(pump_mw, physics.by_unit(stated_m))

    discharge_m3s, waterway_m3s = planned_m3s, planned_way_m3s
    for _ in range(MAX_ITERATIONS):
        head_m = physics.by_unit(offset_m + stations.net_head_m(level_m, sums(discharge_m3s), waterway_m3s))
        last_m3s = discharge_m3s
        discharge_m3s = physics.turbines.discharge_m3s(power_mw, head_m, planned_m3s)
        waterway_m3s = physics.router.followed_m3s(
            planned_way_m3s, sums(discharge_m3s - planned_m3s), sums(pump_m3s - planned_pump_m3s)
        )
        if not abs(discharge_m3s - last_m3s).max() > SETTLED_M3S:
            break
    return discharge_m3s, pump_m3s, waterway_m3s
