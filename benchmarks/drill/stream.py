"""The drill's synthetic events. Each valid one changes its scope, in whatever order they come."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from itertools import count
from random import Random
from typing import Any

START = datetime(2026, 3, 2, tzinfo=UTC)
"""The services' clock stands here."""
PARTITIONS = 4
TERMINALS, NETWORKS = ("Tilburg", "Born", "Genk", "Venlo"), ("Waal", "Meuse", "Scheldt", "Rhine")
"""One on each partition, so that every replica has work."""
BLOCK, CORRIDOR, LINKED_BLOCK = "block", "corridor", "linked-block"
LINKED_TERMINAL, LINKED_NETWORK = TERMINALS[0], NETWORKS[0]
SAILINGS, SAILING_TEU = 40, 10

Json = dict[str, Any]


@dataclass
class Story:
    """Events about one thing."""

    valid: list[Json] = field(default_factory=list)
    refusable: list[Json] = field(default_factory=list)
    """These pass the gateway, and their service must refuse them."""
    malformed: list[bytes] = field(default_factory=list)
    """These can only be written to Kafka directly."""


class Stream:
    def __init__(self, seed: int) -> None:
        self._random = Random(seed)
        self._serials = count()

    def setting(self) -> list[Json]:
        """What the stories take for granted."""
        return [
            *(event for terminal in TERMINALS for event in self._terminal(terminal)),
            *(self._event("timetable.published", network, **_timetable()) for network in NETWORKS),
            *(self._event("block.surveyed", block, bays=_bays()) for block in (BLOCK, LINKED_BLOCK)),
            self._event("leg.published", CORRIDOR, id="road", mode="truck", cost=300, **_way(3)),
            self._event(
                "leg.published", CORRIDOR, id="river", cost=90, first_departure=_at(2), every_hours=6, **_way(12)
            ),
            self._event("link.terminal-linked", LINKED_TERMINAL, block=LINKED_BLOCK),
            self._event("link.network-linked", LINKED_NETWORK),
        ]

    def stories(self) -> Iterator[Story]:
        kinds = (self._container, self._request, self._visit, self._shipment, self._mistake)
        for number in count():
            yield self._random.choices(kinds, (8, 6, 2, 1, 1))[0](f"X{number}")

    def _terminal(self, scope: str) -> Iterator[Json]:
        costs = {"truck": 150, "empty_teu": 25, "terminal_visit": 100, "storage_per_teu_day": 1}
        yield self._event("tariffs.set", scope, costs=costs, terminals=["Delta", "Euromax"])
        for day in (1, 3, 5):
            yield self._event("barge.scheduled", scope, id=f"B{day}", port_day=_day(day), capacity_teu=20, fixed_cost=0)

    def _container(self, name: str) -> Story:
        random = self._random
        scope, eta = random.choice(TERMINALS), random.randint(0, 3)
        booking = _booking(name, eta) | {"teu": random.choice((1, 2)), "terminal": random.choice(("Delta", "Euromax"))}
        events = [self._event("container.booked", scope, **booking)]
        if random.random() < 0.4:
            events.append(self._event("container.eta-changed", scope, id=name, eta=_day(eta + 1)))
        if random.random() < 0.3:
            events.append(self._event("container.cancelled", scope, id=name))
        return Story(events)

    def _request(self, name: str) -> Story:
        """One that is released at once is committed at once, and competes for the cheapest barge with room."""
        scope, is_urgent = self._random.choice(NETWORKS), self._random.random() < 0.8
        trip = {"origin": "Port", "destination": "Inland", "release": _at(0.5 if is_urgent else 30), "due": _at(90)}
        teu = self._random.randint(1, 4)
        announced = self._event("request.announced", scope, id=name, teu=teu, delay_per_teu_hour=50, **trip)
        if is_urgent:
            return Story([announced])
        news = ("request.cancelled", {}) if self._random.random() < 0.7 else ("request.changed", {"teu": teu + 1})
        return Story([announced, self._event(news[0], scope, id=name, **news[1])])

    def _visit(self, name: str) -> Story:
        hour = self._random.randint(1, 40)
        made = self._event("appointment.made", BLOCK, id=name, start=_at(hour), end=_at(hour + 2))
        return Story([made, self._event("container.announced", BLOCK, id=name, length_ft=40)])

    def _shipment(self, name: str) -> Story:
        trip = {"origin": "Port", "destination": "Inland", "ready": _at(1), "deadline": _at(20)}
        asked = self._event("route.requested", CORRIDOR, id=name, **trip)
        return Story([asked, self._event("route.request-changed", CORRIDOR, id=name, deadline=_at(30))])

    def _mistake(self, name: str) -> Story:
        scope = self._random.choice(TERMINALS)
        lost = self._event("container.booked", scope, **_booking(name, 0) | {"terminal": "Atlantis"})
        whole = json.dumps(self._event("container.booked", scope, **_booking(name, 0))).encode()
        spoilt = (
            whole[:-20],
            whole + b"\xff",
            whole.replace(b'"teu": 2', b'"teu": -2'),
            whole.replace(b'"teu": 2', b'"teu": NaN'),
            whole.replace(b"container.booked", b"container.bought"),
        )
        return Story(refusable=[lost], malformed=[self._random.choice(spoilt)])

    def _event(self, kind: str, scope: str, /, **data: Any) -> Json:
        serial = next(self._serials)
        time = START - timedelta(days=1, seconds=-serial)
        envelope = {"specversion": "1.0", "id": str(serial), "source": "drill", "time": time.isoformat()}
        return envelope | {"subject": scope, "type": f"hinterland.{kind}.v1", "data": data}


def _at(hours: float) -> str:
    return (START + timedelta(hours=hours)).isoformat()


def _day(number: int) -> str:
    return _at(24 * number)[:10]


def _booking(name: str, eta: int) -> Json:
    dates = {"eta": _day(eta), "call_date": _day(eta + 5), "free_until": _day(eta + 3)}
    return {"id": name, "terminal": "Delta", "teu": 2, "demurrage_per_day": 60, **dates}


def _way(hours: int) -> Json:
    return {"from": "Port", "to": "Inland", "travel_hours": {"kind": "gamma", "mean": hours, "sd": hours / 5}}


def _bays() -> list[Json]:
    return [{"id": f"A{feet}", "length_ft": feet, "max_height": 3, "stacks": [[], [], []]} for feet in (20, 40)]


def _timetable() -> Json:
    way = {"origin": "Port", "destination": "Inland", "co2_kg_per_teu": 0}
    barge = way | {"mode": "barge", "capacity_teu": SAILING_TEU, "cost_per_teu": 20}
    services = [barge | {"id": f"S{n}", "departure": _at(5 + n), "arrival": _at(15 + n)} for n in range(SAILINGS)]
    services.append(way | {"id": "truck", "mode": "truck", "transit_hours": 2, "cost_per_teu": 400})
    handling = {"handling_per_teu": {"barge": 18, "truck": 3}, "handling_hours": {"barge": 1, "truck": 0}}
    return {"start": _at(0), "services": services, "costs": handling | {"storage_per_teu_hour": 1, "carbon_per_kg": 0}}
