"""How a long solve reports, and knows when to stop."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field


@dataclass
class Watch:
    """`show` gets the name of a stage, and the share of it that is done."""

    limit_s: float = math.inf
    show: Callable[[str, float], object] = lambda stage, done: None
    ran_out: bool = False
    _start: float = field(default_factory=time.monotonic)

    def is_up(self) -> bool:
        """Ask only where the answer will be obeyed: a yes is remembered, and reported."""
        self.ran_out = self.ran_out or time.monotonic() - self._start > self.limit_s
        return self.ran_out
