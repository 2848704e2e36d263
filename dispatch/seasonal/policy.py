"""What every method shares: the policy that it returns, what that may know, and the clock that it obeys."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from time import monotonic
from typing import Protocol

from data.arrays import Floats
from dispatch.seasonal.season import Season


@dataclass(frozen=True, eq=False)
class Situation:
    """All that a policy may know in a step.

    `inflow_m3s` is (years, plants, steps up to and including this one). The others are (years, plants):
    the opening volumes, and this step's inflow together with earlier releases that now arrive.
    """

    inflow_m3s: Floats
    volume_hm3: Floats
    entering_m3s: Floats

    @property
    def step(self) -> int:
        return self.inflow_m3s.shape[2] - 1


class Policy(Protocol):
    def decide(self, season: Season, now: Situation) -> tuple[Floats, Floats, Floats]:
        """Discharge, pumping and spill, each (years, plants). They need not be possible."""
        ...


@dataclass(frozen=True, eq=False)
class Foresight:
    """Flows, (years, plants, steps), chosen for exactly these years. It is a bound, and no policy."""

    discharge_m3s: Floats
    pump_m3s: Floats
    spill_m3s: Floats

    def decide(self, season: Season, now: Situation) -> tuple[Floats, Floats, Floats]:
        return self.discharge_m3s[..., now.step], self.pump_m3s[..., now.step], self.spill_m3s[..., now.step]


@dataclass(frozen=True, eq=False)
class WaterValues:
    """What one more hm³ is worth at the start of each step. Both arrays are (steps, plants, levels)."""

    volume_hm3: Floats
    value_eur_hm3: Floats


@dataclass(frozen=True, eq=False)
class Trained:
    """`objective_eur` is the revenue that the model itself expects, by its own heads and its own risk."""

    policy: Policy
    objective_eur: float
    water_values: WaterValues
    notes: tuple[str, ...] = ()


@dataclass
class Watch:
    """`show` gets the name of a stage, and the share of it that is done."""

    limit_s: float = math.inf
    show: Callable[[str, float], object] = lambda stage, done: None
    ran_out: bool = False
    _start: float = field(default_factory=lambda: monotonic())

    def is_up(self) -> bool:
        """Ask only where the answer will be obeyed: a yes is remembered, and reported."""
        self.ran_out = self.ran_out or monotonic() - self._start > self.limit_s
        return self.ran_out
