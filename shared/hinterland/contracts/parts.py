"""Splits an event that is too large for one message, and joins it again."""

import base64
import gzip
from collections.abc import Iterable
from dataclasses import replace

from hinterland.contracts.decisions import Part
from hinterland.contracts.envelope import MAX_EVENT_BYTES, Event

PART_CHARACTERS = 800_000


def pack(raw: bytes) -> str:
    return base64.b64encode(gzip.compress(raw, compresslevel=3, mtime=0)).decode()


def unpack(packed: str) -> bytes:
    return gzip.decompress(base64.b64decode(packed))


def split(event: Event) -> list[bytes]:
    """The messages that carry the event: itself, or its parts."""
    whole = event.encode()
    if len(whole) <= MAX_EVENT_BYTES:
        return [whole]
    packed = pack(whole)
    pieces = [packed[start : start + PART_CHARACTERS] for start in range(0, len(packed), PART_CHARACTERS)]
    parts = (Part(event_id=event.id, index=i, count=len(pieces), content=piece) for i, piece in enumerate(pieces))
    return [replace(event, id=f"{event.id}#{part.index}", payload=part).encode() for part in parts]


def join(parts: Iterable[Part]) -> bytes:
    return unpack("".join(part.content for part in sorted(parts, key=lambda part: part.index)))
