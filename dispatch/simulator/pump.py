"""The power that a pump takes to lift a flow, and the reverse. Arrays are (..., units, paths)."""

import numpy as np

from data.arrays import Floats
from data.project.network import Network
from dispatch.simulator.unit import LEAST_HEAD_M, MW_PER_M_M3S


class Pumps:
    """A row for every unit, so that pumps line up with turbines. `fitted` marks those that have one."""

    def __init__(self, network: Network) -> None:
        self.fitted = network.pump_column("max_flow_m3s") > 0
        self._mw_per_m3s_m = MW_PER_M_M3S / network.pump_column("efficiency", absent=1)

    def power_mw(self, flow_m3s: Floats, head_m: Floats) -> Floats:
        return self._mw_per_m3s_m * np.maximum(head_m, LEAST_HEAD_M) * flow_m3s

    def flow_m3s(self, power_mw: Floats, head_m: Floats) -> Floats:
        """It is negative if the power is."""
        return power_mw / (self._mw_per_m3s_m * np.maximum(head_m, LEAST_HEAD_M))
