"""Checks a posted event or batch. A batch is accepted whole or not at all."""

from datetime import datetime

from hinterland import jsonio
from hinterland.contracts.envelope import MAX_EVENT_BYTES, Event, parse_event
from hinterland.errors import Fault, InputError, quoted, refuse
from hinterland.messaging import Message
from hinterland_gateway.refusals import MAX_ERRORS

MAX_BODY_BYTES = 16 * 2**20
MAX_BATCH = 20_000


def read_events(raw: bytes, now: datetime) -> list[Message]:
    data = jsonio.loads(raw)
    if not isinstance(data, list):
        return [_message(parse_event(data, now))]
    if len(data) > MAX_BATCH:
        raise InputError.at("", f"a batch holds at most {MAX_BATCH:,} events, and this one has {len(data):,}")
    messages: list[Message] = []
    faults: list[Fault] = []
    first: dict[str, tuple[int, Event]] = {}
    for index, item in enumerate(data):
        try:
            event = parse_event(item, now)
            earlier_index, earlier = first.setdefault(event.identity, (index, event))
            if earlier is not event and earlier.content != event.content:
                raise InputError.at("id", f"duplicate id: events[{earlier_index}] has it too, and says something else")
            messages.append(_message(event))
        except InputError as error:
            named = f" (id {quoted(item['id'])})" if isinstance(item, dict) and "id" in item else ""
            faults += error.within(f"events[{index}]{named}").faults
            if len(faults) >= MAX_ERRORS:
                break
    refuse(faults)
    return messages


def _message(event: Event) -> Message:
    value = event.encode()
    if len(value) > MAX_EVENT_BYTES:
        raise InputError.at("", f"the event is larger than the limit of {MAX_EVENT_BYTES:,} bytes")
    return Message(event.payload.topic, event.scope, value)
