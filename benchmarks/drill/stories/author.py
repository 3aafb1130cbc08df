"""What all stories are written with."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from itertools import count
from random import Random
from typing import Any

from benchmarks.drill.clock import LAST_HOUR, START
from hinterland.clock import Clock

SOURCE = "drill"
FAR_HOUR = LAST_HOUR + 8
"""The clock never gets here, so what is planned from then on does not depend on how long the drill takes."""

Json = dict[str, Any]


@dataclass
class Story:
    """Events about one thing. The first of the valid ones may be sent after the others."""

    valid: list[Json] = field(default_factory=list)
    refusable: list[Json] = field(default_factory=list)
    """These pass the gateway, and their service must refuse them."""
    malformed: list[bytes] = field(default_factory=list)
    """These can only be written to Kafka directly."""
    sequel: Callable[[], "Story"] | None = None
    """What happens some seconds later, when a plan has had time to see this."""

    def data_of(self, kind: str) -> list[tuple[str, Json]]:
        """The scope and the data of each valid event of a kind, such as `container.booked`."""
        return [(event["subject"], event["data"]) for event in self.valid if kind_of(event) == kind]


class Author:
    def __init__(self, seed: int, clock: Clock) -> None:
        self.random, self.clock = Random(seed), clock
        self._serials, self._last_time = count(), START

    def event(self, kind: str, scope: str, /, **data: Any) -> Json:
        """It is dated by the clock, and after every earlier one."""
        self._last_time = max(self.clock.now(), self._last_time + timedelta(milliseconds=1))
        envelope = {"specversion": "1.0", "id": str(next(self._serials)), "source": SOURCE, "subject": scope}
        return envelope | {"time": self._last_time.isoformat(), "type": f"hinterland.{kind}.v1", "data": data}

    def hour(self) -> float:
        return hour_of(self.clock.now().isoformat())


def at(hour: float) -> str:
    """Hours count from START. It is rounded to the minute."""
    return (START + timedelta(minutes=round(60 * hour))).isoformat()


def day(number: int) -> str:
    return at(24 * number)[:10]


def hour_of(moment: str) -> float:
    return (datetime.fromisoformat(moment) - START) / timedelta(hours=1)


def kind_of(event: Json) -> str:
    return str(event["type"]).removeprefix("hinterland.").removesuffix(".v1")
