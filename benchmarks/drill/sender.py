"""Sends the stream as a careless client would: out of order, some of it twice, and again until it is acknowledged."""

import asyncio
import time
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from itertools import islice
from random import Random

import httpx

from benchmarks.drill.stream import TERMINALS, Json, Story, Stream
from hinterland.backend import OUTAGES
from hinterland.contracts.payload import Topic
from hinterland.messaging import Bus, Message

PAUSE_SECONDS, STORIES_AT_ONCE = 0.25, 3
PATIENCE_SECONDS = 120
HELD_BACK, REPEATED = 0.3, 0.3
_FAILURES: tuple[type[Exception], ...] = (httpx.TransportError, *OUTAGES)


@dataclass
class Sent(Story):
    """All of it was acknowledged. `valid` is in the order in which it happened."""

    duplicates: int = 0
    reordered: int = 0


class Sender:
    def __init__(self, gateway: str, bus: Bus | None, seed: int) -> None:
        """Without a bus, no malformed messages are sent."""
        self.sent = Sent()
        self._held: list[Json] = []
        self._gateway, self._bus = gateway, bus
        self._stream, self._random = Stream(seed), Random(seed)

    async def send_until(self, done: Callable[[], bool]) -> None:
        async with httpx.AsyncClient(base_url=self._gateway, timeout=30, trust_env=False) as self._http:
            self.sent.valid += self._stream.setting()
            await self._post(self.sent.valid)
            stories = self._stream.stories()
            while not done():
                await self._send(list(islice(stories, STORIES_AT_ONCE)))
                await asyncio.sleep(PAUSE_SECONDS)
            await self._post(self._held)

    async def _send(self, stories: list[Story]) -> None:
        sent, random = self.sent, self._random
        batch, self._held = self._held, []
        if random.random() < REPEATED:
            batch.append(random.choice(sent.valid))
            sent.duplicates += 1
        for story in stories:
            first, *later = events = story.valid or story.refusable
            if later and random.random() < HELD_BACK:
                self._held.append(first)
                sent.reordered += 1
                events = later
            batch += events
            sent.valid += story.valid
            sent.refusable += story.refusable
            await self._write(story.malformed)
        await self._post(batch)

    async def _post(self, events: list[Json]) -> None:
        async def attempt() -> None:
            reply = await self._http.post("/api/v1/events", json=events)
            if reply.status_code == httpx.codes.SERVICE_UNAVAILABLE:
                raise ConnectionError
            assert reply.status_code == httpx.codes.ACCEPTED, reply.text

        await _until_acknowledged(attempt)

    async def _write(self, values: list[bytes]) -> None:
        if values and (bus := self._bus):
            messages = [Message(Topic.SHIPMENTS, self._random.choice(TERMINALS), value) for value in values]
            await _until_acknowledged(lambda: bus.publish(messages))
            self.sent.malformed += values


async def _until_acknowledged(attempt: Callable[[], Awaitable[None]]) -> None:
    deadline = time.monotonic() + PATIENCE_SECONDS
    while time.monotonic() < deadline:
        try:
            return await attempt()
        except _FAILURES:
            await asyncio.sleep(PAUSE_SECONDS)
    raise TimeoutError("timed out waiting for an event to be acknowledged")
