"""One step of reservoirs, with their turbines and pumps. Arrays are (plants, paths)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from data.arrays import Floats
from data.project.plant import Plant
from dispatch.simulator.turbines import MW_PER_M_M3S, Turbines, fixed_point, head_curves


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


class PlantGroup:
    """Plants that take a step together, because none of them feeds or drains another within it."""

    def __init__(self, plants: Sequence[Plant], hm3_per_m3s: float) -> None:
        self._heads_m = head_curves(plants)
        self._turbines = Turbines(plants)
        self._hm3_per_m3s = hm3_per_m3s
        self._empty_hm3 = np.array([[plant.empty_hm3] for plant in plants])
        self._full_hm3 = np.array([[plant.full_hm3] for plant in plants])
        self._pump_efficiency = np.array([[plant.pump.efficiency if plant.pump else 1] for plant in plants])

    def pass_discharge(
        self, opening_hm3: Floats, entering_m3s: Floats, spill_m3s: Floats, needed_m3s: Floats
    ) -> Step:
        """Release what is asked as far as there is water, through the turbines first."""
        asked_m3s = np.maximum(needed_m3s, 0)
        available_m3s = np.maximum((opening_hm3 - self._empty_hm3) / self._hm3_per_m3s + entering_m3s, 0)
        discharge_m3s = np.minimum(asked_m3s, available_m3s)
        spilled_m3s = np.minimum(spill_m3s, available_m3s - discharge_m3s)
        unbounded_hm3 = opening_hm3 + self._hm3_per_m3s * (entering_m3s - spill_m3s - asked_m3s)
        closing_hm3 = self._held_hm3(unbounded_hm3)
        excess_m3s = (unbounded_hm3 - closing_hm3) / self._hm3_per_m3s
        gross_m = self._heads_m.within(0.5 * (opening_hm3 + closing_hm3))
        head_m = self._turbines.net_head_m(gross_m, discharge_m3s, spilled_m3s)
        return Step(
            power_mw=self._turbines.mw_per_m3s(head_m, discharge_m3s) * discharge_m3s,
            discharge_m3s=discharge_m3s,
            spill_m3s=spilled_m3s,
            overflow_m3s=np.maximum(excess_m3s, 0),
            needed_m3s=needed_m3s,
            missing_m3s=np.maximum(-excess_m3s, 0),
            volume_hm3=closing_hm3,
            head_m=head_m,
        )

    def make_power(
        self, opening_hm3: Floats, entering_m3s: Floats, spill_m3s: Floats, power_mw: Floats
    ) -> Step:
        """Release the discharge that yields the power at the head which that discharge leaves."""
        idle_hm3 = opening_hm3 + self._hm3_per_m3s * (entering_m3s - spill_m3s)

        def net_head_m(flow_m3s: Floats) -> Floats:
            gross_m = self._gross_m(opening_hm3, idle_hm3 - self._hm3_per_m3s * flow_m3s)
            return self._turbines.net_head_m(gross_m, flow_m3s, spill_m3s)

        needed_m3s = self._turbines.discharge_m3s(power_mw, net_head_m)
        return self.pass_discharge(opening_hm3, entering_m3s, spill_m3s, needed_m3s)

    def lift_m3s(self, opening_hm3: Floats, net_entering_m3s: Floats, pump_mw: Floats) -> Floats:
        """The flow that the pumps' power lifts against the head which that flow leaves."""

        def lifted_m3s(flow_m3s: Floats) -> Floats:
            closing_hm3 = opening_hm3 + self._hm3_per_m3s * (net_entering_m3s + np.maximum(flow_m3s, 0))
            return pump_mw * self._pump_efficiency / (MW_PER_M_M3S * self._gross_m(opening_hm3, closing_hm3))

        return fixed_point(lifted_m3s, np.zeros(pump_mw.shape))

    def _held_hm3(self, volume_hm3: Floats) -> Floats:
        return np.minimum(np.maximum(volume_hm3, self._empty_hm3), self._full_hm3)

    def _gross_m(self, opening_hm3: Floats, unbounded_hm3: Floats) -> Floats:
        return self._heads_m.within(0.5 * (opening_hm3 + self._held_hm3(unbounded_hm3)))
