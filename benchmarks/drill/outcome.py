"""What a run left in the databases and on the topics."""

import asyncio
import base64
import json
import time
from collections import defaultdict
from collections.abc import Iterable
from contextlib import aclosing
from dataclasses import dataclass, field

from benchmarks.drill.stream import START, Json
from hinterland.backend import Backend
from hinterland.backup.saving import Readers
from hinterland.contracts.payload import Topic
from hinterland.runtime.scopes import ARCHIVE, OUTBOX, SCOPES, Head
from hinterland.runtime.stored_plans import PATCHES, PLANS, StoredPlan
from hinterland.storage import Address, Store

SETTLE_SECONDS = 60


@dataclass
class Outcome:
    records: dict[tuple[str, str], dict[Address, Json]] = field(default_factory=lambda: defaultdict(dict))
    """By service and collection. An archived document is in the collection of its kind."""
    decisions: list[Json] = field(default_factory=list)
    """With their repeats, in the order of each partition."""
    refused: set[bytes] = field(default_factory=set)
    has_settled: bool = False

    def heads(self, service: str) -> dict[str, Head]:
        return {scope: Head(**body) for (scope, _), body in self.records[service, SCOPES].items()}

    def plan(self, service: str, scope: str) -> Json:
        stored = self.records[service, PLANS].get((scope, ""))
        patch = self.records[service, PATCHES].get((scope, ""), {}).get("patch")
        return defaultdict(list, json.loads(StoredPlan(stored["plan"], patch).text()) if stored else {})


async def settled_outcome(backend: Backend, services: Readers) -> Outcome:
    """Waits until there is nothing left to read, plan or publish."""
    stores = {name: backend.store_for(name) for name in services}
    has_settled, deadline, earlier = False, time.monotonic() + SETTLE_SECONDS, None
    while not has_settled and time.monotonic() < deadline:
        await asyncio.sleep(1)
        # One service's last act can be another's work, so all must be found idle twice, in the same state.
        heads = [await _heads_if_idle(store) for store in stores.values()]
        has_settled = None not in heads and heads == earlier and await _all_read(backend, services)
        earlier = heads
    return await read_outcome(backend, services, has_settled=has_settled)


async def read_outcome(backend: Backend, services: Iterable[str], *, has_settled: bool) -> Outcome:
    outcome = Outcome(has_settled=has_settled)
    for name in services:
        async for collection, record in backend.store_for(name).dump():
            kind, key = record.key.split("/", 1) if collection == ARCHIVE else (collection, record.key)
            outcome.records[name, kind][record.scope, key] = record.body
    async for delivery in backend.bus.read([Topic.DECISIONS, Topic.DEAD_LETTERS], {}):
        event = json.loads(delivery.value)
        if delivery.topic == Topic.DECISIONS:
            outcome.decisions.append(event)
        else:
            text, encoded = event["data"]["original"], event["data"]["original_base64"]
            outcome.refused.add(base64.b64decode(encoded) if text is None else text.encode())
    return outcome


async def _heads_if_idle(store: Store) -> list[Head] | None:
    async with store.transaction(write=False) as transaction:
        heads = [Head(**record.body) for record in await transaction.scan(SCOPES)]
        is_busy = await transaction.scan(OUTBOX, limit=1) or any(head.needs_plan(START.timestamp()) for head in heads)
    return None if is_busy else heads


async def _all_read(backend: Backend, services: Readers) -> bool:
    for name, topics in services.items():
        async with aclosing(backend.bus.read(topics, await backend.bus.positions(name, topics))) as unread:
            if await anext(unread, None):
                return False
    return True
