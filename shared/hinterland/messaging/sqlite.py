"""Messaging through a table of the embedded SQLite file, within one process."""

import asyncio
import time
from collections.abc import AsyncGenerator, Collection, Sequence
from contextlib import suppress

from hinterland.contracts.payload import Topic
from hinterland.embedded import EmbeddedFile
from hinterland.messaging import Consumer, Delivery, Message, Positions

WAIT_SECONDS = 0.25
KEEP_SECONDS = 3_600
"""How long a message outlives its last reader, so that a service that starts later still finds it."""
BATCH_BYTES = 16 * 2**20


class SqliteBus:
    def __init__(self, file: EmbeddedFile) -> None:
        self._file = file
        self._bells: set[asyncio.Event] = set()

    async def open(self) -> None:
        """Topics need no creating here."""

    async def publish(self, messages: Sequence[Message]) -> None:
        rows = [(message.topic.value, message.key, time.time(), message.value) for message in messages]
        sql = "INSERT INTO messages (topic, key, time, value) VALUES (?, ?, ?, ?)"
        async with self._file.transaction():
            await self._file.run(lambda connection: connection.executemany(sql, rows).close())
        for bell in self._bells:
            bell.set()

    async def subscribe(self, group: str, topics: Collection[Topic]) -> Consumer:
        positions = {}
        async with self._file.transaction():
            for topic in topics:
                await self._file.query("INSERT OR IGNORE INTO readers VALUES (?, ?, 0)", group, topic.value)
                sql = "SELECT position FROM readers WHERE name = ? AND topic = ?"
                positions[topic] = (await self._file.query(sql, group, topic.value))[0][0]
        return _SqliteConsumer(self._file, group, positions, self._bells)

    async def positions(self, group: str, topics: Collection[Topic]) -> Positions:
        async with self._file.transaction():
            handled = dict(await self._file.query("SELECT topic, position FROM readers WHERE name = ?", group))
        return {(topic, 0): handled.get(topic, 0) + 1 for topic in topics}

    async def read(self, topics: Collection[Topic], start: Positions) -> AsyncGenerator[Delivery, None]:
        async with self._file.transaction():
            ((end,),) = await self._file.query("SELECT coalesce(max(position), 0) FROM messages")
        for topic in topics:
            reader = _SqliteConsumer(self._file, "", {topic: start.get((topic, 0), 0) - 1}, set())
            while batch := [delivery for delivery in await reader.next_messages(500) if delivery.offset <= end]:
                for delivery in batch:
                    yield delivery

    async def rewind(self, group: str) -> None:
        async with self._file.transaction():
            await self._file.query("UPDATE readers SET position = 0 WHERE name = ?", group)

    async def close(self) -> None:
        """The file is closed by whoever opened it."""


class _SqliteConsumer:
    def __init__(self, file: EmbeddedFile, group: str, positions: dict[Topic, int], bells: set[asyncio.Event]) -> None:
        self._file = file
        self._group = group
        self._fetched = dict(positions)
        self._handled = dict(positions)
        self._bells = bells
        self._bell = asyncio.Event()
        bells.add(self._bell)

    async def fetch(self, most: int) -> list[Delivery]:
        self._bell.clear()
        if batch := await self.next_messages(most):
            return batch
        with suppress(TimeoutError):
            async with asyncio.timeout(WAIT_SECONDS):
                await self._bell.wait()
        return await self.next_messages(most) if self._bell.is_set() else []

    async def commit(self, batch: Sequence[Delivery]) -> None:
        last = {delivery.topic: delivery.offset for delivery in batch}
        async with self._file.transaction():
            for topic, position in last.items():
                sql = "UPDATE readers SET position = ? WHERE name = ? AND topic = ?"
                await self._file.query(sql, position, self._group, topic.value)
                await self._trim(topic)
        self._handled.update(last)

    async def lag(self) -> int:
        sql = "SELECT count(*) FROM messages WHERE topic = ? AND position > ?"
        async with self._file.transaction():
            return sum([(await self._file.query(sql, t.value, at))[0][0] for t, at in dict(self._handled).items()])

    def partitions(self) -> frozenset[int]:
        return frozenset({0})

    async def close(self) -> None:
        self._bells.discard(self._bell)

    async def next_messages(self, most: int) -> list[Delivery]:
        following = "FROM messages WHERE topic = ? AND position > ? ORDER BY position LIMIT ?"
        batch: list[Delivery] = []
        async with self._file.transaction():
            for topic, position in self._fetched.items():
                sizes = await self._file.query(
                    f"SELECT length(value) {following}", topic.value, position, most - len(batch)
                )
                while len(sizes) > 1 and sum(size for (size,) in sizes) > BATCH_BYTES:
                    del sizes[len(sizes) // 2 :]
                rows = await self._file.query(
                    f"SELECT position, time, value, key {following}", topic.value, position, len(sizes)
                )
                batch += [Delivery(topic, 0, *row) for row in rows]
        self._fetched.update((delivery.topic, delivery.offset) for delivery in batch)
        return batch

    async def _trim(self, topic: Topic) -> None:
        await self._file.query(
            """DELETE FROM messages WHERE time < ? AND position IN (
                 SELECT position FROM messages WHERE topic = ?
                 AND position <= (SELECT min(position) FROM readers WHERE topic = ?) ORDER BY position LIMIT 2000)""",
            time.time() - KEEP_SECONDS,
            topic.value,
            topic.value,
        )
