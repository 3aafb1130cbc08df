"""A member of a Kafka consumer group."""

import asyncio
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import structlog
from aiokafka import TopicPartition
from aiokafka.errors import CommitFailedError, IllegalStateError, KafkaError
from faststream.kafka import KafkaBroker

from hinterland.contracts.payload import Topic
from hinterland.messaging import Delivery

log = structlog.get_logger(__name__)

WAIT_MS = 250
CLOSE_SECONDS = 3


class KafkaConsumer:
    def __init__(self, broker: KafkaBroker, client: Any, topics: dict[str, Topic]) -> None:
        self._broker = broker
        self._client = client
        self._topics = topics
        self._names = {topic: name for name, topic in topics.items()}
        self._in_hand = 0

    async def fetch(self, most: int) -> list[Delivery]:
        fetched = await self._client.getmany(timeout_ms=WAIT_MS, max_records=most)
        batch = [delivery_of(record, self._topics) for records in fetched.values() for record in records]
        self._in_hand = len(batch)
        return batch

    async def commit(self, batch: Sequence[Delivery]) -> None:
        self._in_hand = 0
        offsets = {TopicPartition(self._names[d.topic], d.partition): d.offset + 1 for d in batch}
        still_owned = {place: offsets[place] for place in offsets.keys() & self._client.assignment()}
        try:
            if still_owned:
                await self._client.commit(still_owned)
        except (CommitFailedError, IllegalStateError):
            log.info("partitions moved before their offsets were committed; the new owner will drop the duplicates")

    async def lag(self) -> int:
        owned = list(self._client.assignment())
        if not owned:
            await self._client.topics()
            return 0
        ends = await self._client.end_offsets(owned)
        return self._in_hand + sum([max(0, end - await self._client.position(place)) for place, end in ends.items()])

    def partitions(self) -> frozenset[int]:
        return frozenset(place.partition for place in self._client.assignment())

    async def close(self) -> None:
        await stop_broker(self._broker)


async def stop_broker(broker: KafkaBroker) -> None:
    # Stopping waits for Kafka, which may be the very thing that is gone.
    with suppress(TimeoutError, KafkaError):
        async with asyncio.timeout(CLOSE_SECONDS):
            await broker.stop()


def delivery_of(record: Any, topics: Mapping[str, Topic]) -> Delivery:
    sent, key = (record.timestamp or 0) / 1000, (record.key or b"").decode(errors="replace")
    return Delivery(topics[record.topic], record.partition, record.offset, sent, record.value or b"", key)
