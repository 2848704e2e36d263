"""A solved model as a schedule: modes shared out to units, with the power that their flows really yield."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from data.arrays import Floats
from dispatch.day_ahead.day import Day
from dispatch.day_ahead.gains import ASSUMED_EUR_MWH, still_heads_m
from dispatch.day_ahead.model import DayModel
from dispatch.day_ahead.objective import net_gain
from dispatch.day_ahead.point import Point
from dispatch.day_ahead.solve.commitment import Commitment
from dispatch.day_ahead.solve.refine import Refined
from dispatch.day_ahead.solve.shadow_prices import bindings, water_values
from dispatch.system.schedule import NOISE_MW, Objective, PartSchedule, Schedule

SLACKS = ("curtailed_mw", "unserved_mw", "uncovered_up_mw", "uncovered_down_mw")
ASSUMES = "levels near this schedule's, curves as straight segments, and no more spill or shortfall"


def read_schedule(model: DayModel, found: Commitment, refined: Refined) -> Schedule:
    """The published steps. Flows are the solver's; power is what they really yield, converged or not.

    The schedule is the refined one. The shadow prices and the bound are those of the optimum, `found`.
    """
    day, network, result, point = model.day, model.day.network, refined.result, refined.result.point
    model.program.restore(found.result.solution)
    best = net_gain(model, found.result.point, model.market.true_sold_mw(found.result.point))
    model.program.restore(result.solution)
    arrays: dict[str, Any] = {name: model.market.read(name) for name in SLACKS}
    arrays["secure_lower_mw"], arrays["secure_upper_mw"] = model.reserve.read_secure_range_mw()
    parts = _parts(model, point)
    sold_mw = model.market.true_sold_mw(point)
    if day.cascade.market:
        arrays["sold_mw"] = sold_mw
    value = net_gain(model, point, sold_mw)
    short = {
        "other limits": model.violations_mw() > NOISE_MW,
        "load": arrays["unserved_mw"] > NOISE_MW,
        "reserve": arrays["uncovered_up_mw"] > NOISE_MW,
    }

    model.program.restore(found.result.free)
    parts = replace(parts, water_value=water_values(model))
    arrays |= parts.by_station(network) | {"head_m": _heads_m(point)}
    if key := {"EUR": "water_value_eur_hm3", "m": "water_value_m_per_hm3"}.get(model.gain.unit):
        arrays[key] = water_values(model)[[station.source for station in network.stations]]
    arrays = {name: array[..., : day.published] for name, array in arrays.items()}
    if market := day.cascade.market:
        arrays["revenue_eur"] = day.cascade.horizon.step_h * float(
            arrays["sold_mw"] @ market.price_eur_mwh[: day.published]
        )
    gap = max(
        max(found.gap, found.result.forgone) / model.scale.cost_per_gain
        + max(best - value, refined.loss / model.scale.cost_per_gain),
        0,
    )
    cost_pct = 100 * max(refined.loss, 0) / model.scale.cost_per_gain / max(abs(best), 1e-9)
    # A limit that seems to bind may only be the fault of modes that a longer search would have changed.
    blames = not found.was_cut_short
    return Schedule(
        **arrays,
        head_sum_m=head_sum_m(point),
        bindings=bindings(
            model,
            found.result.point,
            {need: steps[: day.published] & blames for need, steps in short.items()},
        ),
        gap_pct=min(100 * gap / max(abs(value), 1e-9), 100) if model.formulation.integers else None,
        security_cost_pct=None if model.widens_at_once else cost_pct,
        converged=result.converged,
        notes=tuple(_notes(model, found)),
        parts=PartSchedule(**{name: values[:, : day.published] for name, values in vars(parts).items()}),
        objective=Objective(model.gain.name, model.gain.unit, value, value + gap, ASSUMES),
    )


def head_sum_m(point: Point) -> float:
    """Of the known heads at the end of each published step, with no flow."""
    volume_hm3 = point.volume_hm3[:, : point.day.published]
    return float(still_heads_m(point.day, volume_hm3, volume_hm3).sum())


def _parts(model: DayModel, point: Point) -> PartSchedule:
    day, modes = model.day, model.day.modes
    share = _share_out(model, point) / np.maximum(point.running, 1)  # (units, modes, steps)

    def by_unit(by_mode: Floats, *, pumps: bool) -> Floats:
        return np.einsum("umt,mt->ut", share, by_mode * (modes.machines.is_pump == pumps))

    power_mw, backup_shares = point.true_power_mw, model.reserve.read_backup_shares(point)
    less_mw, has_starts = np.minimum(point.less_mw, power_mw), day.network.column("unit", "has_starts") > 0
    on = (share > 0).any(axis=1).astype(float)
    plants = day.network.plants  # each is a group of its own, and counts the units that generate
    on[:plants] = model.units.read_on(point.running)[:plants]
    return PartSchedule(
        volume_hm3=point.volume_hm3,
        waterway_m3s=point.waterway_m3s,
        on=np.where(has_starts, on, np.nan),
        power_mw=by_unit(power_mw, pumps=False),
        discharge_m3s=by_unit(point.flow_m3s, pumps=False),
        pump_m3s=by_unit(point.flow_m3s, pumps=True),
        pump_mw=by_unit(power_mw, pumps=True),
        **{
            f"{prefix}{kind}_{side}_mw": by_unit(part * held_mw, pumps=bool(prefix))
            for prefix, sides in (("", (point.more_mw, less_mw)), ("pump_", (less_mw, point.more_mw)))
            for side, held_mw, backup in zip(("up", "down"), sides, backup_shares, strict=True)
            for kind, part in (("reserve", 1 - backup), ("backup", backup))
        },
    )


def _share_out(model: DayModel, point: Point) -> Floats:
    """(units, modes, steps): 1 where a unit runs in a mode.

    The unit that has rested longest starts first, and the one that has run longest stops first. If the
    group keeps its minimum times, each of its units then does.
    """
    day, state = model.day, model.day.cascade.state
    runs = np.zeros((len(day.network.units), len(day.modes), day.steps))
    for group, units in enumerate(model.units.groups):
        rows = day.modes.in_group(group)
        if len(units) == 1:
            runs[units[0], rows] = point.running[rows].round()
            continue
        longest_first = sorted(units, key=lambda unit: -state.unit_since_h[unit])
        on, off = (
            [unit for unit in longest_first if (state.unit_on[unit] > 0) == side] for side in (True, False)
        )
        for step, counts in enumerate(point.running[rows].round().astype(int).T):
            while len(on) < counts.sum():
                on.append(off.pop(0))
            while len(on) > counts.sum():
                off.append(on.pop(0))
            runs[sorted(on), np.repeat(rows, counts), step] = 1
    return runs


def _heads_m(point: Point) -> Floats:
    """(stations, steps): the net head, or that of a running pump. NaN where it is not known."""
    day, modes = point.day, point.day.modes
    has_head = day.network.column("station", "has_head") > 0
    # The head that a mode would have with the whole station's discharge.
    around = replace(point.around_curve, others_m3s=point.discharge_m3s[modes.station])
    by_mode = modes.machines.head_m(around, 0)
    head_m = by_mode[modes.turbines_by_station.argmax(axis=1)]
    for row in np.flatnonzero(modes.machines.is_pump):
        station = modes.station[row]
        head_m[station] = np.where(point.flow_m3s[row] > 1e-6, by_mode[row], head_m[station])
    return np.where(has_head, head_m, np.nan)


def _notes(model: DayModel, found: Commitment) -> list[str]:
    notes = []
    if found.was_cut_short:
        notes.append(
            "The unit commitment was stopped by time_limit_s in [dispatch]. A longer limit may find a better "
            "schedule, or avoid a shortfall."
        )
    notes += _unavoided_spill(model, found.result.point)
    cascade = model.day.cascade
    notes += [
        f"{name} cannot give all of its fixed_power_mw, as less is available."
        for name, is_short in zip(
            cascade.names, cascade.asked_power_mw > cascade.usable_mw + NOISE_MW, strict=True
        )
        if is_short.any()
    ]
    notes += _bands_beyond_the_room(model.day)
    if not model.market.sells and any(unit.start_cost_eur for unit in model.day.network.units):
        notes.append(
            f"This objective knows no prices, so start_cost_eur is counted at an assumed {ASSUMED_EUR_MWH:g} "
            "EUR/MWh. Give start_cost_mwh to set it yourself."
        )
    return notes


def _bands_beyond_the_room(day: Day) -> Iterator[str]:
    """No limit is to blame where an inflow's band alone is more than a reservoir without a weir can hold."""
    cascade, weirs = day.cascade, {way.source for way in day.network.waterways if way.is_weir}
    strays_hm3 = day.hm3_per_m3s * day.uncertainty.inflow_m3s.rise.cumsum(axis=1)
    for row in day.stores:
        room_hm3 = cascade.max_volume_hm3[row] - cascade.min_volume_hm3[row]
        is_capped = (
            row not in weirs or (cascade.max_volume_hm3[row] < day.network.reservoirs[row].full_hm3).any()
        )
        if is_capped and not cascade.settings.budget_steps and (2 * strays_hm3[row] > room_hm3 + 1e-9).any():
            yield (
                f"inflow_band_m3s can move {day.network.reservoirs[row].name} by "
                f"{strays_hm3[row, -1]:,.3g} hm³ either way, which is more than its limits leave room for. "
                "Narrow the band, or set budget_steps."
            )


def _unavoided_spill(model: DayModel, point: Point) -> Iterator[str]:
    """A waterway with only a minimum flow is a free way round the spillway, and would hide a spill."""
    day, waterways = model.day, model.waterways
    cascade, is_full = day.cascade, point.volume_hm3 + point.rise_hm3 >= day.cascade.max_volume_hm3 - 1e-6
    for row, way in enumerate(day.network.waterways):
        is_open = (
            cascade.min_flow_m3s[row].any()
            and np.isinf(cascade.max_flow_m3s[row]).all()
            and not way.capacity_curve
        )
        has_spillway = waterways.is_spill[waterways.source == way.source].any()
        extra_m3s = (point.waterway_m3s - cascade.min_flow_m3s)[row, : day.published]
        if (
            is_open
            and has_spillway
            and not way.spill
            and is_full[way.source].any()
            and extra_m3s.max() > 0.005
        ):
            yield (
                f"{way.name} carries {day.hm3_per_m3s * extra_m3s.sum():,.3f} hm³ more than its minimum, "
                "which does not count as spill. If it should, give it a max_flow_m3s."
            )
