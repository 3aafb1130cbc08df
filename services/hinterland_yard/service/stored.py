"""The documents of a block: one for each bay, one for each container that is expected to come or go."""

from dataclasses import asdict, dataclass, field
from datetime import datetime
from typing import Any

from hinterland.contracts.envelope import Event, digest
from hinterland.contracts.yard import BaySnapshot, Discrepancy
from hinterland.errors import quoted
from hinterland.latest_values import NEVER, Facts
from hinterland.state import State

BAYS, VISITS, BLOCK, REPORTS, CURVES = KINDS = "bays", "visits", "block", "reports", "curves"
SETTINGS, CRANE, SURVEY = (BLOCK, "settings"), (BLOCK, "crane"), (BLOCK, "survey")
LOG_LENGTH, DISCREPANCIES_KEPT = 100, 10


@dataclass(frozen=True)
class Lift:
    """A container leaves a bay or, with a `stack`, is put in it."""

    container: str
    time: float
    stack: int | None = None
    tier: int | None = None


@dataclass
class StoredBay:
    id: str
    position: int
    length_ft: int
    max_height: int
    stacks: list[list[str]]
    out_of_use: list[int]
    known_from: float
    """Everything that happened in the bay since this time is in `log`, and what happened before it is history."""
    log: list[Lift] = field(default_factory=list)
    discrepancies: list[dict[str, Any]] = field(default_factory=list)

    @classmethod
    def surveyed(cls, snapshot: BaySnapshot, position: int, time: float) -> "StoredBay":
        return cls(**snapshot.model_dump(mode="json"), position=position, known_from=time)

    @classmethod
    def from_body(cls, body: dict[str, Any]) -> "StoredBay":
        bay = cls(**body)
        bay.stacks, bay.log = [list(stack) for stack in bay.stacks], [Lift(**lift) for lift in body["log"]]
        return bay

    def save(self, state: State) -> None:
        state.put(BAYS, self.id, asdict(self))

    def find(self, container: str) -> tuple[int, int] | None:
        """Its stack and tier."""
        places = enumerate(self.stacks, start=1)
        return next(((number, stack.index(container) + 1) for number, stack in places if container in stack), None)

    def last_lifted(self, container: str) -> float:
        return max((lift.time for lift in self.log if lift.container == container), default=NEVER)

    def carry_out(self, lift: Lift) -> list[str]:
        """Follows the report as far as the bay allows. Gives what the stored bay says against it."""
        self.log.append(lift)
        if len(self.log) > LOG_LENGTH:
            self.known_from = max(self.known_from, self.log.pop(0).time)
        place = self.find(lift.container)
        if place and place[0] == lift.stack and lift.tier in (None, place[1]):
            return []
        return [*self._take(lift.container, place), *self._put(lift)]

    def doubt(self, state: State, event: Event, container: str, reported: str, stored: str) -> None:
        """Keep the discrepancy until a snapshot repairs the bay, and have the next plan announce it."""
        found = Discrepancy(bay=self.id, container=container, time=event.time, reported=reported, stored=stored)
        body = found.model_dump(mode="json")
        self.discrepancies = [*self.discrepancies, body][-DISCREPANCIES_KEPT:]
        state.put(REPORTS, digest(body), body)

    def _take(self, container: str, place: tuple[int, int] | None) -> list[str]:
        if place is None:
            return []
        stack = self.stacks[place[0] - 1]
        above = ", ".join(map(quoted, stack[place[1] :]))
        stack.remove(container)
        return [f"it stands in stack {place[0]} of bay {quoted(self.id)} under {above}"] if above else []

    def _put(self, lift: Lift) -> list[str]:
        if lift.stack is None:
            return []
        if lift.stack > len(self.stacks):
            return [f"the bay has only {len(self.stacks)} stacks"]
        stack = self.stacks[lift.stack - 1]
        if len(stack) >= self.max_height:
            return [f"stack {lift.stack} is full at a height of {self.max_height}"]
        stack.append(lift.container)
        if lift.stack in self.out_of_use:
            return [f"stack {lift.stack} is out of use"]
        return [] if lift.tier in (None, len(stack)) else [f"the next free tier of stack {lift.stack} is {len(stack)}"]


def stored_bays(state: State) -> list[StoredBay]:
    """In the order in which they stand."""
    return sorted(map(StoredBay.from_body, state.live(BAYS).values()), key=lambda bay: bay.position)


def holder(state: State, container: str) -> StoredBay | None:
    bodies = (body for body in state.live(BAYS).values() if any(container in stack for stack in body["stacks"]))
    return next(map(StoredBay.from_body, bodies), None)


@dataclass(frozen=True)
class Visit:
    """What is known of a container besides its place."""

    slot: list[str] | None = None
    """The start and end of its truck's appointment."""
    truck_since: float | None = None
    announced_ft: int | None = None
    announced_at: float | None = None

    @property
    def times(self) -> tuple[datetime, datetime] | None:
        return (datetime.fromisoformat(self.slot[0]), datetime.fromisoformat(self.slot[1])) if self.slot else None


def note(state: State, container: str, event: Event, **news: Any) -> None:
    """Change a visit, field by field, unless a later event has. One with nothing left to say is archived."""
    facts = Facts.load(state, VISITS, container).changed(news, event)
    state.put(VISITS, container, dict(vars(facts)), archived=all(value is None for value in facts.values.values()))


def end_visit(state: State, container: str, event: Event) -> None:
    note(state, container, event, **asdict(Visit()))
