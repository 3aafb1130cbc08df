"""Planning time. Services ask a clock, so that a demo or a test can run a week in minutes."""

import time
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from typing import Protocol


class Clock(Protocol):
    """It may also have `at(unix_time)`, for what it showed then. Without that, a message arrives when it is read."""

    def now(self) -> datetime: ...


class SystemClock:
    def now(self) -> datetime:
        return datetime.now(UTC)

    def at(self, unix_time: float) -> datetime:
        return datetime.fromtimestamp(unix_time, UTC)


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
        return self.at(time.time())

    def at(self, unix_time: float) -> datetime:
        elapsed = max(0.0, unix_time - self.anchor)
        fast = elapsed
        if self.until is not None and self.speed > 0:
            fast = min(elapsed, max(0.0, (self.until - self.start).total_seconds()) / self.speed)
        return self.start.astimezone(UTC) + timedelta(seconds=fast * self.speed + elapsed - fast)


def arrival_time(clock: Clock | None, logged: float, now: datetime) -> datetime:
    """The planning time at which a message entered the log. A log time that is missing or ahead counts as `now`."""
    at = getattr(clock, "at", None)
    return now if at is None or not 0 < logged < time.time() else min(now, at(logged))
