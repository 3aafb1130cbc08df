"""The gateway's own view of the decisions and dead letters. It reads no other service's database."""

import json
import time
import zlib
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

from pydantic import ValidationError

from hinterland.contracts.catalog import OUTGOING
from hinterland.contracts.decisions import EventRefused, Part, PlanPublished
from hinterland.contracts.envelope import Envelope, digest
from hinterland.contracts.parts import join, pack, unpack
from hinterland.contracts.payload import Payload, Topic
from hinterland.messaging import Delivery
from hinterland.runtime.service import Context, Service
from hinterland.storage import Record, Transaction, get_one

VERSIONS, PLANS, DEAD_LETTERS, PARTS = "versions", "plans", "dead_letters", "parts"
PART_SECONDS = 7 * 86_400
_END_OF_TIME_MS = 10**14

Listener = Callable[[Payload], None]


class DecisionView(Service):
    def __init__(self, context: Context) -> None:
        super().__init__(
            "gateway", context, (Topic.DECISIONS, Topic.DEAD_LETTERS), (PARTS, VERSIONS, PLANS, DEAD_LETTERS)
        )
        self.listeners: list[Listener] = []
        """Each hears of every new plan and dead letter, once it is stored."""

    async def plans(self) -> list[dict[str, Any]]:
        async with self.store.transaction(write=False) as transaction:
            records = await transaction.scan(VERSIONS)
        return [{"service": record.scope, "scope": record.key, **record.body} for record in records]

    async def plan(self, service: str, scope: str) -> bytes | None:
        """As JSON: the decision's fields beside those of its plan."""
        async with self.store.transaction(write=False) as transaction:
            body = await get_one(transaction, PLANS, service, scope)
        return None if body is None else unpack(body["plan"])

    async def dead_letters(self, after: str, limit: int) -> list[dict[str, Any]]:
        """Newest first. `after` is the `cursor` of the last one already seen."""
        async with self.store.transaction(write=False) as transaction:
            records = await transaction.scan(DEAD_LETTERS, "", after=after, limit=limit)
        return [{"cursor": record.key, **record.body} for record in records]

    async def handle(self, batch: Sequence[Delivery]) -> Counter[str]:
        outcomes: Counter[str] = Counter()
        news: list[Payload] = []
        async with self.store.transaction() as transaction:
            for delivery in batch:
                outcomes[await self._take(transaction, delivery.value, news)] += 1
        for payload in news:
            for listener in self.listeners:
                listener(payload)
        return outcomes

    async def _take(self, transaction: Transaction, raw: bytes, news: list[Payload]) -> str:
        try:
            # Fields and types of a newer release are passed over, so that services can be upgraded one by one.
            envelope = Envelope.model_validate_json(raw)
            if envelope.type not in OUTGOING:
                return "ignored"
            payload = OUTGOING[envelope.type].model_validate(envelope.data)
        except ValidationError as error:
            self.log.error("not a decision or a dead letter", error=str(error)[:500])
            return "refused"
        match payload:
            case Part():
                whole = await with_part(transaction, envelope, payload)
                return "applied" if whole is None else await self._take(transaction, whole, news)
            case PlanPublished():
                is_new = await self._add_plan(transaction, payload)
            case EventRefused():
                is_new = await self._add_dead_letter(transaction, envelope, payload)
            case _:
                return "ignored"
        if is_new:
            news.append(payload)
        return "applied" if is_new else "duplicate"

    async def _add_plan(self, transaction: Transaction, decision: PlanPublished) -> bool:
        known = await get_one(transaction, VERSIONS, decision.service, decision.scope)
        if known is not None and known["version"] >= decision.version:
            return False
        flat = flattened(decision)
        await transaction.put(VERSIONS, [Record(decision.service, decision.scope, {"version": decision.version})])
        await transaction.put(
            PLANS, [Record(decision.service, decision.scope, {"plan": pack(json.dumps(flat).encode())})]
        )
        return True

    async def _add_dead_letter(self, transaction: Transaction, envelope: Envelope, letter: EventRefused) -> bool:
        key = f"{newest_first(letter.received_at.timestamp())}-{digest([envelope.source, envelope.id])}"
        if await get_one(transaction, DEAD_LETTERS, "", key) is not None:
            return False
        body = {"id": envelope.id, "scope": envelope.subject, **letter.model_dump(mode="json")}
        expires = time.time() + 86_400 * self.context.settings.retention_days
        await transaction.put(DEAD_LETTERS, [Record("", key, body, expires)])
        return True


def flattened(decision: PlanPublished) -> dict[str, Any]:
    return decision.model_dump(mode="json", exclude={"plan"}) | decision.plan


def newest_first(unix_time: float) -> str:
    """The start of a key that sorts so."""
    return f"{_END_OF_TIME_MS - round(unix_time * 1000):015}"


async def with_part(transaction: Transaction, envelope: Envelope, part: Part) -> bytes | None:
    """Keep the part. With the last one, give the whole event."""
    event = digest([envelope.source, part.event_id])
    await transaction.put(PARTS, [Record(event, str(part.index), part.model_dump(), time.time() + PART_SECONDS)])
    records = await transaction.scan(PARTS, event)
    if len(records) < part.count:
        return None
    await transaction.delete(PARTS, [(record.scope, record.key) for record in records])
    try:
        return join(Part(**record.body) for record in records)
    except (ValueError, OSError, EOFError, zlib.error):
        return b""
