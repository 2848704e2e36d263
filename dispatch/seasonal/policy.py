"""What a method returns: a way to decide each step from what is known by then."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from data.arrays import Floats
from dispatch.cascade import Cascade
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
class AffineRule:
    """flow = α + Σ β · an earlier inflow. A fixed schedule is a rule that looks back no steps.

    `alpha_m3s` is (2, steps, plants), for discharge and pumping. `beta` is (2, steps, plants, sources, τ),
    oldest first, and `sources` are the plants whose inflows it reads.
    """

    alpha_m3s: Floats
    beta: Floats
    sources: np.ndarray

    def decide(self, season: Season, now: Situation) -> tuple[Floats, Floats, Floats]:
        step, steps_back = now.step, self.beta.shape[-1]
        seen = min(step, steps_back)
        recent_m3s = now.inflow_m3s[:, self.sources, step - seen : step]
        moved = np.einsum("mpsk,ysk->myp", self.beta[:, step, ..., steps_back - seen :], recent_m3s)
        discharge_m3s, pump_m3s = self.alpha_m3s[:, step, None] + moved
        return discharge_m3s, pump_m3s, _spill_to_supply(season.cascade, now, discharge_m3s, pump_m3s)


def _spill_to_supply(cascade: Cascade, now: Situation, discharge_m3s: Floats, pump_m3s: Floats) -> Floats:
    """A rule sets no spill, though training counts on it. So a dam spills what the one below would lack."""
    net_m3s = discharge_m3s.clip(0, cascade.column("max_discharge_m3s").T) - pump_m3s.clip(
        0, cascade.pump_column("max_flow_m3s").T
    )
    spare_m3s = (
        (now.volume_hm3 - cascade.min_volume_hm3[:, 0]) / cascade.horizon.hm3_per_m3s
        + now.entering_m3s
        - net_m3s
    )
    arriving, spill_m3s = np.maximum(1 - np.array(cascade.delay_steps), 0), np.zeros_like(net_m3s)
    for plant, below in enumerate(cascade.below):
        if below is not None:
            spare_m3s[:, below] += np.where(net_m3s[:, plant] > 0, arriving[plant], 1) * net_m3s[:, plant]
    for plant in reversed(cascade.from_the_top):
        for source in (source for source in cascade.above[plant] if arriving[source]):
            most_m3s = np.inf if cascade.above[source] else np.maximum(spare_m3s[:, source], 0)
            spill_m3s[:, source] = np.clip(-spare_m3s[:, plant] / arriving[source], 0, most_m3s)
            spare_m3s[:, source] -= spill_m3s[:, source]
            spare_m3s[:, plant] += arriving[source] * spill_m3s[:, source]
    return spill_m3s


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
