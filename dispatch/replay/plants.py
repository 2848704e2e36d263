"""One step of reservoirs and their turbines. Arrays are (plants, paths)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from data.arrays import Floats
from data.project.plant import Plant

MW_PER_M_M3S = 9.81e-3
SETTLED_M3S = 1e-7
MAX_ITERATIONS = 200


class Step(NamedTuple):
    """What happened in a step. `Replay` explains the fields."""

    power_mw: Floats
    discharge_m3s: Floats
    spill_m3s: Floats
    overflow_m3s: Floats
    needed_m3s: Floats
    missing_m3s: Floats
    volume_hm3: Floats
    head_m: Floats


class HeadCurves:
    """The curves of several plants, laid end to end so that one interpolation serves them all."""

    def __init__(self, plants: Sequence[Plant]) -> None:
        curves = [np.array(plant.head_curve) for plant in plants]
        self._shift_hm3 = np.cumsum([0.0, *(plant.full_hm3 + 1 for plant in plants[:-1])])[:, None]
        self._volumes_hm3 = np.concatenate(
            [c[:, 0] + s for c, s in zip(curves, self._shift_hm3, strict=True)]
        )
        self._heads_m = np.concatenate([curve[:, 1] for curve in curves])

    def head_m(self, volume_hm3: Floats) -> Floats:
        """For volumes from empty to full, with the plants on the last axis but one."""
        return np.interp(volume_hm3 + self._shift_hm3, self._volumes_hm3, self._heads_m)


class PlantGroup:
    """Plants that take a step together, because none of them feeds another within it."""

    def __init__(self, plants: Sequence[Plant], hm3_per_m3s: float) -> None:
        self._curves = HeadCurves(plants)
        self._hm3_per_m3s = hm3_per_m3s
        self._empty_hm3 = np.array([[plant.empty_hm3] for plant in plants])
        self._full_hm3 = np.array([[plant.full_hm3] for plant in plants])
        self._efficiency = np.array([[plant.efficiency] for plant in plants])

    def pass_discharge(
        self, opening_hm3: Floats, entering_m3s: Floats, spill_m3s: Floats, needed_m3s: Floats
    ) -> Step:
        """Release what is asked as far as there is water, through the turbines first."""
        asked_m3s = np.maximum(needed_m3s, 0)
        available_m3s = np.maximum((opening_hm3 - self._empty_hm3) / self._hm3_per_m3s + entering_m3s, 0)
        discharge_m3s = np.minimum(asked_m3s, available_m3s)
        unbounded_hm3 = opening_hm3 + self._hm3_per_m3s * (entering_m3s - spill_m3s - asked_m3s)
        closing_hm3 = self._held_hm3(unbounded_hm3)
        excess_m3s = (unbounded_hm3 - closing_hm3) / self._hm3_per_m3s
        head_m = self._head_m(opening_hm3, closing_hm3)
        return Step(
            power_mw=self._mw_per_m3s(head_m) * discharge_m3s,
            discharge_m3s=discharge_m3s,
            spill_m3s=np.minimum(spill_m3s, available_m3s - discharge_m3s),
            overflow_m3s=np.maximum(excess_m3s, 0),
            needed_m3s=needed_m3s,
            missing_m3s=np.maximum(-excess_m3s, 0),
            volume_hm3=closing_hm3,
            head_m=head_m,
        )

    def make_power(
        self, opening_hm3: Floats, entering_m3s: Floats, spill_m3s: Floats, power_mw: Floats
    ) -> Step:
        """Release the least discharge that yields the power at the head which that discharge leaves.

        More discharge lowers the head, which calls for more discharge. So the iteration rises from
        zero to its least fixed point, and the head of the empty reservoir bounds it.
        """
        idle_hm3 = opening_hm3 + self._hm3_per_m3s * (entering_m3s - spill_m3s)
        needed_m3s = np.zeros_like(idle_hm3)
        for _ in range(MAX_ITERATIONS):
            closing_hm3 = self._held_hm3(idle_hm3 - self._hm3_per_m3s * np.maximum(needed_m3s, 0))
            last_m3s = needed_m3s
            needed_m3s = power_mw / self._mw_per_m3s(self._head_m(opening_hm3, closing_hm3))
            if not (needed_m3s - last_m3s > SETTLED_M3S).any():
                break
        return self.pass_discharge(opening_hm3, entering_m3s, spill_m3s, needed_m3s)

    def _held_hm3(self, volume_hm3: Floats) -> Floats:
        return np.minimum(np.maximum(volume_hm3, self._empty_hm3), self._full_hm3)

    def _head_m(self, opening_hm3: Floats, closing_hm3: Floats) -> Floats:
        return self._curves.head_m(0.5 * (opening_hm3 + closing_hm3))

    def _mw_per_m3s(self, head_m: Floats) -> Floats:
        return MW_PER_M_M3S * self._efficiency * head_m
