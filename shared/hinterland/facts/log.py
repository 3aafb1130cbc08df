"""The facts about one record, in time order."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

from hinterland.contracts.envelope import Event
from hinterland.state import Body

NEVER = -1e12
"""A Unix time before every other."""
MAX_FACTS = 60


class Fact(NamedTuple):
    time: float
    kind: str
    sender: str
    data: Body

    @classmethod
    def of(cls, origin: Event | datetime, kind: str, data: Body) -> "Fact":
        """What an event says, or what the service itself concluded at some time."""
        if isinstance(origin, Event):
            return cls(origin.time.timestamp(), kind, origin.source, data)
        return cls(origin.timestamp(), kind, "", data)


Fold = Callable[[Body, Sequence[Fact]], Body]
"""Gives what a record comes to after some facts. It leaves its arguments as they are."""


@dataclass(frozen=True)
class FactLog:
    start: Body = field(default_factory=dict)
    """What the facts that are no longer kept came to."""
    facts: tuple[Fact, ...] = ()

    @classmethod
    def of(cls, body: Body | None) -> "FactLog":
        """A record of storage format 1 has no log, and is the start of one."""
        if body is None or "facts" not in body:
            return cls(body or {})
        return cls(body.get("start", {}), tuple(map(Fact._make, body["facts"])))

    def body(self) -> Body:
        return ({"start": self.start} if self.start else {}) | {"facts": [list(fact) for fact in self.facts]}

    def added(self, fact: Fact) -> "FactLog":
        """Facts of the very same time stay in their order of arrival. A repetition changes nothing."""
        place = bisect_right(self.facts, fact.time, key=lambda known: known.time)
        if place and self.facts[place - 1] == fact:
            return self
        return FactLog(self.start, (*self.facts[:place], fact, *self.facts[place:]))

    def bounded(self, fold: Fold, most: int = MAX_FACTS) -> "FactLog":
        """Beyond `most` facts, the older half is folded into the start. A fact older still then comes first."""
        if len(self.facts) <= most:
            return self
        kept = most // 2
        return FactLog(fold(self.start, self.facts[:-kept]), self.facts[-kept:])
