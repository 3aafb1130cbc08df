"""From the stored block to a problem: appointments become windows."""

from collections.abc import Iterable
from dataclasses import asdict
from datetime import datetime, timedelta

from hinterland.latest_values import Facts
from hinterland.state import State
from hinterland_yard.problem import Bay, Container
from hinterland_yard.service.stored import VISITS, StoredBay, Visit

Slot = tuple[datetime, datetime]
FORGET_AFTER = timedelta(days=7)
_BEFORE_ALL = -(10**12)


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


def open_visits(state: State, bays: list[StoredBay], now: datetime) -> dict[str, Visit]:
    """Those of containers that never came, and of which nothing has been heard for a week, are archived."""
    present = {container for bay in bays for stack in bay.stacks for container in stack}
    visits = {}
    for container, body in state.live(VISITS).items():
        facts = Facts(**body)
        visit = Visit(**facts.values)
        last = max([*facts.times.values(), *(moment.timestamp() for moment in visit.times or ())])
        if container in present or last > (now - FORGET_AFTER).timestamp():
            visits[container] = visit
        else:
            state.put(VISITS, container, body | {"values": asdict(Visit())}, archived=True)
    return visits


def bay_of(stored: StoredBay, visits: dict[str, Visit]) -> Bay:
    """Trucks that are at the stack come first, in the order of their arrival."""
    own = {container: visits.get(container, Visit()) for stack in stored.stacks for container in stack}
    windows = windows_of(visit.times for visit in own.values() if visit.times)
    waiting = sorted((visit.truck_since, name) for name, visit in own.items() if visit.truck_since is not None)
    turns = {name: windows[visit.times] for name, visit in own.items() if visit.times}
    turns |= {name: _BEFORE_ALL + order for order, (_, name) in enumerate(waiting)}
    stacks = [[Container(id=name, window=turns.get(name)) for name in stack] for stack in stored.stacks]
    return Bay.model_validate(asdict(stored) | {"stacks": stacks})
