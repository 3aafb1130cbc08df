"""Messaging through Kafka, with FastStream on aiokafka."""

import asyncio
from collections.abc import AsyncGenerator, AsyncIterator, Collection, Iterable, Sequence
from contextlib import asynccontextmanager
from typing import Any

from aiokafka import TopicPartition
from aiokafka.admin import NewTopic
from aiokafka.coordinator.assignors.range import RangePartitionAssignor
from aiokafka.errors import KafkaError, TopicAlreadyExistsError, for_code
from faststream import AckPolicy
from faststream.kafka import KafkaBroker
from faststream.security import BaseSecurity

from hinterland.contracts.payload import Topic
from hinterland.messaging import Consumer, Delivery, Message, Positions
from hinterland.messaging.kafka_consumer import WAIT_MS, KafkaConsumer, delivery_of, stop_broker

RETENTION_MS = 30 * 86_400_000
HEADERS = {"content-type": "application/cloudevents+json"}


class KafkaBus:
    def __init__(
        self,
        servers: str,
        namespace: str,
        partitions: int,
        replication_factor: int,
        security: BaseSecurity | None = None,
    ) -> None:
        self._security = security
        self._servers = [server.strip() for server in servers.split(",")]
        self._namespace = namespace
        self._names = {topic: f"{namespace}.{topic}" for topic in Topic}
        self._topics = {name: topic for topic, name in self._names.items()}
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
            # This gives a replica the same partitions of every topic, and so all of a scope's messages.
            partition_assignment_strategy=(RangePartitionAssignor,),
            heartbeat_interval_ms=1_000,
            fetch_max_wait_ms=WAIT_MS,
        )
        try:
            await broker.start()
        except BaseException:
            await stop_broker(broker)
            raise
        return KafkaConsumer(broker, subscriber.consumer, self._topics)

    async def positions(self, group: str, topics: Collection[Topic]) -> Positions:
        async with self._outsider(topics, group) as client:
            places = client.assignment()
            return {(self._topics[p.topic], p.partition): await client.committed(p) or 0 for p in places}

    async def read(self, topics: Collection[Topic], start: Positions) -> AsyncGenerator[Delivery, None]:
        async with self._outsider(topics) as client:
            ends = await client.end_offsets(list(client.assignment()))
            for place, oldest in (await client.beginning_offsets(list(ends))).items():
                client.seek(place, max(oldest, start.get((self._topics[place.topic], place.partition), 0)))
            while behind := [place for place, end in ends.items() if await client.position(place) < end]:
                for place, records in (await client.getmany(*behind, timeout_ms=WAIT_MS)).items():
                    for record in records:
                        if record.offset < ends[place]:
                            yield delivery_of(record, self._topics)

    async def rewind(self, group: str) -> None:
        async with self._outsider(Topic, group) as client:
            started = [place for place in client.assignment() if await client.committed(place)]
            if started:
                await client.commit(await client.beginning_offsets(started))

    async def close(self) -> None:
        broker, self._broker = self._broker, None
        if broker is not None:
            await stop_broker(broker)

    @asynccontextmanager
    async def _outsider(self, topics: Iterable[Topic], group: str | None = None) -> AsyncIterator[Any]:
        """A client that has every partition of the topics. It sees a group's offsets without joining the group."""
        broker = await self._connected()
        described = await broker.config.admin_client.describe_topics([self._names[topic] for topic in topics])
        client = broker.config.builder(
            group_id=group and f"{self._namespace}.{group}",
            enable_auto_commit=False,
            auto_offset_reset="earliest",
            isolation_level="read_committed",
        )
        try:
            await client.start()
            client.assign([TopicPartition(t["topic"], p["partition"]) for t in described for p in t["partitions"]])
            yield client
        finally:
            await client.stop()

    def _new_broker(self, **options: Any) -> KafkaBroker:
        return KafkaBroker(
            self._servers,
            client_id=self._namespace,
            security=self._security,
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
                    await stop_broker(broker)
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
