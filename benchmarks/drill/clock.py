"""The planning clock of a drill. It is kept in a file, so that the drill can start and stop it for every process."""

import json
import time
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path

START = datetime(2026, 3, 2, 20, tzinfo=UTC)
SPEED = 600
"""An hour takes six seconds."""
LAST_HOUR = 72
"""The clock stops by itself this long after START, however slow the machine is. The timetables reach beyond it."""


@dataclass(frozen=True)
class DrillClock:
    """It shows START until it is started. The file holds the Unix times at which it starts and stops."""

    file: Path

    def start(self) -> None:
        self._write(time.time(), time.time() + LAST_HOUR * 3_600 / SPEED)

    def stop(self) -> None:
        """A second ahead, so that no process sees it go back."""
        starts, stops = self._read()
        self._write(starts, min(stops, time.time() + 1))
        time.sleep(1)

    def now(self) -> datetime:
        return self.at(time.time())

    def at(self, unix_time: float) -> datetime:
        starts, stops = self._read()
        return START + timedelta(seconds=SPEED * max(0.0, min(unix_time, stops) - starts))

    def _read(self) -> list[float]:
        return json.loads(self.file.read_text()) if self.file.exists() else [0.0, 0.0]

    def _write(self, starts: float, stops: float) -> None:
        draft = self.file.with_suffix(".draft")
        draft.write_text(json.dumps([starts, stops]))
        draft.replace(self.file)
