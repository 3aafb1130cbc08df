"""Planning time. Services ask a clock, so that a demo or a test can run a week in minutes."""

import time
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from typing import Protocol


class Clock(Protocol):
    def now(self) -> datetime: ...


class SystemClock:
    def now(self) -> datetime:
        return datetime.now(UTC)


@dataclass(frozen=True)
class ScaledClock:
    """Shows `start` at the Unix time `anchor`, and runs `speed` times as fast as real time.

    Processes that share an anchor agree on the time. From `until` on it runs at normal speed.
    """

    start: datetime
    speed: float = 1.0
    anchor: float = field(default_factory=time.time)
    until: datetime | None = None

    def now(self) -> datetime:
        elapsed = max(0.0, time.time() - self.anchor)
        fast = elapsed
        if self.until is not None and self.speed > 0:
            fast = min(elapsed, max(0.0, (self.until - self.start).total_seconds()) / self.speed)
        return self.start.astimezone(UTC) + timedelta(seconds=fast * self.speed + elapsed - fast)
