"""Which units may carry the reserve of a large river.

The band's rows outnumber all others, but are needed only where the reserve moves water. So the reserve is
first offered to a few units that have room for it, and the rows of the parts that they cannot disturb are
left out. Every limit still holds for the whole band.
"""

from typing import TYPE_CHECKING

import numpy as np

from data.arrays import Bools, Floats
from dispatch.day_ahead.point import Point
from dispatch.day_ahead.robust.envelope import SIDES
from dispatch.day_ahead.robust.routing import Cause

if TYPE_CHECKING:
    from dispatch.day_ahead.model import DayModel

COVER = 3
"""How many times over the carriers must have room for the reserve, so that it can go where it is cheap."""


def choose_carriers(model: "DayModel", point: Point) -> Bools:
    """(stations,): few that have ample room for the reserve at a schedule without one, or else all.

    A station brings along all that it disturbs, as they need the band's rows anyway, and can pass its water
    on. Those that add the most room for their number are taken first.
    """
    day, count = model.day, len(model.stations.rows)
    need_mw = COVER * np.array([day.uncertainty.need_up_mw, day.uncertainty.need_down_mw])
    groups = np.unique([_disturbed(model, np.arange(count) == row)[0] for row in range(count)], axis=0)
    room_mw = np.array([_room_mw(model, point, group, need_mw / COVER) for group in groups])
    carries, held_mw = _disturbed(model, np.zeros(count, dtype=bool))[0], np.zeros(room_mw.shape[1:])
    while (lacking_mw := (need_mw - held_mw.sum(axis=1)).clip(min=0)).sum() > 0.02 * need_mw.sum():
        added_mw = np.minimum((room_mw - held_mw).clip(min=0).sum(axis=2), lacking_mw).sum(axis=(1, 2))
        if added_mw.max() <= 1e-6:
            return np.full(count, True)
        best = (added_mw / np.maximum((groups & ~carries).sum(axis=1), 1)).argmax()
        carries, held_mw = carries | groups[best], np.maximum(held_mw, room_mw[best])
    return carries


def confine_reserve(model: "DayModel", carries: Bools) -> None:
    """Let only these stations hold reserve, until the model's next `guard`."""
    day, f, program = model.day, model.formulation, model.program
    moves, strays = _disturbed(model, carries)
    for machine in model.machines:
        prefix = machine.names.prefix
        for name in (
            machine.names.more,
            machine.names.less,
            f"{prefix}max_power",
            f"{prefix}no_reverse_flow",
        ):
            f.confine(program, name, carries[day.modes.station])
        f.confine(program, f"{prefix}max_flow", moves[day.modes.station])
    for name in ("band_up_mw", "reserve_is_held", "below_running_mw", "below_running"):
        f.confine(program, name, carries[day.modes.station])
    for name in ("share_rise_mw", "share_fall_mw", "share_moves"):
        f.confine(program, name, carries)
    for word, _ in SIDES.values():
        f.confine(program, f"{word}_by_reserve_without_backup", strays)
        for name in ("{}_hm3", "worst_{}", "step_{}_m3s", "{}_by_reserve_up", "{}_by_reserve_down"):
            f.confine(program, name.format(word), strays)
    for name in ("min_volume", "min_volume_violation", "max_volume", "max_volume_violation"):
        f.confine(program, name, strays[: len(day.network.reservoirs)])


def _room_mw(model: "DayModel", point: Point, group: Bools, need_mw: Floats) -> Floats:
    """(up and down, stations, steps): an estimate of the reserve that a group can hold without moving.

    A station has the room in its power, as far as its own reservoir and the stations above have the water.
    """
    day, network, cascade = model.day, model.day.network, model.day.cascade
    power_mw, yields = (
        day.modes.turbines_by_station @ point.power_mw,
        day.station_yields(day.usual_mw_per_m3s),
    )
    spare_mw = np.array([cascade.usable_mw - power_mw, power_mw - cascade.min_power_mw])
    room_mw = group[:, None] * np.clip(spare_mw, 0, need_mw[:, None])
    lowest_hm3 = np.fmax(cascade.min_volume_hm3, cascade.target_volume_hm3)
    spare_hm3 = np.array([point.volume_hm3 - lowest_hm3, cascade.max_volume_hm3 - point.volume_hm3])
    water_m3s = spare_hm3[..., day.exposed].min(axis=2).clip(min=0) / day.hm3_per_m3s
    for node in network.from_the_top:
        for row in (link for link in network.outlets[node] if link < len(group) and group[link]):
            wanted_m3s = room_mw[:, row].sum(axis=1) / max(yields[row], 1e-9)
            used_m3s = np.minimum(wanted_m3s, water_m3s[:, node])
            room_mw[:, row] *= (used_m3s / np.maximum(wanted_m3s, 1e-9))[:, None]
            water_m3s[:, node] -= used_m3s
            if (target := network.stations[row].target) is not None:
                water_m3s[:, target] += used_m3s
    return room_mw


def _disturbed(model: "DayModel", carries: Bools) -> tuple[Bools, Bools]:
    """The stations whose flow can leave its schedule, and the receivers that can leave theirs."""
    network, machines = model.day.network, model.day.modes.machines
    count, by_mode = len(network.reservoirs), model.day.modes.station
    moves, strays = carries.copy(), np.zeros(count + len(network.waterways), dtype=bool)
    causes = {receiver: set().union(*by_lag.values()) for receiver, by_lag in model.envelope.routes.items()}

    def is_active(cause: Cause) -> bool:
        if cause.kind == "weir":
            return bool(strays[network.waterways[cause.part].source])
        return cause.kind == "inflow" or bool(moves[cause.part])

    while True:
        before = moves.sum() + strays.sum()
        for receiver, own in causes.items():
            strays[receiver] = any(map(is_active, own))
        moves[by_mode[strays[machines.source] | (strays[machines.target] & machines.sees_target[:, 0])]] = (
            True
        )
        links = np.r_[moves, strays[count:] | strays[model.waterways.source]]
        crowded = np.array([links[list(tailrace)].any() for tailrace in network.tailraces])
        moves[by_mode[crowded[by_mode] & machines.tailwater_varies[:, 0]]] = True
        if moves.sum() + strays.sum() == before:
            return moves, strays
