"""The one rule of real time: reserve, then backup, then the last resort, which is whatever is still safe.

Arrays are by machine, as in `worst_cases`: each turbine, and then each pump with a negative output.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog

from data.arrays import Bools, Floats
from data.project.curves import Curve
from dispatch.operation.worst_cases import WorstCases, output_mw
from dispatch.simulator.stepper import physics_of
from dispatch.system.schedule import NOISE_MW
from dispatch.validation.rule import ReserveRule

SAFE = 0.05
"""The share of validation's tolerance that the last resort may use, and add to what the schedule uses."""
UNCHANGED = 1e-3
"""In tolerances too. A limit that is broken anyway may get worse by this much, which is rounding."""
ROUNDS = 4
FIRST_SHARE = 0.002
"""A bisection starts this near its safe end, because mostly there is no more to gain."""


class Answer(NamedTuple):
    """`power_mw` and `pump_mw` are (units, steps). The rest is (steps,), and positive for more output."""

    power_mw: Floats
    pump_mw: Floats
    backup_mw: Floats
    unplanned_mw: Floats


def answer(
    rule: ReserveRule, solar_mw: Floats, load_error_mw: Floats, only_step: int | None = None
) -> Answer:
    """The set-points for measurements, each step's from that step and the ones before it.

    Args:
        rule: The schedule in force.
        solar_mw: Solar output before curtailment, from the first step to the present one.
        load_error_mw: The load less its forecast, likewise.
        only_step: The one step to read. The others may then have been anywhere in the secure range.

    Returns:
        The whole horizon. Only the steps that were read are answers.
    """
    cascade, schedule, steps = rule.cascade, rule.schedule, len(rule.cascade.horizon)
    read = range(len(solar_mw)) if only_step is None else [only_step]
    solar_mw, load_error_mw = (np.pad(mw, (0, steps - len(mw))) for mw in (solar_mw, load_error_mw))
    calls = rule.operating_calls(solar_mw[None], load_error_mw[None])
    (reserved_mw,), (ruled_mw,) = output_mw(rule, calls.without_backup()), output_mw(rule, calls)

    # What the schedule itself leaves unserved or curtailed is left so: its limits allow no better.
    short_mw = cascade.load_mw + load_error_mw - solar_mw - ruled_mw.sum(axis=0)
    surplus_mw = np.maximum(rule.outside_secure_mw(rule.net_error_mw(solar_mw, load_error_mw)), 0)
    gap_mw = np.maximum(short_mw - np.maximum(schedule.unserved_mw, 0), 0) + short_mw.clip(-surplus_mw, 0)

    resort, holds_backup = _LastResort(rule, ruled_mw.copy()), True
    has_backup = (abs(ruled_mw - reserved_mw) > 0).any(axis=0)
    for step in read:
        resort.known[step] = True
        wanted_mw = ruled_mw[:, step].sum() + gap_mw[step] * (abs(gap_mw[step]) > NOISE_MW)
        if has_backup[step] and not holds_backup:
            resort.given_mw[:, step] = reserved_mw[:, step]
            if not resort.move_if_safe(step, ruled_mw[:, step]):
                ruled_mw[:, step] = reserved_mw[:, step]
        left_mw = resort.move(step, wanted_mw, holds_backup)
        # Load that is there goes before backup that may never be called, if later steps will know of it.
        if left_mw > NOISE_MW and holds_backup and only_step is None and _has_later_backup(rule, step):
            before_mw = resort.given_mw[:, step].copy()
            resort.move(step, wanted_mw, with_backup=False)
            holds_backup = np.array_equal(before_mw, resort.given_mw[:, step])

    power_mw, pump_mw = np.split(resort.given_mw, 2)
    backup_mw, unplanned_mw = (ruled_mw - reserved_mw).sum(axis=0), (resort.given_mw - ruled_mw).sum(axis=0)
    return Answer(power_mw, 0.0 - pump_mw, backup_mw, unplanned_mw)


def _has_later_backup(rule: ReserveRule, step: int) -> bool:
    return bool((rule.backup_up_mw + rule.backup_down_mw)[step + 1 :].any())


class _LastResort:
    """It changes `given_mw` in one step, as far as the simulator shows every limit to hold all day.

    That is with the `known` steps as given, and with any call of the rule in the others. No unit starts,
    stops or crosses a forbidden zone, and the gates stay as scheduled.
    """

    def __init__(self, rule: ReserveRule, given_mw: Floats) -> None:
        self._rule, self._worst, self.given_mw = rule, WorstCases(rule), given_mw
        self.known: Bools = np.zeros(given_mw.shape[1], dtype=bool)

    def move_if_safe(self, step: int, to_mw: Floats) -> bool:
        """To these set-points or not at all. Later steps keep only their reserve."""
        before, after = self._violations(step, np.array([self.given_mw[:, step], to_mw]), with_backup=False)
        if is_safe := bool((after <= _allowed(before)).all()):
            self.given_mw[:, step] = to_mw
        return is_safe

    def move(self, step: int, wanted_mw: float, with_backup: bool) -> float:
        """Towards a total of `wanted_mw`. Returns the MW that are missing, negative if too many."""
        start_mw = self.given_mw[:, step].copy()
        gap_mw = wanted_mw - float(start_mw.sum())
        if abs(gap_mw) <= NOISE_MW:
            return gap_mw
        sign, need_mw = np.sign(gap_mw), abs(gap_mw)
        room_mw = _room_mw(self._rule, step, start_mw)[int(gap_mw > 0)]
        if room_mw.sum() <= NOISE_MW:
            return gap_mw

        def violations(moves_mw: Floats) -> Floats:
            return self._violations(step, start_mw + sign * moves_mw, with_backup)

        safe_mw = _safe_moves_mw(violations, room_mw, need_mw)
        if safe_mw.sum() > NOISE_MW:
            self.given_mw[:, step] += sign * safe_mw
        return wanted_mw - float(self.given_mw[:, step].sum())

    def _violations(self, step: int, set_points_mw: Floats, with_backup: bool) -> Floats:
        candidates_mw = np.repeat(self.given_mw[None], len(set_points_mw), axis=0)
        candidates_mw[..., step] = set_points_mw
        return self._worst.violations(candidates_mw, self.known, with_backup)


def _safe_moves_mw(violations: Callable[[Floats], Floats], room_mw: Floats, need_mw: float) -> Floats:
    """Every machine moves by the same share of its room, if that is safe.

    Otherwise a linear program finds the largest safe move, from what the simulator says of each machine's.
    `violations` takes (candidates, machines) moves. Only a move that it has passed is returned.
    """
    safe_mw, unsafe_mw = 0 * room_mw, room_mw * min(need_mw / room_mw.sum(), 1)
    before, after = violations(np.array([safe_mw, unsafe_mw]))
    allowed, aim = _allowed(before), np.maximum(before, 0)
    if (after <= allowed).all():
        return unsafe_mw

    movable = np.flatnonzero(room_mw)
    probes_mw = np.diag(np.minimum(room_mw, need_mw))[movable]
    slopes = (violations(probes_mw) - before).T / probes_mw.sum(axis=1)
    matters = (after > allowed) | (before + np.maximum(slopes, 0) @ probes_mw.sum(axis=1) > allowed)
    last_mw, last = safe_mw, before
    for _ in range(ROUNDS):  # each corrects the straight lines by what the last move really did
        margin, moves_mw = np.maximum(aim - last + slopes @ last_mw[movable], 0), 0 * room_mw
        moves_mw[movable] = _largest_mw(slopes[matters], margin[matters], room_mw[movable], need_mw)
        if abs(moves_mw - last_mw).sum() <= NOISE_MW:
            break
        last_mw, (last,) = moves_mw, violations(moves_mw[None])
        matters |= last > allowed
        if (last > allowed).any():
            unsafe_mw = moves_mw
        elif moves_mw.sum() > need_mw - NOISE_MW:
            return moves_mw
        elif moves_mw.sum() > safe_mw.sum():
            safe_mw = moves_mw

    # A limit that shows no margin until it is broken, such as an empty pond's, has no true slope.
    share = FIRST_SHARE
    while unsafe_mw.sum() > safe_mw.sum() + NOISE_MW:
        moves_mw = safe_mw + share * (unsafe_mw - safe_mw)
        is_safe = (violations(moves_mw[None]) <= aim + UNCHANGED).all()
        safe_mw, unsafe_mw = (moves_mw, unsafe_mw) if is_safe else (safe_mw, moves_mw)
        share = 0.5 if is_safe or share > FIRST_SHARE else share
    return safe_mw


def _allowed(before: Floats) -> Floats:
    return np.maximum(before + UNCHANGED, SAFE)


def _largest_mw(slopes: Floats, margin: Floats, room_mw: Floats, need_mw: float) -> Floats:
    """The moves with the largest sum, up to `need_mw`, for which slopes · moves ≤ margin. No move is one."""
    ones = np.ones(len(room_mw))
    found = linprog(-ones, np.vstack([slopes, ones]), np.r_[margin, need_mw], bounds=np.c_[0 * ones, room_mw])
    return np.clip(found.x, 0, room_mw) if found.success else 0 * ones


def _room_mw(rule: ReserveRule, step: int, given_mw: Floats) -> Floats:
    """How far each machine's output may fall and rise, (2, machines), by its own and its station's limits."""
    cascade, network, physics = rule.cascade, rule.cascade.network, physics_of(rule.cascade)
    power_mw, pump_mw = np.split(given_mw[:, None], 2)
    pump_mw, head_m = -pump_mw, np.asarray(rule.baseline.head_m)[:, [step]]
    station_mw, pumps_mw = (network.station_sums(mw)[:, 0] for mw in (power_mw, pump_mw))
    low_mw, high_mw = (
        physics.turbines.power_mw(network.column("unit", f"{end}_discharge_m3s"), head_m)[:, 0]
        for end in ("min", "max")
    )

    room_mw = np.zeros((2, len(network.units)))
    for index, (unit, now_mw) in enumerate(zip(network.units, power_mw[:, 0], strict=True)):
        running = rule.parts.on[index, step] if unit.has_starts else 1
        has_minimum = unit.min_power_mw > 0 or unit.min_discharge_m3s > 0
        is_stopped = not running or (unit.may_stop and has_minimum and now_mw <= NOISE_MW)
        if not (is_stopped or pumps_mw[unit.station] > NOISE_MW):
            least_mw = max(low_mw[index], unit.min_power_mw, running * unit.min_power_each_mw)
            available_mw = cascade.unit_available_mw[index, step]
            most_mw = min(high_mw[index], available_mw, running * unit.max_power_mw / unit.count)
            room_mw[:, index] = _free_mw(now_mw, least_mw, most_mw, unit.forbidden_zones_mw)

    for index, (station, units) in enumerate(zip(network.stations, network.units_of, strict=True)):
        limits_mw = cascade.min_power_mw[index, step], cascade.available_mw[index, step]
        free_mw = _free_mw(station_mw[index], *limits_mw, station.forbidden_zones_mw)
        allowed_mw = np.isnan(cascade.fixed_power_mw[index, step]) * np.array(free_mw)
        total_mw = room_mw[:, units].sum(axis=1)
        room_mw[:, units] *= np.minimum(allowed_mw / np.where(total_mw > 0, total_mw, 1), 1)[:, None]

    lift_m = physics.by_unit(np.nan_to_num(rule.nominal.pump_head_m[0][:, [step]]))
    slowest_mw, fastest_mw = (
        physics.pumps.power_mw(network.pump_column(f"{end}_flow_m3s"), lift_m) for end in ("min", "max")
    )
    fastest_mw = np.minimum(fastest_mw, cascade.unit_pump_available_mw[:, [step]])
    pump_room_mw = (pump_mw > NOISE_MW) * np.hstack([fastest_mw - pump_mw, pump_mw - slowest_mw])
    both_mw = np.hstack([room_mw, pump_room_mw.T])
    return np.where(both_mw > NOISE_MW, both_mw, 0)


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
