"""Another place to find `end_state`."""

from dispatch.simulator.simulator import end_state

__all__ = ["end_state"]
