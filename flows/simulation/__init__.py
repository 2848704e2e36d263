"""The closed loop over a period: forecast, dispatch, meet the real solar output, and carry the state on."""

from flows.simulation.files import write_simulation
from flows.simulation.loop import simulate
from flows.simulation.result import Simulation
from flows.simulation.solar import hindcast

__all__ = ["Simulation", "hindcast", "simulate", "write_simulation"]
