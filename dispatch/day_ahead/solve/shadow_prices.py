"""What the duals say: the value of water, and which limits stand in the way."""

from dataclasses import replace

import numpy as np

from data.arrays import Bools, Floats
from dispatch.day_ahead.model import DayModel
from dispatch.day_ahead.objective import RANKS, VIOLATION
from dispatch.day_ahead.point import Point
from dispatch.system.limits import LIMITS
from dispatch.system.schedule import Binding

NEEDS = {"other limits": VIOLATION, "load": RANKS["unserved_mw"], "reserve": RANKS["uncovered_up_mw"]}
BLAME = 0.2
"""A limit stands in the way if easing it by one MW's worth would supply at least this many MW."""


def water_values(model: DayModel) -> Floats:
    """(reservoirs, steps): what one more hm³ adds to the gain. NaN if the solver gives no duals."""
    day = model.day
    per_m3s = -model.program.dual("water_balance", (len(day.network.reservoirs), day.steps))
    return per_m3s / day.hm3_per_m3s / model.scale.cost_per_gain


def bindings(model: DayModel, point: Point, short: dict[str, Bools]) -> tuple[Binding, ...]:
    """The limits that stand in the way of each need. `short` has the published steps in which each is unmet.

    A dual does not say which penalty it comes from, and a small part of a grave one looks like the whole of
    a lesser one. So only the gravest unmet need may blame a machine's limit in another step, and water that
    is short for the load is what the reserve lacks too.
    """
    needs = [need for need in NEEDS if short[need].any()]
    savings = _savings(model, point) if needs else {}
    found: list[Binding] = []
    for rank, need in enumerate(needs):
        binds = {limit: saving >= BLAME * NEEDS[need] for limit, saving in savings.items()}
        savings = {limit: np.where(binds[limit], 0, saving) for limit, saving in savings.items()}
        published = {limit: cells[:, : model.day.published] for limit, cells in binds.items()}
        if rank or need == "reserve":
            published |= {
                limit: cells & short[need]
                for limit, cells in published.items()
                if not (LIMITS[limit].stores or LIMITS[limit].per_hour)
            }
        lacking = [replace(b, need=need) for b in found if b.need == "load" and LIMITS[b.limit].stores]
        if lacking:
            published = {limit: cells for limit, cells in published.items() if not LIMITS[limit].stores}
        own = [*lacking, *_named(model, need, published)]
        if not rank and not own:
            own = _named(model, need, binds)  # the cause lies in the look-ahead
        found += own
    return tuple(found)


def _savings(model: DayModel, point: Point) -> dict[str, Floats]:
    """By limit, (parts, steps): the MW of shortage saved by easing it by one MW's worth."""
    day, network = model.day, model.day.network
    sources = {
        "reservoir": np.arange(len(network.reservoirs)),
        "station": np.array([station.source for station in network.stations]),
        "unit": np.array([network.stations[unit.station].source for unit in network.units]),
        "waterway": model.waterways.source,
    }
    savings = {name: np.zeros((len(sources[limit.part]), day.steps)) for name, limit in LIMITS.items()}
    for holder in model.formulation.holders:
        dual = holder.sign * model.program.dual(holder.component, (len(holder.parts), day.steps))
        np.add.at(savings[holder.limit], holder.parts, np.nan_to_num(dual).clip(min=0))
    # A flow that is fixed has large duals on both of its limits, and only their difference means anything.
    both = np.minimum(savings["minimum flow"], savings["maximum flow"])
    savings["minimum flow"] -= both
    savings["maximum flow"] -= both
    for name, limit in LIMITS.items():
        m3s_per_mw = 1 / day.local_mw_per_m3s[sources[limit.part], None]
        per_mw = {"m³/s": m3s_per_mw, "hm³": m3s_per_mw * day.hm3_per_m3s}.get(limit.unit, 1)
        savings[name] *= per_mw / model.scale.cost_per_mw
    _blame_the_mode(model, point, savings)
    return savings


def _blame_the_mode(model: DayModel, point: Point, savings: dict[str, Floats]) -> None:
    """A unit's maximum is to blame only if it runs in its highest range. Otherwise its choice of mode is."""
    day, modes = model.day, model.day.modes
    for group, units in enumerate(model.units.groups):
        rows = [row for row in modes.in_group(group) if modes[row].is_committed and not modes[row].is_pump]
        if not rows:
            continue
        top = [row for row in rows if modes[row].high_mw == modes[rows[-1]].high_mw]
        is_held_low = (point.running[top].sum(axis=0) < len(units)) & day.can_run[top].any(axis=0)
        for limit in ("maximum power", "maximum discharge"):
            savings["operating range"][units[0]] += is_held_low * savings[limit][units[0]]
            savings[limit][units[0]] *= ~is_held_low


def _named(model: DayModel, need: str, binds: dict[str, Bools]) -> list[Binding]:
    """A limit of equal units goes by the first of them."""
    network = model.day.network
    return [
        Binding(
            need, limit, network.labels(LIMITS[limit].part)[part], tuple(np.flatnonzero(cells[part]).tolist())
        )
        for limit, cells in binds.items()
        for part in np.flatnonzero(cells.any(axis=1))
    ]
