"""What happened to each container, barge or request: the events about it and the decisions, as they came."""

import asyncio
import json
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any

from hinterland.contracts.catalog import INCOMING
from hinterland.contracts.decisions import EventRefused, Part, PlanPublished
from hinterland.contracts.envelope import Envelope, digest
from hinterland.contracts.payload import Topic
from hinterland.fields import MAX_NAME_LENGTH
from hinterland.messaging import Delivery
from hinterland.runtime.service import Context, Service
from hinterland.state import Body
from hinterland.storage import Record
from hinterland_gateway.view import PARTS, newest_first, with_part

NAME, ENTRIES = "history", "entries"
RECORDS_AT_ONCE = 500
MAX_DETAILS = 12


class History(Service):
    """A consumer of its own, so that a flood of events never holds up the plans."""

    def __init__(self, context: Context) -> None:
        super().__init__(NAME, context, tuple(Topic), (PARTS, ENTRIES))

    async def of(self, name: str, after: str, limit: int) -> list[Body]:
        """Newest first. `after` is the `cursor` of the last one already seen."""
        if not _is_name(name):
            return []
        async with self.store.transaction(write=False) as transaction:
            records = await transaction.scan(ENTRIES, name, after=after, limit=limit)
        return [{"cursor": record.key, **record.body} for record in records]

    async def handle(self, batch: Sequence[Delivery]) -> Counter[str]:
        """Keys come from the messages, so a batch that was stored in part can be stored again."""
        expires = time.time() + 86_400 * self.context.settings.retention_days
        whole = [(delivery, await self._whole(delivery.value)) for delivery in batch]
        found = await asyncio.to_thread(lambda: [list(_records(delivery, raw, expires)) for delivery, raw in whole])
        records = [record for records in found for record in records]
        for start in range(0, len(records), RECORDS_AT_ONCE):
            async with self.store.transaction() as transaction:
                await transaction.put(ENTRIES, records[start : start + RECORDS_AT_ONCE])
        return Counter("applied" if records else "ignored" for records in found)

    async def _whole(self, raw: bytes) -> bytes:
        if Part.event_type.encode() not in raw[:3_000]:
            return raw
        try:
            envelope = Envelope.model_validate_json(raw)
            part = Part.model_validate(envelope.data)
        except ValueError:
            return raw
        async with self.store.transaction() as transaction:
            return await with_part(transaction, envelope, part) or b""


def _records(delivery: Delivery, raw: bytes, expires: float) -> Iterator[Record]:
    # What cannot be read here is refused by its service, and comes by again as a dead letter.
    with suppress(ValueError, KeyError, TypeError, AttributeError, OverflowError, RecursionError):
        event = json.loads(raw)
        identity = digest([event["source"], event["id"]])
        key = f"{newest_first(delivery.time)}-{10**15 - delivery.offset:016}-{identity[:12]}"
        when = event.get("time") or datetime.fromtimestamp(delivery.time, UTC).isoformat()
        common = {"identity": identity, "scope": _text(event["subject"]), "time": _text(when)}
        for name, entry in dict(_entries(event["type"], event["data"], event["source"])).items():
            if _is_name(name):
                yield Record(name, key, common | entry, expires)


def _entries(kind: str, data: Body, source: str) -> Iterator[tuple[str, Body]]:
    if kind == PlanPublished.event_type:
        for change in data["changes"]:
            decision = {"what": "decision", "by": _text(data["service"]), "version": _text(data["version"])}
            decision |= {side: _text(change[side] or "") for side in ("before", "after")}
            yield change["id"], decision
            # A round trip puts its own name before the container's.
            if data["service"] == "barge":
                yield change["id"].rpartition("/")[2], decision
    elif kind == EventRefused.event_type:
        original = json.loads(data["original"])
        yield (
            original["data"]["id"],
            {"what": "refusal", "type": _text(original["type"]), "reason": _text(data["reason"])},
        )
    elif kind in INCOMING:
        about = {"what": "event", "type": kind, "by": _text(source)}
        yield data.get("id", ""), about | {"details": _details(data)}
        for listed in data.get("containers") or ():
            facts: Body = {"id": listed, "barge": data.get("id")} if isinstance(listed, str) else listed
            yield facts["id"], about | {"details": _details(facts)}


def _details(data: Body) -> list[list[str]]:
    plain = ((field, value) for field, value in data.items() if field != "id" and not isinstance(value, dict | None))
    return [[_text(field), _in_words(value)] for field, value in plain][:MAX_DETAILS]


def _in_words(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return (
        f"{len(value)} listed"
        if isinstance(value, list)
        else _text(f"{value:.15g}" if isinstance(value, float) else value)
    )


def _text(value: Any) -> str:
    return str(value)[:500].encode(errors="replace").decode()


def _is_name(name: object) -> bool:
    return isinstance(name, str) and 0 < len(name) <= MAX_NAME_LENGTH and name.isprintable()
