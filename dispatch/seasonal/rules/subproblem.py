"""Some steps of some years, and flows on them. Arrays are (years, plants, steps)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from data.arrays import Floats
from dispatch.seasonal.physics import head_m, mw_per_m3s
from dispatch.seasonal.rules.affine import LookBack
from dispatch.seasonal.season import Season


@dataclass(frozen=True, eq=False)
class Flows:
    """A solution. The increments are those of ordered rules, (steps, plants, rising columns)."""

    discharge_m3s: Floats
    pump_m3s: Floats
    spill_m3s: Floats
    volume_hm3: Floats
    water_value_eur_hm3: Floats
    discharge_increments: Floats
    pump_increments: Floats

    def towards(self, other: "Flows", share: float) -> "Flows":
        """The constraints are linear, so every point between two solutions is one too."""
        return Flows(
            *(
                own + share * (new - own)
                for own, new in zip(vars(self).values(), vars(other).values(), strict=True)
            )
        )

    @classmethod
    def joined(cls, parts: list["Flows"]) -> "Flows":
        names = vars(parts[0])
        return cls(
            *(
                np.concatenate([getattr(p, n) for p in parts], axis=0 if n.endswith("increments") else 2)
                for n in names
            )
        )

    def during(self, steps: slice) -> "Flows":
        return Flows(
            *(
                array[steps] if name.endswith("increments") else array[..., steps]
                for name, array in vars(self).items()
            )
        )


@dataclass(frozen=True, eq=False)
class Subproblem:
    """A problem to plan: from `opening_hm3` to at least `closing_hm3`, both (years, plants).

    `entering_m3s` is the inflow, with releases from before the subproblem. A shortfall at the close costs
    `shortfall_eur_hm3`, (plants,). Without a `look_back` each year is planned with foresight.
    """

    season: Season
    steps: slice
    entering_m3s: Floats
    opening_hm3: Floats
    closing_hm3: Floats
    shortfall_eur_hm3: Floats
    look_back: LookBack | None = None
    averse: bool = False
    elsewhere_eur: Floats | float = 0.0
    """What each year earns outside these steps, which decides the worst."""

    @property
    def eur_per_mw(self) -> Floats:
        return self.season.cascade.horizon.step_h * self.season.price_eur_mwh[self.steps]

    def mean_volume_hm3(self, flows: Flows) -> Floats:
        return (np.dstack([self.opening_hm3, flows.volume_hm3[..., :-1]]) + flows.volume_hm3) / 2

    def unarrived(self) -> Iterator[tuple[int, int, Floats]]:
        """A plant, the one below, and the share of each step's release that counts there at the close.

        Water on its way counts only if the year goes on, for then a later subproblem relies on it.
        """
        cascade, steps_left = self.season.cascade, np.arange(self.entering_m3s.shape[2])[::-1]
        for plant, below in enumerate(cascade.below):
            if below is not None and cascade.delay_steps[plant] and self.steps.stop < len(cascade.horizon):
                yield plant, below, np.clip(cascade.delay_steps[plant] - steps_left, 0, 1)

    def left_hm3(self, flows: Flows) -> Floats:
        """(years, plants), to be set against `closing_hm3`."""
        left_hm3, released_m3s = flows.volume_hm3[..., -1].copy(), flows.discharge_m3s + flows.spill_m3s
        for plant, below, shares in self.unarrived():
            left_hm3[:, below] += self.season.cascade.horizon.hm3_per_m3s * released_m3s[:, plant] @ shares
        return left_hm3

    def heads_m(self, flows: Flows) -> Floats:
        return head_m(self.season.cascade, self.mean_volume_hm3(flows))

    def earnings_eur(self, flows: Flows, head: Floats) -> Floats:
        turbine, pump = mw_per_m3s(self.season.cascade, head)
        return self.eur_per_mw * (turbine * flows.discharge_m3s - pump * flows.pump_m3s)

    def objective_eur(self, flows: Flows, head: Floats) -> float:
        """The worst year's revenue if the plan is averse to risk, and else the mean."""
        lacking_hm3 = np.maximum(self.closing_hm3 - self.left_hm3(flows), 0)
        by_year = self.earnings_eur(flows, head).sum(axis=(1, 2)) - lacking_hm3 @ self.shortfall_eur_hm3
        by_year = by_year + self.elsewhere_eur
        return float(by_year.min() if self.averse else by_year.mean())
