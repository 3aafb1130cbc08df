"""What another service should know, and the events that take it there from what it was told before."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import ClassVar, Self

from hinterland.contracts.decisions import Cause
from hinterland.contracts.payload import Payload
from hinterland.fields import Model
from hinterland.planner import Forward
from hinterland.state import State


class News(Model, ABC):
    """One thing for one scope of another service. Once told, it is stored under its `kind`."""

    kind: ClassVar[str]

    id: str
    scope: str

    @abstractmethod
    def tell(self, before: Self | None, now: datetime) -> Iterator[Forward]:
        """`before` went to the same scope, and differs."""

    @abstractmethod
    def take_back(self, now: datetime) -> Iterator[Forward]: ...

    @abstractmethod
    def in_words(self) -> str: ...

    def is_over(self, now: datetime) -> bool:
        """If so, it is forgotten rather than taken back when it leaves the plan."""
        return False

    def event(self, time: datetime, payload: Payload) -> Forward:
        return Forward(self.scope, time, payload)

    @classmethod
    def told(cls, state: State) -> dict[str, Self]:
        return {name: cls.model_validate(body) for name, body in state.live(cls.kind).items()}

    @classmethod
    def update(cls, state: State, wanted: Mapping[str, Self], now: datetime, cause: Cause | None) -> list[Forward]:
        """Remember what is wanted, and give the events for whatever differs. Nothing is said twice."""
        told = cls.told(state)
        events: list[Forward] = []
        for name, before in list(told.items()):
            if name not in wanted or wanted[name].scope != before.scope:
                events += () if before.is_over(now) else before.take_back(now)
                state.delete(cls.kind, name)
                del told[name]
        for name, news in wanted.items():
            if news != told.get(name):
                events += news.tell(told.get(name), now)
                state.put(cls.kind, name, news.model_dump(mode="json"))
        return [Forward(event.scope, event.time, event.payload, cause) for event in events]
