"""One day of the closed loop: a policy meets the solar output that came, and leaves a state for the next."""

from dataclasses import dataclass, field, replace

import numpy as np

from data.arrays import Floats
from data.band import Band
from dispatch.operation.policies import POLICIES
from dispatch.operation.sharing import Orders
from dispatch.simulator.reservoir import levels_m
from dispatch.simulator.simulator import Replay, end_state, replay_power
from dispatch.system.cascade import Cascade
from dispatch.system.state import State
from dispatch.validation.limits import commitment_violations, limit_violations
from dispatch.validation.violations import POWER_TOLERANCE_MW, Breach, worst_violations

BALANCED_MW = POWER_TOLERANCE_MW
"""A schedule meets the load to within this, so less is no shortage."""

Columns = dict[str, Floats]


@dataclass(frozen=True, eq=False)
class Day:
    """Arrays by their columns in the files: (steps,) in `balance`, and otherwise (parts, steps).

    `plants` has the stations, each with the volume and the inflow of its source, whose spill stands with its
    first station. So only `reservoirs` has all the spill. `balance` has `sold_mw` under the revenue
    objective, and its `load_mw` is without sales. Its secure edges are NaN under a policy that has no
    schedule.
    """

    plants: Columns
    balance: Columns
    breaches: tuple[Breach, ...]
    converged: bool
    end: State
    reservoirs: Columns = field(default_factory=dict)
    waterways: Columns = field(default_factory=dict)
    units: Columns = field(default_factory=dict)


def run_day(
    cascade: Cascade, band: Band, solar_mw: Floats, policy: str, actual: Cascade | None = None
) -> Day:
    """Run a day under one of `POLICIES`, which is given the `band` and meets `solar_mw`, (steps,).

    `actual` is the river with the load and the inflows that came, if `cascade` has their forecasts. The day
    then also records those forecasts and their bands.
    """
    day = carry_out(actual or cascade, POLICIES[policy](cascade, band, solar_mw, actual), solar_mw)
    if actual is None:
        return day
    load = {"load_forecast_mw": cascade.load_mw, "load_band_mw": cascade.load_band_mw}
    inflow = {"inflow_forecast_m3s": cascade.inflow_m3s, "inflow_band_m3s": cascade.inflow_band_m3s}
    return replace(day, balance=day.balance | load, reservoirs=day.reservoirs | inflow)


def carry_out(cascade: Cascade, orders: Orders, solar_mw: Floats) -> Day:
    """Whatever the policy, one simulator carries out its orders and judges them. Sales are a commitment."""
    parts, plan = orders.parts, orders.plan
    replay = replay_power(
        cascade, parts.power_mw, parts.waterway_m3s, parts.pump_mw, baseline=orders.baseline
    )
    violations = [
        *commitment_violations(cascade, parts),
        *limit_violations(cascade, parts, replay, parts.power_mw[None]),
    ]
    return Day(
        balance=_balance(cascade, orders, replay, solar_mw),
        breaches=worst_violations(cascade, violations)[1],
        converged=plan is None or bool(plan.converged),
        end=end_state(cascade, replay, parts.on),
        **_by_part(cascade, replay, parts.on),
    )


def _balance(cascade: Cascade, orders: Orders, replay: Replay, solar_mw: Floats) -> Columns:
    plan, hydro_mw, pump_mw = orders.plan, replay.power_mw[0].sum(axis=0), replay.pump_mw[0].sum(axis=0)
    committed = cascade.after_selling(plan.sold_mw) if plan else cascade
    spare_mw, shining_mw = solar_mw + hydro_mw - pump_mw - committed.load_mw, np.maximum(solar_mw, 0)
    gaps_mw = {
        "unserved_mw": -spare_mw,
        "curtailed_mw": np.minimum(spare_mw, shining_mw),
        "surplus_mw": spare_mw - shining_mw,
        "backup_mw": orders.backup_mw + np.zeros(len(solar_mw)),
        "unplanned_mw": orders.unplanned_mw,
        "uncovered_up_mw": plan.uncovered_up_mw if plan else np.zeros(len(solar_mw)),
    }
    secure_lower_mw, secure_upper_mw = orders.secure_mw or np.full((2, len(solar_mw)), np.nan)
    return {
        "load_mw": cascade.own_load_mw,
        **({} if committed.sold_mw is None else {"sold_mw": committed.sold_mw}),
        "solar_mw": solar_mw,
        "hydro_mw": hydro_mw,
        "pump_mw": pump_mw,
        **{name: np.where(mw > BALANCED_MW, mw, 0.0) for name, mw in gaps_mw.items()},
        "secure_lower_mw": secure_lower_mw,
        "secure_upper_mw": secure_upper_mw,
    }


def _by_part(cascade: Cascade, replay: Replay, on: Floats) -> dict[str, Columns]:
    network, volume_hm3 = cascade.network, replay.volume_hm3[0]
    units = {name: getattr(replay, name)[0] for name in ("discharge_m3s", "pump_m3s", "power_mw", "pump_mw")}
    stations = {name: network.station_sums(values) for name, values in units.items()}
    spill_m3s = replay.overflow_m3s[0].copy()
    np.add.at(spill_m3s, [way.source for way in network.waterways], replay.spill_m3s[0])
    sources = [station.source for station in network.stations]
    is_first = np.array([[sources.index(source) == index] for index, source in enumerate(sources)])
    above_sea = network.column("reservoir", "above_sea") > 0
    return {
        "plants": {
            "discharge_m3s": stations["discharge_m3s"],
            "pump_m3s": stations["pump_m3s"],
            "spill_m3s": is_first * spill_m3s[sources],
            "volume_hm3": volume_hm3[sources],
            "power_mw": stations["power_mw"],
            "pump_mw": stations["pump_mw"],
            "inflow_m3s": cascade.inflow_m3s[sources],
        },
        "reservoirs": {
            "inflow_m3s": cascade.inflow_m3s,
            "volume_hm3": volume_hm3,
            "level_masl": np.where(above_sea, levels_m(network, volume_hm3), np.nan),
            "spill_m3s": spill_m3s,
        },
        "waterways": {"flow_m3s": replay.released_m3s[0, len(sources) :]},
        "units": {"on": on, **units},
    }
