"""The time a solver may still spend."""

import math
import time


class Budget:
    """Counts down from its creation. `None` means no limit."""

    def __init__(self, seconds: float | None) -> None:
        self._started = time.monotonic()
        self._seconds = math.inf if seconds is None else seconds

    @property
    def spent(self) -> float:
        return time.monotonic() - self._started

    @property
    def left(self) -> float:
        return max(0.0, self._seconds - self.spent)

    def share(self, fraction: float) -> "Budget":
        return Budget(self.left * fraction)
