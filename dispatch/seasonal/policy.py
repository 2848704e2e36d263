"""What a method returns: a way to decide each step from what is known by then."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from data.arrays import Floats
from dispatch.seasonal.season import Season
from dispatch.seasonal.supply import spill_to_supply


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
class AffineRule:
    """flow = α + Σ β · an earlier inflow. A fixed schedule is a rule that looks back no steps.

    `alpha_m3s` is (2, steps, plants), for discharge and pumping. `beta` is (2, steps, plants, sources, τ),
    oldest first, and `sources` are the plants whose inflows it reads. `floor_hm3`, (steps, plants), is
    the least closing volume that any training year planned.
    """

    alpha_m3s: Floats
    beta: Floats
    sources: np.ndarray
    floor_hm3: Floats

    def decide(self, season: Season, now: Situation) -> tuple[Floats, Floats, Floats]:
        step, steps_back = now.step, self.beta.shape[-1]
        seen = min(step, steps_back)
        recent_m3s = now.inflow_m3s[:, self.sources, step - seen : step]
        moved = np.einsum("mpsk,ysk->myp", self.beta[:, step, ..., steps_back - seen :], recent_m3s)
        discharge_m3s, pump_m3s = self.alpha_m3s[:, step, None] + moved
        cascade = season.cascade
        most_m3s, most_pump_m3s = cascade.column("max_discharge_m3s").T, cascade.pump_column("max_flow_m3s").T
        net_m3s = discharge_m3s.clip(0, most_m3s) - pump_m3s.clip(0, most_pump_m3s)
        held_hm3 = now.volume_hm3 + cascade.horizon.hm3_per_m3s * now.entering_m3s
        return discharge_m3s, pump_m3s, spill_to_supply(cascade, held_hm3, net_m3s, self.floor_hm3[step])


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
