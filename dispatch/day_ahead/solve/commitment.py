"""Unit commitment: choose the modes by a MILP at the last heads, then make the schedule exact.

A dive through the linear relaxation first finds modes that serve the load, whatever the time limit. Branching
starts from them, so a search that is cut short costs optimality and not load.
"""

import math
import time
from dataclasses import dataclass

import numpy as np

from data.arrays import Bools, Floats
from dispatch.day_ahead.model import DayModel, Linearisation
from dispatch.day_ahead.objective import RANKS, VIOLATION, net_gain, penalty_cost, plain_cost
from dispatch.day_ahead.point import Point
from dispatch.day_ahead.solve.integers import Choice, Dive, Integers
from dispatch.day_ahead.solve.successive import Result, converge
from dispatch.solvers.problem import InfeasibleError, Option, OutOfTimeError
from dispatch.system.schedule import NOISE_MW

ROUNDS = 3
RELAXED_SOLVES = 10
CLOSE_GAP = {"EUR": 1e-4, "m": 1e-5, "MWh": 1e-5}
"""Of the objective, by its unit: what a small search aims at. Most of a head is not the schedule's doing."""
FAIR_GAP = 5e-4
"""Of the objective: what any search goes on for, until its time is up."""
PENALTY_GAP = 2e-3
"""The same for the cost of spill and shortages."""
SMALL_SEARCH = 3000
"""Rows. A larger search takes seconds before its first node."""
NODES = 200
"""The effort that a search is given beyond a fair gap, or beyond its time limit. Unlike time, it repeats."""
SHORT_SEARCH: dict[str, Option] = {
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
    **{
        f"mip_heuristic_run_{name}": False
        for name in ("rins", "rens", "root_reduced_cost", "feasibility_jump")
    },
}
"""With a good start and few nodes, these options of HiGHS cost most of the time and find little."""


@dataclass(frozen=True, eq=False)
class Commitment:
    """The best result. No modes can cost less than it by more than `gap`, in the model's cost."""

    result: Result
    gap: float
    was_cut_short: bool


def commit(model: DayModel, point: Point, deadline: float, *, is_guess: bool) -> Commitment:
    """Search until the bound is near the objective, or until `deadline`, by `time.monotonic`.

    The search sees the heads of the last solution. If its modes prove worse at the true heads than it
    expected, it is made again from there.
    """
    integers = Integers(model)
    point, prices = _relaxed_point(model, integers, point, is_guess=is_guess)
    best: tuple[Result, Floats] | None = None
    missed = 0.0
    for _ in range(ROUNDS):
        search = Search(model, integers, point, prices)
        choice = search.run(deadline, None if best is None else best[1])
        if best and np.array_equal(choice.values, best[1]):
            missed = min(abs(missed), search.tolerance)  # the heads are now true, but not the segments
            break
        model.program.restore(choice.solution)
        integers.bound(choice.values, choice.values)
        chosen, expected_mw = model.read(), shortage_mw(model).sum()
        result = converge(model, _without_waste(chosen))
        if best is None or _rank(model, result) < _rank(model, best[0]):
            best = result, choice.values
        missed = _true_cost(model, best[0]) - search.expected_cost(choice)
        is_sound = not any(_rank(model, best[0], expected_mw)[:2])
        if is_sound and (abs(missed) <= search.tolerance or best[0] is not result):
            break
        model.program.restore(result.free)
        point, prices = result.point, model.power.head_prices(result.point)
    assert best
    # What the MILP misjudged of these modes, either way, it may misjudge of better ones.
    gap = abs(missed) + max(choice.cost - search.bound, 0)
    if gap > search.fair_gap:
        gap = min(gap, _gap_at_this_spill(model, integers, best[0]))
    integers.bound(best[1], best[1])
    return Commitment(best[0], gap, search.was_cut_short)


def is_large_search(model: DayModel) -> bool:
    """Whether it ends at a fair gap, and not at a close one."""
    return bool(model.formulation.integers) and model.formulation.rows() > SMALL_SEARCH


def recommit(model: DayModel, point: Point, modes: Floats, deadline: float) -> Result:
    """Search once more from these modes and their solution, for costs that have changed a little."""
    integers = Integers(model)
    model.linearise(point, Linearisation(), model.coefficients(point))
    integers.solve_within(modes, modes)
    search = Search(model, integers, point, model.power.head_prices(point))
    choice = search.run(deadline, modes, is_patient=False)
    integers.bound(choice.values, choice.values)
    model.program.restore(choice.solution)
    return converge(model, point if np.array_equal(choice.values, modes) else _without_waste(model.read()))


def _without_waste(chosen: Point) -> Point:
    return chosen.without_waste(chosen.true_power_mw > 1.02 * chosen.power_mw + NOISE_MW)


def _relaxed_point(
    model: DayModel, integers: Integers, point: Point, *, is_guess: bool
) -> tuple[Point, Floats]:
    """Heads and their prices from the relaxation, solved again until gates and weirs follow their curves."""
    prices, waterways = np.zeros(point.volume_hm3.shape), model.waterways
    integers.release()
    for solves in range(1, RELAXED_SOLVES + 1):
        how = Linearisation(
            commits=True, moves_heads=False, head_prices=prices, is_guess=is_guess and solves == 1
        )
        model.linearise(point, how, model.coefficients(point))
        model.program.solve()
        if model.market.spread_shedding():
            model.program.solve()
        point = model.read()
        prices = model.power.head_prices(point)
        is_settled = waterways.error_m3s(point).max(initial=0) < 0.01 and not waterways.is_held_back(point)
        if (
            solves > 1
            and is_settled
            and (solves > 3 or not waterways.gates or not model.violations_mw().any())
        ):
            break
    return point, prices


def _gap_at_this_spill(model: DayModel, integers: Integers, result: Result) -> float:
    """What the relaxation gains over a result if it may spill as much, at no cost.

    In a flood nearly all of a search's gap is spill, and says little about the objective.
    """
    program, waterways, point = model.program, model.waterways, result.point
    program.restore(result.solution)
    value = net_gain(model, point)
    if shortage_mw(model).max() > NOISE_MW or not (waterways.is_spill * point.waterway_m3s).any():
        return math.inf
    model.linearise(point, Linearisation(commits=True, moves_heads=False), model.coefficients(point))
    program.bound(
        "waterway_m3s",
        0,
        np.where(waterways.is_spill, 1.001 * point.waterway_m3s + 1e-3, waterways.most_flow_m3s),
    )
    program.set(cost_per_m3s=0, cost_per_hm3=0)
    relaxed = integers.solve_within(integers.lower, integers.upper)
    model.formulation.reset(program, "cost_per_m3s")
    if relaxed is None or shortage_mw(model).max() > NOISE_MW:
        return math.inf
    return model.scale.cost_per_gain * max(net_gain(model, model.read()) - value, 0)


class Search:
    """The MILP at one point's heads. `bound` is the least that its cost can be."""

    def __init__(self, model: DayModel, integers: Integers, point: Point, head_prices: Floats) -> None:
        self.model, self.program, self.integers = model, model.program, integers
        self._point, self._head_prices = point, head_prices
        how = Linearisation(commits=True, moves_heads=False, head_prices=head_prices)
        model.linearise(point, how, model.coefficients(point))
        integers.release()
        self.bound, self.was_cut_short = self.program.solve(), False
        self._relaxed = Choice(integers.read(), self.program.snapshot(), self.bound)
        self._least_shortage_mw, relaxed = shortage_mw(model), model.read()

        size, unit = abs(net_gain(model, relaxed)) * model.scale.cost_per_gain, model.gain.unit
        penalties = penalty_cost(model, relaxed)
        self.fair_gap = max(FAIR_GAP * size, PENALTY_GAP * penalties, 1e-6)
        self._is_small = not is_large_search(model)
        close_gap = max(CLOSE_GAP[unit] * size, PENALTY_GAP / 10 * penalties, 1e-6)
        self.tolerance = close_gap if self._is_small else self.fair_gap

    def run(self, deadline: float, known: Floats | None, *, is_patient: bool = True) -> Choice:
        """The best modes that can be found in time. `known` are those of an earlier round.

        Unless it `is_patient`, the search ends after its first nodes.
        """
        choice = None if known is None else self.integers.solve_within(known, known)
        choice = choice and self._repair(choice)
        if choice is None or self._falls_short(choice):
            first = self._repair(
                Dive(self.integers, self._relaxed, self.fair_gap / 2).run() or self._first_found()
            )
            choice = choice if choice and choice.cost <= first.cost else first

        every_step = np.full(self.model.day.steps, True)
        if self._is_small and choice.cost - self.bound > self.tolerance:
            choice = self._branch(
                choice, every_step, self.tolerance, deadline, NODES if is_patient else NODES // 10
            )
        if not is_patient:
            if not self._is_small and (dived := Dive(self.integers, self._relaxed, self.fair_gap / 2).run()):
                return dived if dived.cost < choice.cost and not self._falls_short(dived) else choice
            return choice
        for window in self._windows():
            if choice.cost - self.bound > self.fair_gap:
                share = time.monotonic() + (deadline - time.monotonic()) * window.mean()
                choice = self._branch(choice, window, self.fair_gap * window.mean() / 2, share, NODES)
        if choice.cost - self.bound > self.fair_gap:
            choice = self._branch(choice, every_step, self.fair_gap, deadline)
            self.was_cut_short = choice.cost - self.bound > 1.001 * self.fair_gap
        return choice

    def expected_cost(self, choice: Choice) -> float:
        """What the MILP expects of a choice, as `_true_cost` measures it."""
        self.program.restore(choice.solution)
        point = self.model.read()
        by_heads = (self._head_prices * (point.volume_hm3 - self._point.volume_hm3)).sum()
        return _plain_cost(self.model, point) + float(by_heads)

    def _repair(self, choice: Choice) -> Choice:
        """Branch on the steps that fall short and on ever more of their neighbours, with no time limit."""
        steps = np.arange(self.model.day.steps)
        for reach in (1, 4, 16):
            if not self._falls_short(choice):
                break
            short = steps[shortage_mw(self.model) > self._least_shortage_mw + NOISE_MW / len(steps)]
            is_near = abs(steps[:, None] - short).min(axis=1) <= reach
            choice = self._branch(choice, is_near, self.fair_gap, math.inf, NODES)
            if is_near.all():
                break
        return choice

    def _windows(self) -> list[Bools]:
        """Overlapping spans of `window_h`, if the project asks for them."""
        day = self.model.day
        length = round((day.cascade.settings.window_h or math.inf) / day.cascade.horizon.step_h, 0)
        if length >= day.steps:
            return []
        steps = np.arange(day.steps)
        return [
            (first <= steps) & (steps < first + length)
            for first in np.arange(0, day.steps - length / 3, 2 * length / 3)
        ]

    def _branch(
        self, choice: Choice, is_free: Bools, gap: float, deadline: float, nodes: int | None = None
    ) -> Choice:
        """Branch on the modes of some steps. Those of the others stay as chosen, but all flows are free.

        A small shortage can buy a whole mode, which no penalty prevents. So each kind is forbidden outright,
        gravest first, where the relaxation has none and the search finds that possible.
        """
        program, f, integers = self.program, self.model.formulation, self.integers
        kinds = [list(f.violations), ["unserved_mw"], ["uncovered_up_mw"]]
        program.restore(self._relaxed.solution)
        avoidable = [*(program.largest(names) < NOISE_MW for names in kinds), False].index(False)
        integers.bound(*(np.where(is_free, own, choice.values) for own in (integers.lower, integers.upper)))
        for ranks in range(avoidable, -1, -1):
            if (left_s := deadline - time.monotonic()) <= 0:
                break
            forbidden = [name for names in kinds[:ranks] for name in names]
            program.restore(choice.solution)
            is_allowed = program.largest(forbidden) < 1e-7
            for name in forbidden:
                program.bound(name, 0, 0)
            program.options = dict(SHORT_SEARCH) if nodes and is_allowed else {}
            try:
                cost = program.solve(True, left_s, 0, gap, nodes, start=is_allowed)
            except (InfeasibleError, OutOfTimeError):
                continue
            finally:
                program.options = {}
                for name in forbidden:
                    f.release(program, name)
            if is_free.all():
                self.bound = max(self.bound, program.objective_bound)
            is_better = cost < choice.cost or not is_allowed
            return Choice(integers.read().round(), program.snapshot(), cost) if is_better else choice
        return choice

    def _first_found(self) -> Choice:
        """The first modes that branching finds, for a dive that has failed."""
        self.integers.release()
        cost = self.program.solve(integer=True, relative_gap=1e9)
        return Choice(self.integers.read().round(), self.program.snapshot(), cost)

    def _falls_short(self, choice: Choice) -> bool:
        """Whether it lacks more than the relaxation does. It becomes the present solution."""
        self.program.restore(choice.solution)
        return bool(
            shortage_mw(self.model).sum() > (1 + PENALTY_GAP) * self._least_shortage_mw.sum() + NOISE_MW
        )


def shortage_mw(model: DayModel) -> Floats:
    """(steps,): violations, unserved load and uncovered reserve up, weighed by rank in MW of the last."""
    weighed = VIOLATION * model.violations_mw()
    weighed += sum(RANKS[name] * model.market.read(name) for name in ("unserved_mw", "uncovered_up_mw"))
    return weighed / RANKS["uncovered_up_mw"]


def _plain_cost(model: DayModel, point: Point) -> float:
    """The cost of the present solution, with any preferences as they are weighed now."""
    return plain_cost(model, point) + model.preferences.cost() - sum(model.preferences.settings_cost())


def _true_cost(model: DayModel, result: Result) -> float:
    model.program.restore(result.solution)
    return _plain_cost(model, result.point)


def _rank(model: DayModel, result: Result, expected_mw: float = 0) -> tuple[bool, bool, float]:
    """Whether it has not converged, whether it lacks more than expected, and its cost. Less is better."""
    cost = _true_cost(model, result)
    falls_short = shortage_mw(model).sum() > (1 + PENALTY_GAP) * expected_mw + NOISE_MW
    return not result.converged, bool(falls_short), cost
