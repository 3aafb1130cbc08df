"""One service's part in the demo's week."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from datetime import UTC, date, datetime, time, timedelta
from random import Random
from typing import Any, ClassVar

from hinterland.contracts.decisions import PlanPublished
from hinterland.contracts.envelope import Event
from hinterland.contracts.payload import Payload

SOURCE = "hinterland/demo"
START = datetime(2026, 3, 2, tzinfo=UTC)
END = START + timedelta(days=7)
SEED = 1


class Act(ABC):
    service: ClassVar[str]
    scope: ClassVar[str]
    style: ClassVar[str | None] = None

    @abstractmethod
    def events(self, random: Random) -> Iterable[Event]:
        """The same on every run, so that sending them again changes nothing."""

    @abstractmethod
    def lines(self, decision: PlanPublished) -> Iterable[str]:
        """Tell a plan that changed something."""

    def tells(self, decision: PlanPublished) -> bool:
        """Of the acts that would tell a decision, the last in the cast does."""
        return decision.service == self.service

    def reactions(self, plan: dict[str, Any], now: datetime) -> Iterable[Event]:
        """What drivers and crews do about the latest plan."""
        return ()

    def event(self, moment: datetime, payload: Payload, name: str | None = None) -> Event:
        """`name` tells apart two events of one type about one thing."""
        name = name or getattr(payload, "id", self.scope)
        return Event(f"{payload.event_type}/{name}", SOURCE, self.scope, moment, payload)


def at(day: date, hour: int) -> datetime:
    return datetime.combine(day, time(hour), UTC)
