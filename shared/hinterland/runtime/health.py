"""Whether a service's loops are getting anywhere."""

import time
from collections.abc import Iterable


class Health:
    """Each loop beats when it makes progress, or finds that there is nothing to do."""

    def __init__(self, loops: Iterable[str], stall_seconds: float) -> None:
        self._stall_seconds = stall_seconds
        self._beats = dict.fromkeys(loops, time.monotonic())
        self._not_ready = dict.fromkeys(self._beats, "is starting")
        self.stopping = False
        self.is_warming_up = False
        self.stuck_partitions: list[str] = []

    def beat(self, loop: str) -> None:
        self._beats[loop] = time.monotonic()
        self._not_ready.pop(loop, None)

    def fail(self, loop: str) -> None:
        if loop in self._beats:
            self._not_ready[loop] = "is failing, and trying again"

    def stalls(self) -> list[str]:
        silences = {loop: time.monotonic() - beat for loop, beat in self._beats.items()}
        loops = [
            f"{loop} has made no progress for {s:.0f} s" for loop, s in silences.items() if s > self._stall_seconds
        ]
        return loops + self.stuck_partitions

    def unreadiness(self) -> list[str]:
        if self.stopping:
            return ["shutting down"]
        return self.stalls() or [f"{loop} {why}" for loop, why in self._not_ready.items()]
