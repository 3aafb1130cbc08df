"""The demo's clock, which the dashboard shows and can pause."""

from datetime import datetime

from hinterland.clock import ScaledClock
from hinterland_cli.demo.act import START


class DemoClock:
    """It stands at the start of the first week until it is run."""

    def __init__(self) -> None:
        self.caption = "The services are starting."
        self._is_paused = False
        self._speed, self._until = 0.0, START
        self._clock = ScaledClock(START, speed=0)

    @property
    def is_paused(self) -> bool:
        return self._is_paused

    def now(self) -> datetime:
        return self._clock.now()

    def run(self, start: datetime, speed: float, until: datetime) -> None:
        """From `until` on it runs at normal speed. A pause holds through this."""
        self._speed, self._until = speed, until
        self._clock = ScaledClock(start, 0 if self._is_paused else speed, until=until)

    def set_paused(self, is_paused: bool) -> None:
        self._is_paused = is_paused
        self.run(self.now(), self._speed, self._until)
