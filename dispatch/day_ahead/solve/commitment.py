"""Unit commitment: choose the modes by a MILP at the last heads, then make the schedule exact.

A dive through the linear relaxation first finds modes that serve the load, whatever the time limit. The
MILP starts from them, so a search that is cut short costs optimality and not load.
"""

import time
from dataclasses import dataclass

import numpy as np

from data.arrays import Bools, Floats
from dispatch.day_ahead.model import DayModel, Linearisation
from dispatch.day_ahead.objective import RANKS, VIOLATION, net_gain, penalty_cost
from dispatch.day_ahead.point import Point
from dispatch.day_ahead.solve.successive import Result, converge
from dispatch.solvers.problem import InfeasibleError, OutOfTimeError
from dispatch.solvers.program import Snapshot
from dispatch.system.schedule import NOISE_MW

ROUNDS = 3
GAP = 1e-4
"""Of the objective: the search ends when its bound is this near."""
WHOLE = 1e-5
"""A value this near a whole number is one."""
REPAIR_NODES = 500


@dataclass(frozen=True, eq=False)
class Commitment:
    """The best result. No modes can cost less than it by more than `gap`, in the model's cost."""

    result: Result
    gap: float
    was_cut_short: bool


@dataclass(frozen=True, eq=False)
class Choice:
    """Values of the integer variables, (integers, steps), with the solution and cost that go with them."""

    values: Floats
    solution: Snapshot
    cost: float


class Integers:
    """All integer variables of the model as one array, (integers, steps)."""

    def __init__(self, model: DayModel) -> None:
        self._program, steps = model.program, model.day.steps
        self._members = {
            name: np.array(members).reshape(len(members), -1).T
            for name, members in model.formulation.integers.items()
        }
        self._shapes = {name: (*members.max(axis=1) + 1, steps) for name, members in self._members.items()}
        self.lower, self.upper = (
            np.vstack([self._pick(name, model.formulation.bounds(name)[side]) for name in self._members])
            for side in (0, 1)
        )

    def read(self) -> Floats:
        return np.vstack(
            [self._pick(name, self._program.value(name, shape)) for name, shape in self._shapes.items()]
        )

    def bound(self, lower: Floats, upper: Floats) -> None:
        first = 0
        for name, members in self._members.items():
            rows = slice(first, first := first + members.shape[1])
            bounds = np.zeros((2, *self._shapes[name]))
            bounds[0][*members], bounds[1][*members] = lower[rows], upper[rows]
            self._program.bound(name, *bounds)

    def _pick(self, name: str, values: object) -> Floats:
        array = np.asarray(values, dtype=float)
        members = self._members[name]
        return array[*members] if array.ndim else np.full((members.shape[1], self._shapes[name][-1]), array)


def commit(model: DayModel, point: Point, deadline: float, *, is_guess: bool, gap: float = GAP) -> Commitment:
    """Search until the bound is within `gap` of the objective, or until `deadline`, by `time.monotonic`.

    The search sees the heads of the last solution. If its modes prove worse at the true heads than it
    expected, it is made again from there.
    """
    integers = Integers(model)
    point, prices = _relaxed_point(model, integers, point, is_guess=is_guess)
    best: tuple[Result, Floats] | None = None
    for _ in range(ROUNDS):
        search = Search(model, integers, point, prices, gap)
        choice = search.run(deadline, None if best is None else best[1])
        if best and np.array_equal(choice.values, best[1]):
            return Commitment(best[0], max(choice.cost - search.bound, 0), search.was_cut_short)
        model.program.restore(choice.solution)
        integers.bound(choice.values, choice.values)
        chosen = model.read()
        result = converge(
            model, chosen.without_waste(chosen.true_power_mw > 1.02 * chosen.power_mw + NOISE_MW)
        )
        if best is None or _rank(model, result) < _rank(model, best[0]):
            best = result, choice.values
        # The first round's heads are those of a relaxation, which runs units below their minimum.
        missed = _true_cost(model, best[0]) - search.true_cost(choice)
        found = Commitment(best[0], max(missed + choice.cost - search.bound, 0), search.was_cut_short)
        if (best[0].converged and abs(missed) <= search.tolerance) or best[0] is not result:
            break
        model.program.restore(result.free)
        point, prices = result.point, model.power.head_prices(result.point)
    return found


def _relaxed_point(
    model: DayModel, integers: Integers, point: Point, *, is_guess: bool
) -> tuple[Point, Floats]:
    """Heads and their prices from two solves of the relaxation."""
    prices = np.zeros(point.volume_hm3.shape)
    integers.bound(integers.lower, integers.upper)
    for is_first in (True, False):
        how = Linearisation(
            commits=True, moves_heads=False, head_prices=prices, is_guess=is_guess and is_first
        )
        model.linearise(point, how, model.coefficients(point))
        model.program.solve()
        if model.market.spread_shedding():
            model.program.solve()
        point = model.read()
        prices = model.power.head_prices(point)
    return point, prices


class Search:
    """The MILP at one point's heads. `bound` is the least that its cost can be."""

    def __init__(
        self, model: DayModel, integers: Integers, point: Point, head_prices: Floats, gap: float
    ) -> None:
        self.model, self.program, self.integers = model, model.program, integers
        model.power.curves.is_tangent[:] = model.power.losses.is_tangent[:] = False
        how = Linearisation(commits=True, moves_heads=False, head_prices=head_prices)
        model.linearise(point, how, model.coefficients(point))
        integers.bound(integers.lower, integers.upper)
        self.bound, self.was_cut_short = self.program.solve(), False
        self._relaxed, self._least_shortage = self.program.snapshot(), self._shortage()
        self._point, self._head_prices = point, head_prices
        size = abs(model.gain.value(model.read(), model.market.read("sold_mw"))) * model.scale.cost_per_gain
        # Little of a sum of heads, or of stored energy, is the schedule's doing.
        self.tolerance = gap * max(size * (1 if model.market.sells else 0.1), _penalties(model), 1e-3)

    def run(self, deadline: float, known: Floats | None) -> Choice:
        """The best modes that can be found in time. `known` are those of an earlier round."""
        choice = None if known is None else self._fix(known)
        if choice is None or self._falls_short(choice):
            try:
                dived = self._dive()
            except InfeasibleError:
                dived = self._fix_nearest()
            choice = choice if choice and choice.cost <= dived.cost else dived
        if self._falls_short(choice):
            choice = self._repair(choice)
        if choice.cost - self.bound > self.tolerance:
            choice = self._branch(choice, deadline)
        return choice

    def true_cost(self, choice: Choice) -> float:
        """What the MILP expects of a choice, as `_true_cost` measures it."""
        self.program.restore(choice.solution)
        point = self.model.read()
        by_heads = (self._head_prices * (point.volume_hm3 - self._point.volume_hm3)).sum()
        return _plain_cost(self.model, point) + float(by_heads)

    def _dive(self) -> Choice:
        """Round one more variable in every step, and solve again. A rounding that sheds more is reversed."""
        lower, upper = self.integers.lower.copy(), self.integers.upper.copy()
        self.program.restore(self._relaxed)
        while True:
            values = self.integers.read()
            part = values - np.floor(values + WHOLE)
            is_open = part > WHOLE
            if not is_open.any():
                return self._fix(values.round()) or self._fix_nearest()
            # A unit that is on can serve load, so a start is preferred to a stop.
            goes_up = part > 0.3
            sureness = np.where(is_open, np.where(goes_up, (part - 0.3) / 0.7, 1 - part / 0.3), -1)
            chosen = is_open & (sureness == sureness.max(axis=0))
            chosen &= chosen.cumsum(axis=0) == 1
            lower, upper = self._round(lower, upper, values, chosen, goes_up)

    def _round(
        self, lower: Floats, upper: Floats, values: Floats, chosen: Bools, goes_up: Bools
    ) -> tuple[Floats, Floats]:
        """The bounds with the chosen variables rounded, or with as many of them as can be together."""

        def attempt(up: Bools) -> tuple[float, Floats, Floats, Snapshot] | None:
            low, high = (
                np.where(chosen & up, np.ceil(values), lower),
                np.where(chosen & ~up, np.floor(values), upper),
            )
            self.integers.bound(low, high)
            try:
                return self.program.solve(), low, high, self.program.snapshot()
            except InfeasibleError:
                return None

        shortage = self._shortage()
        while not (first := attempt(goes_up)) and chosen.sum() > 1:
            chosen = chosen & (chosen.any(axis=0).cumsum() <= chosen.sum() // 2)
        attempts = [first] if first else []
        is_worse = self._shortage() > shortage + NOISE_MW if first else chosen.any(axis=0)
        if (chosen & is_worse).any() and (second := attempt(goes_up ^ is_worse)):
            attempts.append(second)
        if not attempts:  # earlier roundings have left no way, and branching must find one
            raise InfeasibleError("The dive has no solution")
        _, lower, upper, solution = min(attempts, key=lambda each: each[0])
        self.program.restore(solution)
        return lower, upper

    def _repair(self, choice: Choice) -> Choice:
        """Branch on the steps that fall short and on ever more of their neighbours, with no time limit."""
        steps = np.arange(self.model.day.steps)
        for reach in (1, 4, 16):
            self.program.restore(choice.solution)
            short = steps[self._shortage() > self._least_shortage + NOISE_MW]
            if not self._falls_short(choice) or not len(short):
                break
            choice = self._improve(
                choice, abs(steps[:, None] - short).min(axis=1) <= reach, node_limit=REPAIR_NODES
            )
        return choice

    def _branch(self, choice: Choice, deadline: float) -> Choice:
        """Branch and bound, by windows first if the project asks for them."""
        steps, day = np.arange(self.model.day.steps), self.model.day
        if (window_h := day.cascade.settings.window_h) and (
            length := round(window_h / day.cascade.horizon.step_h)
        ) < day.steps:
            for first in range(0, day.steps - length // 3, 2 * length // 3):
                if (left_s := deadline - time.monotonic()) > 0:
                    choice = self._improve(
                        choice, (first <= steps) & (steps < first + length), left_s * length / day.steps
                    )
        if choice.cost - self.bound > self.tolerance:
            left_s = deadline - time.monotonic()
            self.was_cut_short = True
            if left_s > 0:
                choice = self._improve(choice, steps >= 0, left_s)
        return choice

    def _improve(
        self, choice: Choice, is_free: Bools, time_limit_s: float = np.inf, node_limit: int | None = None
    ) -> Choice:
        """Branch on some steps, with the modes of all others as chosen and their flows free.

        A small shortage can buy a whole mode, which no penalty prevents. So each kind is forbidden
        outright, gravest first, where the relaxation has none and the search finds that possible.
        """
        program, f = self.program, self.model.formulation
        kinds = [list(f.violations), ["unserved_mw"], ["uncovered_up_mw"]]
        program.restore(self._relaxed)
        avoidable = kinds[: [*(program.largest(names) < NOISE_MW for names in kinds), False].index(False)]
        end = time.monotonic() + time_limit_s
        try:
            while True:
                program.restore(choice.solution)
                forbidden = [name for names in avoidable for name in names]
                starts = program.largest(forbidden) < 1e-7
                self.integers.bound(
                    *(
                        np.where(is_free, own, choice.values)
                        for own in (self.integers.lower, self.integers.upper)
                    )
                )
                for name in forbidden:
                    program.bound(name, 0, 0)
                try:
                    cost = program.solve(
                        True, end - time.monotonic(), 0, self.tolerance, node_limit, start=starts
                    )
                except OutOfTimeError:
                    return choice
                except InfeasibleError:
                    if not avoidable:
                        return choice
                    for name in avoidable.pop():
                        f.release(program, name)
                    continue
                if is_free.all():
                    self.bound, self.was_cut_short = (
                        max(self.bound, program.objective_bound),
                        not program.proved,
                    )
                found = Choice(self.integers.read().round(), program.snapshot(), cost)
                return found if not starts or cost < choice.cost else choice
        finally:
            for name in (name for names in kinds for name in names):
                f.release(program, name)

    def _fix(self, values: Floats) -> Choice | None:
        self.integers.bound(values, values)
        try:
            cost = self.program.solve()
        except InfeasibleError:
            return None
        return Choice(values, self.program.snapshot(), cost)

    def _fix_nearest(self) -> Choice:
        """The first modes that branching finds, for a dive that has failed."""
        self.integers.bound(self.integers.lower, self.integers.upper)
        cost = self.program.solve(integer=True, relative_gap=1e9)
        return Choice(self.integers.read().round(), self.program.snapshot(), cost)

    def _falls_short(self, choice: Choice) -> bool:
        """Whether it lacks more than the relaxation does."""
        self.program.restore(choice.solution)
        return bool(self._shortage().sum() > self._least_shortage.sum() + NOISE_MW)

    def _shortage(self) -> Floats:
        return shortage_mw(self.model)


def shortage_mw(model: DayModel) -> Floats:
    """(steps,): violations, unserved load and uncovered reserve up, weighed by rank in MW of the last."""
    weighed = VIOLATION * model.violations_mw()
    weighed += sum(RANKS[name] * model.market.read(name) for name in ("unserved_mw", "uncovered_up_mw"))
    return weighed / RANKS["uncovered_up_mw"]


def _penalties(model: DayModel) -> float:
    return penalty_cost(model, model.read())


def _plain_cost(model: DayModel, point: Point) -> float:
    """The cost of the present solution without the terms that change from one linearisation to the next."""
    return penalty_cost(model, point) - model.scale.cost_per_gain * net_gain(model, point)


def _true_cost(model: DayModel, result: Result) -> float:
    model.program.restore(result.solution)
    return _plain_cost(model, result.point)


def _rank(model: DayModel, result: Result) -> tuple[bool, float]:
    return not result.converged, _true_cost(model, result)
