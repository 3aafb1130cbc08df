"""Wraps a refused message, whole, with its reason."""

import base64
import hashlib
from datetime import UTC, datetime

from hinterland.contracts.decisions import EventRefused
from hinterland.contracts.envelope import Event
from hinterland.messaging import Delivery

NO_SCOPE = "unknown"
_LATEST_TIME = datetime(2200, 1, 1, tzinfo=UTC).timestamp()


def delivery_id(delivery: Delivery) -> str:
    """The same for every service and every redelivery, and new when the sender tries again."""
    fingerprint = hashlib.sha256(repr(delivery.time).encode() + delivery.value).hexdigest()[:12]
    return f"{delivery.topic}/{delivery.partition}/{delivery.offset}/{fingerprint}"


def dead_letter(delivery: Delivery, reason: str, service: str | None, scope: str | None) -> Event:
    """A message that is nobody's is refused by every service under one source and id, so the copies are duplicates."""
    text, encoded = None, None
    try:
        text = delivery.value.decode()
    except UnicodeDecodeError:
        encoded = base64.b64encode(delivery.value).decode()
    received = datetime.fromtimestamp(min(max(delivery.time, 0), _LATEST_TIME), UTC)
    letter = EventRefused(
        service=service,
        reason=reason,
        origin_topic=delivery.topic.value,
        partition=delivery.partition,
        offset=delivery.offset,
        received_at=received,
        original=text,
        original_base64=encoded,
    )
    return Event(delivery_id(delivery), f"hinterland/{service or 'runtime'}", scope or NO_SCOPE, received, letter)
