"""How a long solve reports, and knows when to stop."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from time import monotonic


@dataclass
class Watch:
    """`show` gets the name of a stage, and the share of it that is done."""

    limit_s: float = math.inf
    show: Callable[[str, float], object] = lambda stage, done: None
    ran_out: bool = False
    _start: float = field(default_factory=lambda: monotonic())

    def is_up(self) -> bool:
        """Ask only where the answer will be obeyed: a yes is remembered, and reported."""
        self.ran_out = self.ran_out or monotonic() - self._start > self.limit_s
        return self.ran_out
