"""Messaging: durable topics, ordered by key and read at least once."""

from collections.abc import AsyncGenerator, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

from hinterland.contracts.payload import Topic


@dataclass(frozen=True)
class Message:
    topic: Topic
    key: str
    value: bytes


@dataclass(frozen=True)
class Delivery:
    topic: Topic
    partition: int
    offset: int
    time: float
    """The Unix time at which it was sent."""
    value: bytes
    key: str = ""


Positions = Mapping[tuple[Topic, int], int]
"""For a topic and a partition, the offset from which to read. Without one, reading starts at the oldest message."""


class Consumer(Protocol):
    async def fetch(self, most: int) -> list[Delivery]:
        """The next messages. Waits briefly, and gives none if there are none."""

    async def commit(self, batch: Sequence[Delivery]) -> None:
        """Mark the last batch as handled. One that is not committed comes again after a restart."""

    async def lag(self) -> int:
        """Messages of this consumer's partitions that it has not handled. Fails if the broker is out of reach."""

    def partitions(self) -> frozenset[int]: ...

    async def close(self) -> None: ...


class Bus(Protocol):
    async def open(self) -> None:
        """Connect and create the topics. May be called again."""

    async def publish(self, messages: Sequence[Message]) -> None:
        """Returns once all are durable."""

    async def subscribe(self, group: str, topics: Collection[Topic]) -> Consumer:
        """A group new to a topic starts at its oldest message."""

    async def positions(self, group: str, topics: Collection[Topic]) -> Positions:
        """Where the group would go on, for every partition of the topics."""

    def read(self, topics: Collection[Topic], start: Positions) -> AsyncGenerator[Delivery, None]:
        """The messages from there to the present end, outside any group."""

    async def rewind(self, group: str) -> None:
        """Have a group that is not running start again at the oldest messages."""

    async def close(self) -> None: ...
