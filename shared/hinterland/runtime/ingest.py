"""Applies a batch of messages to a planner's scopes, in one transaction."""

import time
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime

import structlog
from pydantic import TypeAdapter, ValidationError

from hinterland import jsonio
from hinterland.contracts.catalog import INCOMING
from hinterland.contracts.envelope import MAX_EVENT_BYTES, Event, parse_event
from hinterland.errors import InputError, quoted
from hinterland.fields import Name
from hinterland.messaging import Delivery
from hinterland.planner import Planner
from hinterland.runtime.dead_letters import dead_letter, delivery_id
from hinterland.runtime.outbox import messages_of, outbox_records
from hinterland.runtime.scopes import OUTBOX, SEEN, Head, load_heads, load_states, save_heads, save_states
from hinterland.state import Key, State
from hinterland.storage import Record, Store, Transaction

log = structlog.get_logger(__name__)

MAX_DOCUMENTS = 100_000
_NAME = TypeAdapter(Name)


@dataclass(frozen=True)
class _Item:
    """A message for this service: an event, or the reason why it is none."""

    delivery: Delivery
    event: Event | None = None
    reason: str = ""
    service: str | None = None
    scope: str | None = None


@dataclass
class Ingested:
    outcomes: Counter[str] = field(default_factory=Counter)
    heads: dict[str, Head] = field(default_factory=dict)
    """Of the scopes that changed."""
    refusals: list[Event] = field(default_factory=list)


async def ingest(
    store: Store, planner: Planner, batch: Sequence[Delivery], now: datetime, keep_until: float
) -> Ingested:
    """`keep_until` is the Unix time up to which duplicates and finished work are remembered."""
    items = [item for delivery in batch if (item := _read(planner, delivery, now))]
    result = Ingested(Counter(ignored=len(batch) - len(items)))
    if items:
        async with store.transaction() as transaction:
            await _Batch(planner, now, result).run(transaction, items, keep_until)
    return result


def _read(planner: Planner, delivery: Delivery, now: datetime) -> _Item | None:
    service = scope = None
    try:
        data = jsonio.loads(delivery.value)
        if isinstance(data, dict):
            scope = _name_or_none(data.get("subject"))
            if (payload := INCOMING.get(str(data.get("type")))) is not None:
                if payload not in planner.events:
                    return None
                service = planner.name
        if len(delivery.value) > MAX_EVENT_BYTES:
            raise InputError.at("", f"the event is larger than the limit of {MAX_EVENT_BYTES:,} bytes")
        return _Item(delivery, parse_event(data, now), service=service, scope=scope)
    except Exception as error:
        return _Item(delivery, reason=_reason(error), service=service, scope=scope)


def _name_or_none(value: object) -> str | None:
    try:
        return _NAME.validate_python(value)
    except ValidationError:
        return None


def _reason(error: Exception) -> str:
    """Reading and applying do no I/O, so trying again would fail again and hold up every later event."""
    if isinstance(error, InputError):
        return str(error)
    log.error("an event met a defect", exc_info=error)
    return f"the service failed on this event with {type(error).__name__}; its log has the details"


class _Batch:
    def __init__(self, planner: Planner, now: datetime, result: Ingested) -> None:
        self._planner = planner
        self._now = now
        self._result = result
        self._seen: dict[str, str] = {}
        self._newly_seen: dict[str, str] = {}
        self._outbox: list[Record] = []

    async def run(self, transaction: Transaction, items: Sequence[_Item], keep_until: float) -> None:
        events = [item.event for item in items if item.event is not None]
        marks = {delivery_id(item.delivery) for item in items} | {event.identity for event in events}
        found = await transaction.get(SEEN, [("", mark) for mark in marks])
        self._seen = {mark: body["content"] for (_, mark), body in found.items()}
        self._heads = await load_heads(transaction, {event.scope for event in events})
        self._states = await self._load(transaction, events)

        for item in items:
            self._result.outcomes[self._take(item)] += 1

        for scope, head in self._result.heads.items():
            self._result.heads[scope] = replace(head, documents=head.documents + self._states[scope].growth)
        await save_heads(transaction, self._result.heads)
        await save_states(transaction, self._states, keep_until)
        await transaction.put(SEEN, [Record("", m, {"content": c}, keep_until) for m, c in self._newly_seen.items()])
        await transaction.put(OUTBOX, self._outbox)

    async def _load(self, transaction: Transaction, events: Sequence[Event]) -> dict[str, State]:
        keys: dict[str, set[Key]] = defaultdict(set)
        kinds: dict[str, set[str]] = defaultdict(set)
        for event in events:
            needs = self._planner.needs(event.payload)
            keys[event.scope].update(needs.keys)
            kinds[event.scope].update(needs.kinds)
        return await load_states(transaction, keys, kinds)

    def _take(self, item: _Item) -> str:
        event = item.event
        if delivery_id(item.delivery) in self._seen:
            return "duplicate"
        if event is None:
            return self._refuse(item, item.reason)
        if event.identity in self._seen:
            if self._seen[event.identity] == event.content:
                return "duplicate"
            cause = f"{quoted(event.source)} already sent a different event as {quoted(event.id)}"
            return self._refuse(item, f"id: duplicate id: {cause}")
        try:
            changed = self._apply(event)
        except Exception as error:
            return self._refuse(item, _reason(error))
        self._remember(event.identity, event.content)
        if changed:
            self._raise_revision(event.scope, item.delivery)
        return "applied" if changed else "stale"

    def _apply(self, event: Event) -> bool:
        state, head = self._states[event.scope], self._heads[event.scope]
        growth = state.growth
        # Planning time never runs backwards within a scope, whatever a replica's clock says.
        now = max(self._now, datetime.fromtimestamp(head.decided_at, UTC))
        with state.attempt() as changes:
            self._planner.apply(event, state, now)
            if state.growth > growth and head.documents + state.growth > MAX_DOCUMENTS:
                raise InputError.at("subject", f"the scope is at its limit of {MAX_DOCUMENTS:,} open records")
        return bool(changes)

    def _raise_revision(self, scope: str, delivery: Delivery) -> None:
        head = self._heads[scope]
        self._heads[scope] = self._result.heads[scope] = replace(
            head,
            partition=delivery.partition,
            revision=head.revision + 1,
            waiting_since=head.waiting_since or min(delivery.time, time.time()),
        )

    def _refuse(self, item: _Item, reason: str) -> str:
        # The delivery is remembered and not the event, so that the sender may mend it and keep its id.
        self._remember(delivery_id(item.delivery), "refused")
        letter = dead_letter(item.delivery, reason, item.service, item.scope)
        order = f"refused/{item.delivery.offset:020}/{letter.id}"
        self._outbox += outbox_records(item.delivery.partition, order, messages_of([letter]))
        self._result.refusals.append(letter)
        return "refused"

    def _remember(self, mark: str, content: str) -> None:
        self._seen[mark] = self._newly_seen[mark] = content
