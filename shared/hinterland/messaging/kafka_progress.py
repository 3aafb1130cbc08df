"""Watches a consumer's partitions one by one: for those that are stuck, and for messages deleted unread."""

import time
from collections.abc import Collection, Mapping
from typing import Any

import structlog
from aiokafka import TopicPartition

log = structlog.get_logger(__name__)


class StallWatch:
    def __init__(self) -> None:
        self._waiting: dict[TopicPartition, tuple[int, float]] = {}
        """For each partition with unread messages: its position, and since when it has been there."""

    def note(self, behind: Mapping[TopicPartition, int]) -> None:
        """Takes the position of every partition that has unread messages."""
        unmoved = {place: seen for place, seen in self._waiting.items() if behind.get(place) == seen[0]}
        self._waiting = {place: (position, time.monotonic()) for place, position in behind.items()} | unmoved

    def excuse(self, failing: Collection[TopicPartition]) -> None:
        """While the consumer is at its capacity, a partition that gave nothing may only be waiting for its turn."""
        self._waiting = {place: seen for place, seen in self._waiting.items() if place in failing}

    def stalls(self, seconds: float) -> list[str]:
        return [
            f"consumer has been at offset {position} of {place.topic}, partition {place.partition}, for {waited:.0f} s"
            for place, (position, since) in self._waiting.items()
            if (waited := time.monotonic() - since) > seconds
        ]


class LossWatch:
    """The client moves on to the oldest message without a word when retention has deleted the one that it wanted."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self._expected: dict[TopicPartition, int] = {}
        self.lost = 0

    async def check(self, place: TopicPartition, reached: int) -> None:
        """Counts what was deleted between the last message read and the offset that the client has reached."""
        expected = self._expected.get(place, 0)
        if reached <= expected:
            return
        # A gap is also left by transactions, and by another replica that had the partition meanwhile.
        expected = max(expected, await self._client.committed(place) or 0)
        oldest = min(reached, (await self._client.beginning_offsets([place]))[place]) if reached > expected else 0
        if oldest > expected:
            self.lost += oldest - expected
            log.error(
                "messages were deleted before they were read; have their senders send them again",
                topic=place.topic,
                partition=place.partition,
                first_offset=expected,
                messages=oldest - expected,
            )
        self.passed(place, reached)

    def passed(self, place: TopicPartition, offset: int) -> None:
        self._expected[place] = max(offset, self._expected.get(place, 0))
