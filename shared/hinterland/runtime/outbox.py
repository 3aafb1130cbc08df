"""Outgoing messages, stored with the change that caused them and published afterwards.

They are filed under the partition of their scope, so that only its owner relays them.
"""

from collections.abc import Collection, Iterable

from hinterland.contracts.envelope import Event
from hinterland.contracts.parts import split
from hinterland.contracts.payload import Topic
from hinterland.messaging import Bus, Message
from hinterland.runtime.scopes import OUTBOX
from hinterland.storage import Record, Store

RELAY_BATCH = 100


def messages_of(events: Iterable[Event]) -> list[Message]:
    return [Message(event.payload.topic, event.scope, value) for event in events for value in split(event)]


def outbox_records(partition: int, order: str, messages: Iterable[Message]) -> list[Record]:
    """Messages are published by `order`, and within it as listed."""
    return [
        Record(str(partition), f"{order}/{index:07}", {"topic": m.topic.value, "key": m.key, "value": m.value.decode()})
        for index, m in enumerate(messages)
    ]


async def relay(store: Store, bus: Bus, partitions: Collection[int]) -> int:
    """Publish the next messages and say how many. A crash before the delete sends them again, with the same ids."""
    async with store.transaction(write=False) as transaction:
        records = [r for p in partitions for r in await transaction.scan(OUTBOX, str(p), limit=RELAY_BATCH)]
    if records:
        await bus.publish([Message(Topic(r.body["topic"]), r.body["key"], r.body["value"].encode()) for r in records])
        async with store.transaction() as transaction:
            await transaction.delete(OUTBOX, [(record.scope, record.key) for record in records])
    return len(records)
