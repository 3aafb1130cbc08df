"""Sends the stream as careless clients would: out of order, some of it twice, and again until it is acknowledged."""

import asyncio
import time
from collections import Counter
from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import count, cycle, islice
from random import Random

import httpx

from benchmarks.drill.clock import DrillClock
from benchmarks.drill.producers import CODECS, Producers
from benchmarks.drill.stories.author import Json, Story
from benchmarks.drill.stories.terminals import WRONG_TIME
from benchmarks.drill.stream import Stream
from hinterland.backend import OUTAGES
from hinterland.settings import Settings

PAUSE_SECONDS, STORIES_AT_ONCE, BATCHES_BETWEEN_LOOKS = 0.3, 3, 4
PATIENCE_SECONDS = 180
HELD_BACK, REPEATED, PAST_THE_GATEWAY = 0.3, 0.3, 0.3
_FAILURES: tuple[type[Exception], ...] = (httpx.TransportError, *OUTAGES)


@dataclass
class Sent(Story):
    """All of it was acknowledged. `valid` is in the order in which it happened."""

    duplicates: int = 0
    reordered: int = 0
    by_codec: Counter[str] = field(default_factory=Counter)
    """The events that other producers wrote to Kafka."""
    dated_ahead: list[Json] = field(default_factory=list)
    """Those of them that are due a notice. The gateway gives its own in its reply."""
    stacks: dict[str, list[list[str]]] = field(default_factory=dict)
    """What the lifts have left in the block's bays."""


class Sender:
    def __init__(self, gateway: str, settings: Settings, clock: DrillClock, seed: int) -> None:
        """Without Kafka everything goes through the gateway, and no malformed messages are sent."""
        self._gateway, self._clock = gateway, clock
        self._stream, self._random = Stream(seed, clock), Random(seed)
        self._producers = Producers(settings, self._random) if settings.kafka_servers else None
        self._codecs = cycle(CODECS)
        self._held: list[Json] = []
        self._malformed: list[bytes] = []
        self.sent = Sent(stacks=self._stream.block.stacks)

    async def send_until(self, done: Callable[[], Awaitable[bool]]) -> None:
        """The clock runs for as long as this does."""
        async with httpx.AsyncClient(base_url=self._gateway, timeout=30, trust_env=False) as self._http:
            self.sent.valid += self._stream.setting()
            await self._post(self.sent.valid)
            self._clock.start()
            stories = self._stream.stories()
            for batch in count(1):
                await self._send(list(islice(stories, STORIES_AT_ONCE)))
                await asyncio.sleep(PAUSE_SECONDS)
                if batch % BATCHES_BETWEEN_LOOKS == 0:
                    await self._send(await self._reactions())
                    if await done():
                        break
            await self._post(self._held)
            await asyncio.to_thread(self._clock.stop)

    async def _reactions(self) -> list[Story]:
        stories: list[Story] = []
        for (service, scope), react in self._stream.reactions.items():
            with suppress(httpx.TransportError):
                reply = await self._http.get(f"/api/v1/plans/{service}/{scope}")
                stories += react(reply.json()) if reply.is_success else ()
        return stories

    async def _send(self, stories: list[Story]) -> None:
        sent, random = self.sent, self._random
        batch, self._held = self._held, []
        if random.random() < REPEATED:
            batch.append(random.choice(sent.valid))
            sent.duplicates += 1
        for story in stories:
            events = story.valid
            if len(events) > 1 and random.random() < HELD_BACK:
                self._held.append(events[0])
                sent.reordered += 1
                events = events[1:]
            batch += events + story.refusable
            sent.valid += story.valid
            sent.refusable += story.refusable
            self._malformed += story.malformed
        if self._producers and random.random() < PAST_THE_GATEWAY:
            await self._produce(self._producers, batch)
            sent.dated_ahead += [event for story in stories for event in story.valid if event["time"] == WRONG_TIME]
        else:
            await self._post(batch)

    async def _post(self, events: list[Json]) -> None:
        async def attempt() -> None:
            reply = await self._http.post("/api/v1/events", json=events)
            if reply.status_code == httpx.codes.SERVICE_UNAVAILABLE:
                raise ConnectionError
            assert reply.status_code == httpx.codes.ACCEPTED, reply.text

        if events:
            await _until_acknowledged(attempt)

    async def _produce(self, producers: Producers, events: list[Json]) -> None:
        codec, malformed, self._malformed = next(self._codecs), self._malformed, []
        await _until_acknowledged(lambda: producers.send(codec, events, malformed))
        self.sent.malformed += malformed
        self.sent.by_codec[codec] += len(events)


async def _until_acknowledged(attempt: Callable[[], Awaitable[None]]) -> None:
    deadline = time.monotonic() + PATIENCE_SECONDS
    while time.monotonic() < deadline:
        try:
            return await attempt()
        except _FAILURES:
            await asyncio.sleep(PAUSE_SECONDS)
    raise TimeoutError("timed out waiting for an event to be acknowledged")
