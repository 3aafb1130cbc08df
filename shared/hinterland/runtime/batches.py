"""Cuts what was fetched into batches that one transaction can hold."""

from collections.abc import Iterator, Sequence

from hinterland.messaging import Delivery

BATCH_BYTES = 2**19
"""An event of this size can touch 10,000 records, which is as much as a small MongoDB takes at once with ease."""


def within_bytes(fetched: Sequence[Delivery]) -> Iterator[Sequence[Delivery]]:
    """In order. A message beyond the limit is a batch of its own."""
    start, size = 0, 0
    for index, delivery in enumerate(fetched):
        size += len(delivery.value)
        if size > BATCH_BYTES and index > start:
            yield fetched[start:index]
            start, size = index, len(delivery.value)
    if fetched:
        yield fetched[start:]
