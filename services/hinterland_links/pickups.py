"""From the matches to the yards: when a barge or train takes a container away."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from typing import ClassVar, Self

from hinterland.contracts import yard
from hinterland.contracts.envelope import digest
from hinterland.contracts.links import NetworkLinked
from hinterland.contracts.matcher import Timetable
from hinterland.latest_values import Facts
from hinterland.planner import Forward
from hinterland.state import State
from hinterland_links.heard import REQUESTS
from hinterland_links.matches import Match
from hinterland_links.news import News

SHORTEST_WINDOW = timedelta(minutes=30)
ONE_CONTAINER_TEU = 2


class Pickup(News):
    kind: ClassVar[str] = "pickups"

    service: str
    start: datetime
    end: datetime

    def tell(self, before: Self | None, now: datetime) -> Iterator[Forward]:
        slot = yard.AppointmentMade if before is None else yard.AppointmentChanged
        yield self.event(now, slot(id=self.id, start=self.start, end=self.end))

    def take_back(self, now: datetime) -> Iterator[Forward]:
        yield self.event(now, yard.AppointmentCancelled(id=self.id))

    def is_over(self, now: datetime) -> bool:
        return self.end < now

    def in_words(self) -> str:
        return f"leaves {self.scope} on {self.service} at {self.end:%Y-%m-%d %H:%M}"


def pickups(
    state: State, link: NetworkLinked, timetable: Timetable, matches: Sequence[Match], now: datetime
) -> dict[str, Pickup]:
    """One for each container and block. Provisional matches count, as the yard wants to sort ahead."""
    found = {}
    for match in matches:
        itself = [match.request] if match.teu <= ONE_CONTAINER_TEU else []
        containers = Facts.load(state, REQUESTS, match.request).values.get("containers", itself)
        for ride in match.legs:
            if ride.mode != "truck" and ride.origin in link.blocks and ride.departure >= now:
                loading = timedelta(hours=timetable.costs.handling_hours.get(ride.mode, 0))
                block, start = link.blocks[ride.origin], ride.departure - max(loading, SHORTEST_WINDOW)
                for name in containers:
                    pickup = Pickup(id=name, scope=block, service=ride.service, start=start, end=ride.departure)
                    found[digest([block, name])] = pickup
    return found
