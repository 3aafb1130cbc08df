"""Trucks' time slots as windows."""

from collections.abc import Iterable
from datetime import datetime

Slot = tuple[datetime, datetime]


def middle(slot: Slot) -> datetime:
    return slot[0] + (slot[1] - slot[0]) / 2


def windows_of(slots: Iterable[Slot]) -> dict[Slot, int]:
    """Slots share a window when each holds the other's middle, so that either truck may well come first.

    A window is named by the time of its first slot's middle.
    """
    windows: dict[Slot, int] = {}
    first = None
    for slot in sorted(set(slots), key=lambda slot: (middle(slot), slot)):
        if first is None or middle(slot) >= first[1] or middle(first) <= slot[0]:
            first = slot
        windows[slot] = int(middle(first).timestamp())
    return windows
