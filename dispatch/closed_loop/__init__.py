"""One day of the closed loop: a policy meets the sun that really came, and leaves a state for the next."""

from dispatch.closed_loop.day import Day, run_day
from dispatch.closed_loop.policies import POLICIES
from dispatch.closed_loop.storage import stored_gwh, stored_hm3

__all__ = ["POLICIES", "Day", "run_day", "stored_gwh", "stored_hm3"]
