"""From the barge plan to the yard: the containers to expect, and when they are called for."""

from collections.abc import Iterator
from datetime import UTC, date, datetime, time, timedelta
from typing import ClassVar, Self

from hinterland.contracts import yard
from hinterland.contracts.links import TerminalLinked
from hinterland.latest_values import Facts
from hinterland.planner import Forward
from hinterland.state import Body, State
from hinterland_links.heard import BARGE_PLAN, CONTAINERS
from hinterland_links.news import News


class Arrival(News):
    kind: ClassVar[str] = "arrivals"

    barge: str
    port_day: date
    arrives: date
    length_ft: yard.Feet
    call_date: date
    start: datetime
    end: datetime
    as_of: datetime
    """When the call date was given. The window is sent with this time, so a truck's later appointment wins."""

    def tell(self, before: Self | None, now: datetime) -> Iterator[Forward]:
        if before is None or (before.start, before.end) != (self.start, self.end):
            slot = yard.AppointmentMade if before is None else yard.AppointmentChanged
            yield self.event(self.as_of, slot(id=self.id, start=self.start, end=self.end))
        if before is None or (before.length_ft, before.arrives) != (self.length_ft, self.arrives):
            # The yard places containers in the order of the announcements.
            yield self.event(now, yard.ContainerAnnounced(id=self.id, length_ft=self.length_ft))

    def take_back(self, now: datetime) -> Iterator[Forward]:
        yield self.event(now, yard.AnnouncementCancelled(id=self.id))
        yield self.event(self.as_of, yard.AppointmentCancelled(id=self.id))

    def is_over(self, now: datetime) -> bool:
        return self.end < now

    def in_words(self) -> str:
        return f"expected in {self.scope} from {self.barge} on {self.arrives}, to leave on {self.start.date()}"


def arrivals(state: State, link: TerminalLinked, now: datetime) -> dict[str, Arrival]:
    """In the order of arrival. A container that has sailed is in no plan, and stays expected."""
    told = Arrival.told(state)
    planned = {entry["container"]: entry for entry in (state.get(*BARGE_PLAN) or {}).get("entries", ())}
    found = []
    for name in planned.keys() | told.keys():
        booking = Facts.load(state, CONTAINERS, name)
        entry = planned.get(name) or _aboard(told[name], booking)
        known = booking.values | entry
        if {"barge", "teu", "call_date"} <= known.keys() and not known.get("cancelled"):
            found.append(_arrival(name, known, link, _as_of(booking, told.get(name), now)))
    soon = now.date() + timedelta(days=link.notice_days)
    return {a.id: a for a in sorted(found, key=lambda a: (a.arrives, a.id)) if a.arrives <= soon and not a.is_over(now)}


def _aboard(told: Arrival, booking: Facts) -> Body:
    """What is known of a container that left the plan. Nothing, if a truck came for it before its barge."""
    if (booking.values.get("picked_up") or "9999") < told.port_day.isoformat():
        return {}
    call_date = booking.values.get("call_date", told.call_date.isoformat())
    return {"barge": told.barge, "day": told.port_day.isoformat(), "teu": told.length_ft // 20, "call_date": call_date}


def _as_of(booking: Facts, told: Arrival | None, now: datetime) -> datetime:
    given = [datetime.fromtimestamp(booking.times["call_date"], UTC)] if "call_date" in booking.times else []
    return max([*given, *([told.as_of] if told else [])], default=now)


def _arrival(name: str, known: Body, link: TerminalLinked, as_of: datetime) -> Arrival:
    port_day, call_date = date.fromisoformat(known["day"]), date.fromisoformat(known["call_date"])
    arrives = port_day + timedelta(days=link.sailing_days)
    midnight = datetime.combine(max(call_date, arrives), time(), UTC)
    return Arrival(
        id=name,
        scope=link.block,
        barge=known["barge"],
        port_day=port_day,
        arrives=arrives,
        length_ft=20 if known["teu"] == 1 else 40,
        call_date=call_date,
        start=midnight + timedelta(hours=link.calls_from_hour),
        end=midnight + timedelta(hours=link.calls_until_hour),
        as_of=as_of,
    )
