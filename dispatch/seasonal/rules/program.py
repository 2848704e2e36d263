"""The linear program behind every method but `sdp`: its limits, its objective and its rule.

Volumes are in m³/s for one step, like the flows.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from data.arrays import Floats, Ints
from data.project.network import travel
from dispatch.seasonal.physics import flow_limits_m3s, min_discharge_m3s, mw_per_m3s, spillway_m3s
from dispatch.seasonal.rules.affine import LookBack
from dispatch.seasonal.rules.subproblem import Flows, Subproblem
from dispatch.solvers.interior import Builder

VIOLATION = 2
"""A limit that cannot be kept costs this many times the most that its water could earn in all years."""
TIE = 1e-5
"""Of the most that a m³/s earns in a step. It keeps useless spill and increments at zero."""
OTHER_YEARS = 1e-3
"""The weight of the mean beside the worst year, which would otherwise leave the others to chance."""


@dataclass(frozen=True, eq=False)
class Heads:
    """Flows earn at `head_m`, and the power ratings limit them at `limit_head_m`.

    A step also earns `eur_per_hm3` for each hm³ by which its mean volume exceeds `volume_hm3`.
    """

    head_m: Floats
    limit_head_m: Floats
    eur_per_hm3: Floats | float = 0.0
    volume_hm3: Floats | float = 0.0


class YearsProgram:
    """The variables and the limits of a subproblem. `solve_subproblem` adds the objective and the rule."""

    def __init__(self, subproblem: Subproblem, heads: Heads) -> None:
        self.subproblem, self.cascade, self.lp = subproblem, subproblem.season.cascade, Builder()
        self.shape = years, plants, steps = subproblem.entering_m3s.shape
        self.violation = VIOLATION * years * plants
        cascade, self.hm3 = self.cascade, self.cascade.horizon.hm3_per_m3s
        self.turbine_eur, self.pump_eur = (
            subproblem.eur_per_mw * mw for mw in mw_per_m3s(cascade, heads.head_m)
        )
        self.unit_eur = float(abs(self.turbine_eur).max()) or 1.0

        # Years that no equation couples are kept apart, which makes the band far narrower.
        coupled = subproblem.averse or bool(
            subproblem.look_back and subproblem.look_back.ruled_out[subproblem.steps].any()
        )
        self.place = np.arange(steps) + (0 if coupled else steps) * np.arange(years)[:, None, None]

        most_m3s, most_pump_m3s = flow_limits_m3s(cascade, heads.limit_head_m)
        least_m3s = np.minimum(min_discharge_m3s(cascade), most_m3s)
        # At a negative price spilling is better, and a pump must not earn by feeding its own turbine.
        most_m3s = np.where((subproblem.eur_per_mw < 0) & (most_pump_m3s > 0), least_m3s, most_m3s)
        self.discharge = self.lp.variables(self.shape, least_m3s, most_m3s)
        self.pump = self.lp.variables(self.shape, 0, most_pump_m3s)
        self.most_pump_m3s = np.broadcast_to(most_pump_m3s, self.shape)
        self.spill = self._slack(self.shape, TIE)
        limits = (
            hm3[:, subproblem.steps] / self.hm3 for hm3 in (cascade.min_volume_hm3, cascade.max_volume_hm3)
        )
        self.volume = self.lp.variables(self.shape, *limits)

    def add_water_balance(self) -> None:
        lp, cascade, subproblem = self.lp, self.cascade, self.subproblem
        entering = subproblem.entering_m3s.copy()
        entering[..., 0] += subproblem.opening_hm3 / self.hm3
        self.balance = rows = lp.equations(entering, self.place)
        lp.add(rows, 1, self.volume)
        lp.add(rows[..., 1:], -1, self.volume[..., :-1])
        lp.add(rows, -1, self.pump)
        for release in (self.discharge, self.spill):
            lp.add(rows, 1, release)
        for plant, below in enumerate(cascade.below):
            if below is not None:
                lp.add(rows[:, below], 1, self.pump[:, plant])
                for lag, share in travel(cascade.delay_steps[plant]):
                    for release in (self.discharge, self.spill):
                        lp.add(rows[:, below, lag:], -share, release[:, plant, : max(self.shape[2] - lag, 0)])
        demands = min_discharge_m3s(cascade), cascade.min_release_m3s, -subproblem.entering_m3s
        if (
            max(m3s.max() for m3s in demands) > 0
            or (subproblem.opening_hm3 < cascade.min_volume_hm3[:, 0]).any()
        ):
            # The simulator will count what is lacking.
            lp.add(rows, -1, self._slack(self.shape, 2 * self.violation))

    def add_end_volume(self) -> None:
        rows = self.lp.equations(self.subproblem.closing_hm3 / self.hm3, self.place[..., -1])
        self.lacking = self.lp.variables(rows.shape)
        self.lp.add(rows, 1, self.volume[..., -1])
        for plant, below, shares in self.subproblem.unarrived():
            for release in (self.discharge, self.spill):
                self.lp.add(rows[:, below, None], shares, release[:, plant])
        self.lp.add(rows, 1, self.lacking)
        self.lp.add(rows, -1, self.lp.variables(rows.shape))

    def add_min_release(self) -> None:
        """For the share of a step in which a plant pumps, its turbines stand still, and it must spill."""
        for plant in np.flatnonzero(self.cascade.min_release_m3s[:, 0]):
            least = np.full(self.shape[::2], self.cascade.min_release_m3s[plant, 0])
            rows = self.lp.equations(least, self.place[:, 0])
            self.lp.add(rows, 1, self.discharge[:, plant])
            self.lp.add(rows, 1, self.spill[:, plant])
            self.lp.add(rows, -1, self.lp.variables(rows.shape))
            if self.most_pump_m3s[:, plant].all():
                rows = self.lp.equations(np.zeros_like(least), self.place[:, 0])
                self.lp.add(rows, 1, self.spill[:, plant])
                self.lp.add(rows, -least / self.most_pump_m3s[:, plant], self.pump[:, plant])
                self.lp.add(rows, -1, self.lp.variables(rows.shape))

    def add_evacuation_curve(self) -> None:
        """Spill ≤ x + y V, with the line through the spillway's capacity when empty and when full."""
        ends_hm3 = np.hstack([self.cascade.column("empty_hm3"), self.cascade.column("full_hm3")])
        for plant, (low_m3s, high_m3s) in enumerate(spillway_m3s(self.cascade, ends_hm3)):
            if self.cascade.plants[plant].spillway_curve:
                slope = (high_m3s - low_m3s) / np.ptp(ends_hm3[plant])
                rows = self.lp.equations(
                    np.full(self.shape[::2], low_m3s - slope * ends_hm3[plant, 0]), self.place[:, 0]
                )
                self.lp.add(rows, 1, self.spill[:, plant])
                self.lp.add(rows, -slope * self.hm3, self.volume[:, plant])
                self.lp.add(rows, 1, self.lp.variables(rows.shape))
                self.lp.add(rows, -1, self._slack(rows.shape, self.violation))

    def _slack(self, shape: tuple[int, ...], cost: float) -> Ints:
        variables = self.lp.variables(shape)
        self.lp.charge(cost * self.unit_eur, variables)
        return variables


def add_revenue(program: YearsProgram, heads: Heads) -> None:
    """The mean year's. If averse, a running total of each year's as well, and the least of those."""
    lp, eur_per_hm3 = program.lp, np.zeros(program.shape) + heads.eur_per_hm3
    stored_eur = eur_per_hm3 * program.hm3 / 2
    stored_eur[..., :-1] += stored_eur[..., 1:].copy()  # a volume closes one step and opens the next
    earnings = (
        (program.turbine_eur, program.discharge),
        (-program.pump_eur, program.pump),
        (stored_eur, program.volume),
    )
    lacking_eur = program.subproblem.shortfall_eur_hm3 * program.hm3
    weight = OTHER_YEARS if program.subproblem.averse else 1
    for eur, variables in earnings:
        lp.charge(-weight * eur, variables)
    lp.charge(lacking_eur, program.lacking)
    if program.subproblem.averse:
        opening_eur = (eur_per_hm3[..., 0] * program.subproblem.opening_hm3 / 2).sum(axis=1)
        fixed_eur = opening_eur - (eur_per_hm3 * heads.volume_hm3).sum(axis=(1, 2))
        _add_worst_year(program, earnings, fixed_eur + program.subproblem.elsewhere_eur)


def _add_worst_year(
    program: YearsProgram, earnings: tuple[tuple[Floats, Ints], ...], fixed_eur: Floats
) -> None:
    lp, (years, _, steps) = program.lp, program.shape
    reach = 4 * steps * float(program.cascade.column("max_discharge_m3s").sum())
    total = lp.variables((years, 1, steps), -reach, reach)
    rows = lp.equations(np.zeros(total.shape), program.place)
    lp.add(rows, 1, total)
    lp.add(rows[..., 1:], -1, total[..., :-1])
    for eur, variables in earnings:
        lp.add(rows, -eur / program.unit_eur, variables)
    worst, ends = (
        lp.variables((1,), -reach, reach),
        lp.equations((fixed_eur - fixed_eur.mean()) / program.unit_eur, steps),
    )
    lp.add(ends, -1, total[:, 0, -1])
    lp.add(ends, 1, worst)
    lp.add(ends, 1, lp.variables((years,)))
    lp.charge(-years * program.unit_eur, worst)


def solve_subproblem(subproblem: Subproblem, heads: Heads, stop: Callable[[float], bool]) -> Flows:
    """Return the best flows at these heads, held to a rule if the subproblem has a look-back."""
    program = YearsProgram(subproblem, heads)
    program.add_water_balance()
    program.add_end_volume()
    program.add_min_release()
    program.add_evacuation_curve()
    add_revenue(program, heads)
    return _solve(program, stop)


def _solve(program: YearsProgram, stop: Callable[[float], bool]) -> Flows:
    look_back, (_, plants, steps) = program.subproblem.look_back, program.shape
    machines = [(0, program.discharge, p) for p in range(plants)]
    machines += [(1, program.pump, p) for p in range(plants) if program.cascade.plants[p].pump]
    rules = [(kind, p, _add_rule(program, look_back, flow[:, p])) for kind, flow, p in machines if look_back]
    found = program.lp.solve(stop)
    increments = np.zeros((2, steps, plants, look_back.rising.shape[2] if look_back else 0))
    for kind, plant, (variables, scales) in rules:
        increments[kind, :, plant] = found.values[variables] * scales
    discharge, pump, spill = (
        found.values[variables] for variables in (program.discharge, program.pump, program.spill)
    )
    volume_hm3, value = (
        program.hm3 * found.values[program.volume],
        -found.duals[program.balance] / program.hm3,
    )
    return Flows(discharge, pump, spill, volume_hm3, value, increments[0], increments[1])


def _add_rule(program: YearsProgram, look_back: LookBack, decision: Ints) -> tuple[Ints, Floats]:
    """No part of a decision, (years, steps), lies in a direction that the look-back rules out.

    Returns the increments' variables, (steps, rising columns), and their sizes.
    """
    ruled_out = look_back.ruled_out[program.subproblem.steps]
    rising = ruled_out @ look_back.rising[program.subproblem.steps]
    sizes = np.linalg.norm(rising, axis=1)
    used = sizes > 1e-6 * sizes.max(initial=0)
    increments = program.lp.variables(sizes.shape, 0, np.where(used, np.inf, 0))
    program.lp.charge(TIE * program.unit_eur * used, increments)
    scales = used / np.where(used, sizes, 1)
    step, direction = np.nonzero(ruled_out.any(axis=2))
    rows = program.lp.equations(np.zeros(len(step)), step)[:, None]
    program.lp.add(rows, ruled_out[step, direction], decision.T[step])
    program.lp.add(rows, -rising[step, direction] * scales[step], increments[step])
    return increments, scales
