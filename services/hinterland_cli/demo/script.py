"""The events of the demo's week. They are the same on every run, so sending them again changes nothing."""

from collections.abc import Iterator
from datetime import UTC, date, datetime, time, timedelta
from random import Random

from hinterland.contracts import barge, matcher
from hinterland.contracts.envelope import Event
from hinterland.contracts.payload import Payload
from hinterland_barge import synthetic as imports
from hinterland_matcher import synthetic as bookings

SOURCE = "hinterland/demo"
TERMINAL, NETWORK = "demo-terminal", "demo-rotterdam"
START = bookings.START
END = START + timedelta(days=7)
SEED = 1
_SEA_TERMINALS = {"T01": "Delta", "T02": "Euromax", "T03": "HOME"}


def week_of_events() -> list[Event]:
    """In order of time."""
    return sorted([*_import_events(Random(SEED)), *_booking_events(Random(SEED))], key=lambda event: event.time)


def picked_up(container: str, now: datetime) -> Event:
    return _event(TERMINAL, now, barge.ContainerPickedUp(id=container))


def _import_events(random: Random) -> Iterator[Event]:
    week = imports.synthetic_week(400, SEED, terminals=len(_SEA_TERMINALS))
    yield _event(TERMINAL, START, barge.TariffsSet(costs=week.costs, terminals=tuple(_SEA_TERMINALS.values())))
    for ship in week.barges:
        yield _event(TERMINAL, START, barge.BargeScheduled(**dict(ship)))
        yield _event(TERMINAL, _at(ship.port_day, 18), barge.BargeDeparted(id=ship.id))
    next_week = {"id": "B5", "port_day": END.date() + timedelta(days=1)}
    yield _event(TERMINAL, START, barge.BargeScheduled(**dict(week.barges[0]) | next_week))
    for container in week.containers:
        booked = max(START, _at(container.eta - timedelta(days=2), random.choice((8, 12, 16))))
        fields = dict(container) | {"terminal": _SEA_TERMINALS[container.terminal]}
        yield _event(TERMINAL, booked, barge.ContainerBooked(**fields))
        news = _at(container.eta - timedelta(days=1), 10)
        if news > booked and (chance := random.random()) < 0.1:
            later = barge.EtaChanged(id=container.id, eta=container.eta + timedelta(days=1))
            yield _event(TERMINAL, news, barge.ContainerCancelled(id=container.id) if chance < 0.02 else later)


def _booking_events(random: Random) -> Iterator[Event]:
    yield _event(NETWORK, START, matcher.TimetablePublished(**dict(bookings.rotterdam_timetable())))
    for request in bookings.synthetic_week(60, 240, SEED).requests:
        yield _event(NETWORK, request.announced, matcher.RequestAnnounced(**dict(request)))
        news = request.release - timedelta(hours=24)
        if news > request.announced and (chance := random.random()) < 0.15:
            larger = matcher.RequestChanged(id=request.id, teu=request.teu + 4)
            yield _event(NETWORK, news, matcher.RequestCancelled(id=request.id) if chance < 0.05 else larger)


def _event(scope: str, moment: datetime, payload: Payload) -> Event:
    return Event(f"{payload.event_type}/{getattr(payload, 'id', scope)}", SOURCE, scope, moment, payload)


def _at(day: date, hour: int) -> datetime:
    return datetime.combine(day, time(hour), UTC)
