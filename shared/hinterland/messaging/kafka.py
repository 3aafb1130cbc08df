"""Messaging through Kafka, with FastStream on aiokafka."""

import asyncio
from collections.abc import Collection, Sequence
from contextlib import suppress
from typing import Any

import structlog
from aiokafka import TopicPartition
from aiokafka.admin import NewTopic
from aiokafka.errors import CommitFailedError, IllegalStateError, KafkaError, TopicAlreadyExistsError, for_code
from faststream import AckPolicy
from faststream.kafka import KafkaBroker

from hinterland.contracts.payload import Topic
from hinterland.messaging import Consumer, Delivery, Message

log = structlog.get_logger(__name__)

RETENTION_MS = 30 * 86_400_000
WAIT_MS = 250
CLOSE_SECONDS = 3
HEADERS = {"content-type": "application/cloudevents+json"}


class KafkaBus:
    def __init__(self, servers: str, namespace: str, partitions: int, replication_factor: int) -> None:
        self._servers = [server.strip() for server in servers.split(",")]
        self._namespace = namespace
        self._names = {topic: f"{namespace}.{topic}" for topic in Topic}
        self._shape = (partitions, replication_factor)
        self._broker: KafkaBroker | None = None
        self._connecting = asyncio.Lock()

    async def open(self) -> None:
        await self._connected()

    async def publish(self, messages: Sequence[Message]) -> None:
        broker = await self._connected()
        try:
            receipts = [
                await broker.publish(
                    m.value, self._names[m.topic], key=m.key.encode(), headers=HEADERS, no_confirm=True
                )
                for m in messages
            ]
            await asyncio.gather(*receipts)
        except KafkaError:
            # An idempotent producer stays broken after some errors, so the next attempt gets a new one.
            if self._broker is broker:
                await self.close()
            raise

    async def subscribe(self, group: str, topics: Collection[Topic]) -> Consumer:
        broker = self._new_broker(consumer_only=True)
        # With no handler FastStream leaves the records alone: its parser fails on headers that are not text.
        subscriber = broker.subscriber(
            *(self._names[topic] for topic in topics),
            group_id=f"{self._namespace}.{group}",
            auto_offset_reset="earliest",
            isolation_level="read_committed",
            ack_policy=AckPolicy.MANUAL,
            heartbeat_interval_ms=1_000,
            fetch_max_wait_ms=WAIT_MS,
        )
        try:
            await broker.start()
        except BaseException:
            await _stop(broker)
            raise
        return _KafkaConsumer(broker, subscriber.consumer, {self._names[topic]: topic for topic in topics})

    async def close(self) -> None:
        broker, self._broker = self._broker, None
        if broker is not None:
            await _stop(broker)

    def _new_broker(self, **options: Any) -> KafkaBroker:
        return KafkaBroker(
            self._servers,
            client_id=self._namespace,
            logger=None,
            allow_auto_create_topics=False,
            request_timeout_ms=15_000,
            retry_backoff_ms=250,
            **options,
        )

    async def _connected(self) -> KafkaBroker:
        async with self._connecting:
            if self._broker is None:
                broker = self._new_broker(acks="all", enable_idempotence=True, max_batch_size=256 * 1024, linger_ms=2)
                try:
                    await broker.connect()
                    await self._create_topics(broker.config.admin_client)
                except BaseException:
                    await _stop(broker)
                    raise
                self._broker = broker
            return self._broker

    async def _create_topics(self, admin: Any) -> None:
        existing = set(await admin.list_topics())
        settings = {"retention.ms": str(RETENTION_MS)}
        missing = [
            NewTopic(name, *self._shape, topic_configs=settings)
            for name in self._names.values()
            if name not in existing
        ]
        if missing:
            for name, code, *detail in (await admin.create_topics(missing)).topic_errors:
                if code not in (0, TopicAlreadyExistsError.errno):
                    raise for_code(code)(f"cannot create the topic {name}", *detail)


class _KafkaConsumer:
    def __init__(self, broker: KafkaBroker, client: Any, topics: dict[str, Topic]) -> None:
        self._broker = broker
        self._client = client
        self._topics = topics
        self._names = {topic: name for name, topic in topics.items()}
        self._in_hand = 0

    async def fetch(self, most: int) -> list[Delivery]:
        fetched = await self._client.getmany(timeout_ms=WAIT_MS, max_records=most)
        batch = [
            Delivery(self._topics[r.topic], r.partition, r.offset, (r.timestamp or 0) / 1000, r.value or b"")
            for records in fetched.values()
            for r in records
        ]
        self._in_hand = len(batch)
        return batch

    async def commit(self, batch: Sequence[Delivery]) -> None:
        self._in_hand = 0
        offsets = {TopicPartition(self._names[d.topic], d.partition): d.offset + 1 for d in batch}
        owned = self._client.assignment()
        try:
            await self._client.commit({place: offset for place, offset in offsets.items() if place in owned})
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
        await _stop(self._broker)


async def _stop(broker: KafkaBroker) -> None:
    # Stopping waits for Kafka, which may be the very thing that is gone.
    with suppress(TimeoutError, KafkaError):
        async with asyncio.timeout(CLOSE_SECONDS):
            await broker.stop()
