"""Inland terminals with a day plan, and the questions that their planners ask."""

import json
from collections.abc import Iterator
from itertools import count

from benchmarks.drill.stories.author import Author, Json, Story, day

TERMINALS = ("Tilburg", "Born", "Genk", "Venlo")
"""One on each partition, so that every replica has work."""
QUIET_TERMINAL = "quiet-terminal"
"""It gets no events after the first, so only midnight can make it plan again."""
LINKED_TERMINAL, LINKED_BLOCK = TERMINALS[0], "linked-block"
WRONG_TIME = "2036-01-01T00:00:00+00:00"
MOST_QUESTIONS = 18
"""Fewer than may wait at once, so that none is refused after an outage."""
_PORTS = ("Delta", "Euromax")


class Terminals:
    def __init__(self, author: Author) -> None:
        self._event, self._random = author.event, author.random
        self._questions = count()

    def setting(self) -> Iterator[Json]:
        costs = {"truck": 150, "empty_teu": 25, "terminal_visit": 100, "storage_per_teu_day": 1}
        for scope in (*TERMINALS, QUIET_TERMINAL):
            yield self._event("tariffs.set", scope, costs=costs, terminals=_PORTS)
            for number in (1, 3, 5):
                barge = {"id": f"B{number}", "port_day": day(number), "capacity_teu": 20, "fixed_cost": 0}
                yield self._event("barge.scheduled", scope, **barge)
        yield self._event("container.booked", QUIET_TERMINAL, **self._booking("Q", 0))
        empty_bay: Json = {"max_height": 3, "stacks": [[], [], []]}
        bays = [empty_bay | {"id": f"A{feet}", "length_ft": feet} for feet in (20, 40)]
        yield self._event("block.surveyed", LINKED_BLOCK, bays=bays)
        yield self._event("link.terminal-linked", LINKED_TERMINAL, block=LINKED_BLOCK)

    def container(self, name: str) -> Story:
        scope, eta = self._random.choice(TERMINALS), self._random.randint(0, 3)
        events = [self._event("container.booked", scope, **self._booking(name, eta))]
        if self._random.random() < 0.4:
            events.append(self._event("container.eta-changed", scope, id=name, eta=day(eta + 1)))
        if self._random.random() < 0.3:
            events.append(self._event("container.cancelled", scope, id=name))
        return Story(events)

    def question(self, name: str) -> Story:
        """The three kinds take turns."""
        if (number := next(self._questions)) >= MOST_QUESTIONS:
            return self.container(name)
        kind, data = (
            ("barge.what-if-asked", {"without_barges": ["B5"]}),
            ("allocation.requested", {"problem": _allocation()}),
            ("round-trip.requested", _round_trip()),
        )[number % 3]
        return Story([self._event(kind, self._random.choice(TERMINALS), id=name, **data)])

    def mistake(self, name: str) -> Story:
        """A booking from a clock that is years ahead, one at an unknown terminal, and a message that is no event."""
        scope, booking = self._random.choice(TERMINALS), self._booking(name, 0) | {"teu": 2}
        ahead = self._event("container.booked", scope, **booking | {"id": f"{name}-ahead"}) | {"time": WRONG_TIME}
        lost = self._event("container.booked", scope, **booking | {"terminal": "Atlantis"})
        whole = json.dumps(self._event("container.booked", scope, **booking)).encode()
        spoilt = (
            whole[:-20],
            whole + b"\xff",
            whole.replace(b'"teu": 2', b'"teu": -2'),
            whole.replace(b'"teu": 2', b'"teu": NaN'),
            whole.replace(b"container.booked", b"container.bought"),
        )
        return Story([ahead], refusable=[lost], malformed=[self._random.choice(spoilt)])

    def _booking(self, name: str, eta: int) -> Json:
        dates = {"eta": day(eta), "call_date": day(eta + 6), "free_until": day(eta + 3)}
        box = {"id": name, "terminal": self._random.choice(_PORTS), "teu": self._random.choice((1, 2))}
        return box | dates | {"demurrage_per_day": 60}


def _allocation() -> Json:
    bookings = [{"id": f"K{size}", "size": size, "profit": size + 1} for size in (3, 4, 5, 6)]
    return {"vessels": [{"id": "Fore", "capacity": 10}], "bookings": bookings}


def _round_trip() -> Json:
    box = {"terminal": "Delta", "teu": 2, "truck_cost": 150, "barge_costs": {"B": 40}}
    return {
        "recourse_cost": 300,
        "barges": [{"id": "B", "capacity_teu": 10, "max_terminals": 1}],
        "terminals": [{"id": "Delta", "moves": {"kind": "poisson", "mean": 4}}],
        "containers": [box | {"id": direction, "direction": direction} for direction in ("import", "export")],
    }
