"""Outgoing messages, stored with the change that caused them and published afterwards.

They are filed under the partition of their scope, so that only its owner relays them.
"""

from collections.abc import Collection, Iterable

from hinterland.contracts.envelope import Event
from hinterland.contracts.parts import pack, split, unpack
from hinterland.contracts.payload import Topic
from hinterland.messaging import Bus, Message
from hinterland.runtime.scopes import OUTBOX
from hinterland.state import Body
from hinterland.storage import Record, Store

RELAY_BATCH = 100
PACK_FROM_BYTES = 4_096


def messages_of(events: Iterable[Event]) -> list[Message]:
    return [Message(event.payload.topic, event.scope, value) for event in events for value in split(event)]


def outbox_records(partition: int, order: str, messages: Iterable[Message]) -> list[Record]:
    """Messages are published by `order`, and within it as listed."""
    return [Record(str(partition), f"{order}/{index:07}", _body(message)) for index, message in enumerate(messages)]


def _body(message: Message) -> Body:
    is_large = len(message.value) >= PACK_FROM_BYTES
    content = {"packed": pack(message.value)} if is_large else {"value": message.value.decode()}
    return {"topic": message.topic.value, "key": message.key} | content


def _message(body: Body) -> Message:
    value = unpack(body["packed"]) if "packed" in body else body["value"].encode()
    return Message(Topic(body["topic"]), body["key"], value)


async def relay(store: Store, bus: Bus, partitions: Collection[int]) -> int:
    """Publish the next messages and say how many. A crash before the delete sends them again, with the same ids."""
    async with store.transaction(write=False) as transaction:
        records = [r for p in partitions for r in await transaction.scan(OUTBOX, str(p), limit=RELAY_BATCH)]
    if records:
        await bus.publish([_message(record.body) for record in records])
        async with store.transaction() as transaction:
            await transaction.delete(OUTBOX, [(record.scope, record.key) for record in records])
    return len(records)
