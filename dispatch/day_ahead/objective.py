"""Keep the limits; serve the load; hold the reserve; avoid curtailment and spill; then gain the most.

One cost keeps that order. Its unit is the most that one m³/s for one step can gain, and each rank costs a
few times the most that it could gain in the ranks below.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from data.arrays import Floats
from dispatch.day_ahead.day import Day
from dispatch.day_ahead.gains import Gain
from dispatch.day_ahead.point import Point
from dispatch.solvers.modelling import Term

if TYPE_CHECKING:
    from dispatch.day_ahead.model import DayModel

SPILL = 10.0
"""For one m³/s in the last step. Earlier steps cost more, so that a reservoir fills before it spills."""
RANKS = {
    "solar_reserve_mw": 0.2,
    "uncovered_down_mw": 2,
    "curtailed_mw": 6,
    "uncovered_up_mw": 20,
    "unserved_mw": 400,
}
"""For one MW, in units of the most spill that it can avoid."""
VIOLATION = 4000
LOOK_AHEAD = 0.5
"""A shortage costs less there, so that it is not brought forward into the published steps."""
PRICED_WASTE = 1e-5
"""Under the revenue objective, prices alone decide what is spilt and curtailed."""
DEVIATION = 2e-5
"""Keeps the envelope tight where no limit does, and pumps and gates still where they gain nothing."""


@dataclass(frozen=True)
class Scale:
    """The sizes of a river that its costs are measured by."""

    cost_per_gain: float
    cost_per_mw: float
    least_m3s: float
    """The least flow that can yield one MW, by all the stations that it passes."""
    least_per_mw: dict[str, float]
    """The least of each unit that can yield one MW for one step."""

    @classmethod
    def of(cls, day: Day, gain: Gain) -> "Scale":
        network = day.network
        low, high = (day.mw_per_m3s(network.column("reservoir", key)) for key in ("empty_hm3", "full_hm3"))
        least_m3s = float(1 / day.yields_to_the_sea(high).max())
        # Water that one station does not turbine may be spilt by every dam below it too.
        spills = day.best_route(
            np.r_[np.zeros(len(network.stations)), network.column("waterway", "spill")[:, 0]]
        )
        dams = np.maximum(spills[[station.source for station in network.stations]], 1)
        rating_mw = network.column("station", "max_power_mw")[:, 0]
        spill_m3s_per_mw = (dams / day.station_yields(low))[rating_mw >= 1e-3 * rating_mw.max()].max()
        per_mw = {"MW": 1.0, "m³/s": least_m3s, "hm³": least_m3s * day.hm3_per_m3s, "h": 1 / rating_mw.max()}
        return cls(1 / gain.most_per_m3s, SPILL * float(spill_m3s_per_mw), least_m3s, per_mw)


def add_cost(model: "DayModel") -> tuple[Term, Term]:
    """One step's cost in two parts: shortages by rank and tie-breaks; and spill + start costs − the gain."""
    day, f, scale, market = model.day, model.formulation, model.scale, model.market
    waste = PRICED_WASTE if market.sells else 1
    slacks = {
        "unserved_mw": market.unserved_mw + market.deep_shedding_mw(),
        "curtailed_mw": waste * market.curtailed_mw,
        **model.reserve.slacks,
    }
    shortage = sum(RANKS[name] * slack for name, slack in slacks.items())
    shortage += VIOLATION * sum(member for variable in f.violations.values() for member in variable.values())
    cost_per_mw = f.parameter(
        "cost_per_mw", None, scale.cost_per_mw * np.where(day.is_published, 1, LOOK_AHEAD)
    )

    waterways, volume_hm3, envelope = model.waterways, model.reservoirs.volume_hm3, model.envelope
    per_m3s = f.parameter(
        "cost_per_m3s", waterways.rows, np.where(waterways.is_spill, _spill_per_m3s(model), DEVIATION)
    )
    per_hm3 = f.parameter("cost_per_hm3", volume_hm3)
    per_start = start_costs(model)
    flows = [*envelope.slacks_m3s, *envelope.deviation_m3s.values(), model.pumps.flow_m3s]
    deviation = sum(member for variable in flows for member in variable.values())
    deviation += sum([*envelope.fall_hm3.values(), *envelope.rise_hm3.values()]) / (
        day.hm3_per_m3s * day.steps
    )
    flows_cost = {row: per_m3s[row] * waterways.flow_m3s[row] for row in waterways.rows}
    spill = sum(flows_cost.pop(row) for row in np.flatnonzero(waterways.is_spill).tolist())
    tie_breaks = (
        DEVIATION * deviation + sum(flows_cost.values()) + sum(per_hm3[r] * volume_hm3[r] for r in volume_hm3)
    )
    starts = sum(per_start[group].item() * starts for group, starts in model.units.starts.items())
    return cost_per_mw * shortage + tie_breaks, spill + scale.cost_per_gain * (starts - model.gain.add(model))


def penalty_cost(model: "DayModel", point: Point) -> float:
    """What the last solution's shortages, spill and water in the freeboard cost."""
    market, waste = model.market, PRICED_WASTE if model.market.sells else 1
    shortage = VIOLATION * model.violations_mw()
    shortage += sum(
        rank * (waste if name == "curtailed_mw" else 1) * market.read(name) for name, rank in RANKS.items()
    )
    weighed_mw = shortage @ np.where(model.day.is_published, 1, LOOK_AHEAD)
    return float(model.scale.cost_per_mw * weighed_mw) + spill_cost(model, point)


def spill_cost(model: "DayModel", point: Point) -> float:
    """What the last solution's spill and its water in the freeboard cost."""
    spill_m3s = (model.waterways.is_spill * point.waterway_m3s).sum(axis=0)
    return float(_spill_per_m3s(model) @ spill_m3s) + model.preferences.settings_cost()[1]


def net_gain(model: "DayModel", point: Point, sold_mw: Floats | None = None) -> float:
    """The last solution's gain less the costs of its starts and moves, in the gain's unit."""
    starts = model.program.value("starts", (len(model.units.groups), model.day.steps)).sum(axis=1)
    sold_mw = model.market.read("sold_mw") if sold_mw is None else sold_mw
    moves = model.preferences.settings_cost()[0] / model.scale.cost_per_gain
    return model.gain.value(point, sold_mw) - float(start_costs(model) @ starts) - moves


def plain_cost(model: "DayModel", point: Point) -> float:
    """The last solution's cost without the preferences, and the terms that change with each linearisation."""
    return penalty_cost(model, point) - model.scale.cost_per_gain * net_gain(model, point)


def _spill_per_m3s(model: "DayModel") -> Floats:
    steps = model.day.steps
    return (PRICED_WASTE if model.market.sells else 1) * SPILL * (1.2 - 0.2 * np.arange(steps) / steps)


def start_costs(model: "DayModel") -> Floats:
    """(groups,): what one start takes from the gain. It is never too little for the solver to see."""
    network, gain, first = model.day.network, model.gain, model.units.first
    mwh, eur = (network.column("unit", key)[first, 0] for key in ("start_cost_mwh", "start_cost_eur"))
    per_mwh = gain.per_mwh if model.market.sells else max(gain.per_mwh, 1e-3 * gain.most_per_m3s)
    return (
        per_mwh * mwh + (gain.per_eur if model.market.sells else per_mwh * gain.per_eur / gain.per_mwh) * eur
    )


def keep_high_per_hm3(model: "DayModel", point: Point) -> Floats:
    """At a lower head the same power takes more water, so a flooded pond could spill less by running empty.

    Until a reservoir's last spill, its volume earns more than that would save. (reservoirs, steps).
    """
    day, waterways, machines = model.day, model.waterways, model.day.modes.machines
    spill_m3s, m3s_per_hm3 = np.zeros((2, *point.volume_hm3.shape))
    np.add.at(spill_m3s, waterways.source, waterways.is_spill * point.waterway_m3s)
    if not (spill_m3s > 1e-6).any():
        return m3s_per_hm3
    by_mode = ~machines.is_pump * point.mw_per_m * point.head_slopes[0] / day.usual_mw_per_m3s
    np.add.at(m3s_per_hm3, machines.source, by_mode)
    # A volume sets the next step's head too.
    m3s_per_hm3[:, :-1] = np.maximum(m3s_per_hm3[:, :-1], m3s_per_hm3[:, 1:])
    will_spill = np.logical_or.accumulate(spill_m3s[:, ::-1] > 1e-6, axis=1)[:, ::-1]
    return 2 * SPILL * (PRICED_WASTE if model.market.sells else 1) * will_spill * m3s_per_hm3
