"""What planners and terminals have said of one voyage, folded in time order. Times of calls are in ISO 8601."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import NotRequired, TypedDict, cast

from hinterland.contracts.core.containers import number_of
from hinterland.contracts.messages.envelope import digest
from hinterland.facts import Fact, FactLog
from hinterland.state import Body

ACCEPTED, REOPENED, REMOVED, ORDERED = "accepted", "reopened", "removed", "ordered"
BOOKED, DELAYED, DONE, UNDONE = "booked", "delayed", "done", "undone"
UNBOOKED = "unbooked"
ANEW = "anew"
"""Marks the acceptance of a voyage that had lost all its containers, and was proposed again."""
REVISION_LENGTH = 12
NEAR = timedelta(days=90)
"""A call or a truck further than this from the day on which it is spoken of has a wrong date."""


class AgreedTime(TypedDict):
    id: str
    terminal: str
    start: str
    sets_out: NotRequired[str]
    is_reordered: NotRequired[bool]
    """It starts as soon as it can, if that is earlier."""
    timetable: NotRequired[dict[str, str]]
    """Its sailing's times when it was added, if they had changed since the voyage was accepted."""


class Listed(TypedDict):
    """A container on the accepted lists, with the ids of its calls."""

    time: float
    load: NotRequired[str]
    unload: NotRequired[str]
    by_name: NotRequired[bool]


class Stated(TypedDict, total=False):
    """What a call's booking and its delays said."""

    start: str
    booked: str
    granted_moves: int | None


class Booking(TypedDict):
    barge: str
    terminal: str
    start: str


class Report(TypedDict, total=False):
    time: float
    """When it was first reported."""
    start: str
    end: str
    left_behind: list[str]
    added: list[str]
    granted_moves: int | None


@dataclass
class VoyageRecord:
    barge: str | None = None
    """None while the voyage is not accepted."""
    accepted_at: float = 0
    departs: str = ""
    origin: str | None = None
    destination: str | None = None
    timetable: dict[str, str] = field(default_factory=dict)
    """When its sailing was to depart and to return, as it was accepted."""
    calls: list[AgreedTime] = field(default_factory=list)
    claims: dict[str, Listed] = field(default_factory=dict)
    removed: dict[str, float] = field(default_factory=dict)
    """These two are by container."""
    stated: dict[str, Stated] = field(default_factory=dict)
    done: dict[str, Report] = field(default_factory=dict)
    bookings: dict[str, Booking] = field(default_factory=dict)
    """These three are by call. A terminal still holds a booking when the voyage is reopened."""

    @classmethod
    def of(cls, log: FactLog) -> "VoyageRecord":
        return cls(**fold(log.start, log.facts))

    @property
    def revision(self) -> str:
        return digest(vars(self))[:REVISION_LENGTH]

    @property
    def call_ids(self) -> list[str]:
        return [call["id"] for call in self.calls]

    @property
    def is_edited(self) -> bool:
        return bool(self.removed) or any(call.get("is_reordered") for call in self.calls)

    def done_after(self, call: str) -> list[str]:
        """The later calls that are reported. Each says that this one is done too."""
        ids = self.call_ids
        return [later for later in ids[ids.index(call) + 1 :] if later in self.done] if call in ids else []

    def report_of(self, call: str) -> Report | None:
        later = [self.done[name]["time"] for name in self.done_after(call)]
        return self.done.get(call) or (Report(time=min(later)) if later else None)

    def is_done(self, call: str) -> bool:
        return call in self.done or bool(self.done_after(call))

    def lacks_a_done_call(self, itinerary: Body) -> bool:
        return not self.done.keys() & set(self.call_ids) <= {call["id"] for call in itinerary["calls"]}

    def in_order(self, named: Sequence[str]) -> list[AgreedTime]:
        """The named calls take each other's places."""
        by_id = {call["id"]: call for call in self.calls}
        moved = iter([by_id[name] for name in dict.fromkeys(named) if name in by_id])
        return [next(moved) if call["id"] in named else call for call in self.calls]

    def objection_to_order(self, named: Sequence[str]) -> str | None:
        order = [call["id"] for call in self.in_order(named)]
        if moved := [now for now, then in zip(order, self.call_ids, strict=True) if now != then and self.is_done(now)]:
            return f"the call at {moved[0]} is done"
        for name, claim in self.claims.items():
            load, unload = claim.get("load"), claim.get("unload")
            if (
                name not in self.removed
                and load in order
                and unload in order
                and order.index(unload) < order.index(load)
            ):
                return f"{name} would be unloaded at {unload} before it is loaded at {load}"
        return None

    def take(self, fact: Fact) -> None:
        said = fact.data
        if said.get(ANEW) and not self.done:
            vars(self).update(vars(VoyageRecord(bookings=self.bookings)))
        if "itinerary" in said and (fact.kind == ACCEPTED or said.get("call", "") not in self.call_ids):
            self._take_itinerary(fact)
        if fact.kind == REOPENED and not self.done:
            vars(self).update(vars(VoyageRecord(bookings=self.bookings)))
        elif fact.kind == REMOVED and self.barge is not None:
            self.removed = self.removed | dict.fromkeys(said["containers"], fact.time)
        elif fact.kind == ORDERED and self.objection_to_order(said["calls"]) is None:
            self._reorder(said["calls"])
        elif fact.kind == UNDONE and not self.done_after(said["call"]):
            self.done = {name: report for name, report in self.done.items() if name != said["call"]}
        elif fact.kind == UNBOOKED and not self.is_done(said["call"]):
            self.bookings = {name: booking for name, booking in self.bookings.items() if name != said["call"]}
            self.stated = {name: stated for name, stated in self.stated.items() if name != said["call"]}
        elif fact.kind == DONE and said["call"] in self.call_ids:
            self._report(fact)
        elif fact.kind in (BOOKED, DELAYED) and said["call"] in self.call_ids and not self.is_done(said["call"]):
            self._state(fact)

    def _take_itinerary(self, fact: Fact) -> None:
        """With `further`, it is the board's own, of which an accepted voyage takes only the calls that it lacks."""
        said, itinerary = fact.data, fact.data["itinerary"]
        if not all(is_near(call["start"], fact.time) for call in itinerary["calls"]):
            return
        if self.barge is not None and "further" in said:
            self._extend(said, fact.time)
        elif not self.lacks_a_done_call(itinerary):
            self._accept(itinerary, fact.time)
            self.timetable = said.get("timetable", {})

    def _accept(self, itinerary: Body, time: float) -> None:
        self.accepted_at = time if self.barge is None else self.accepted_at
        self.barge, self.departs = itinerary["barge"], itinerary["departs"]
        self.origin, self.destination = itinerary.get("origin"), itinerary.get("destination")
        self.calls = [_agreed(call) for call in itinerary["calls"]]
        # What was reported as left behind is on no list any more, and comes back if that report is taken back.
        reported = {number_of(name) for report in self.done.values() for name in report.get("left_behind", ())}
        earlier = self.claims
        self.claims = {name: claim for name, claim in earlier.items() if number_of(name) in reported}
        self._list(itinerary["calls"], time, earlier)

    def _extend(self, said: Body, time: float) -> None:
        """`more` are containers that join a service's calls, which need not be new."""
        itinerary, further, more = said["itinerary"], said["further"], said.get("more", ())
        timetable = said.get("timetable") or self.timetable
        calls, place = list(self.calls), 0
        for call in itinerary["calls"]:
            ids = [known["id"] for known in calls]
            if call["id"] not in ids:
                calls.insert(place, _agreed(call))
                if timetable != self.timetable:
                    calls[place]["timetable"] = timetable
            place = ids.index(call["id"]) + 1 if call["id"] in ids else place + 1
        new = [call for call in itinerary["calls"] if call["id"] in further and call["id"] not in self.call_ids]
        self.calls = calls
        self.destination = itinerary.get("destination") if new else self.destination
        self._list([_with_only(more, call) for call in itinerary["calls"]] if more else new, time, {})

    def _list(self, calls: Sequence[Body], time: float, earlier: dict[str, Listed]) -> None:
        """A container keeps its first time, which tells on which of its trips it was claimed."""
        listed: dict[str, Listed] = {}
        for call in calls:
            for name in (*call["load"], *call["unload"]):
                is_known = name in earlier and name not in self.removed
                claim = listed.setdefault(name, {"time": earlier[name]["time"] if is_known else time})
                claim["load" if name in call["load"] else "unload"] = call["id"]
        numbers = set(map(number_of, listed))
        self.claims = self.claims | listed
        self.removed = {name: removed for name, removed in self.removed.items() if number_of(name) not in numbers}

    def _reorder(self, named: Sequence[str]) -> None:
        ordered = self.in_order(named)
        moved = [place for place, call in enumerate(ordered) if call is not self.calls[place]]
        between = range(min(moved, default=0), max(moved, default=-1) + 1)
        self.calls = [{**call, "is_reordered": True} if at in between else call for at, call in enumerate(ordered)]

    def _state(self, fact: Fact) -> None:
        said = _plausible(fact)
        if "start" in said:
            booking = {"booked": said["start"]} if fact.kind == BOOKED else {}
            stated = {**self.stated.get(fact.data["call"], {}), **said, **booking}
            self.stated = self.stated | {fact.data["call"]: cast(Stated, stated)}
            if booking and self.barge is not None:
                terminal = next(call["terminal"] for call in self.calls if call["id"] == fact.data["call"])
                held = Booking(barge=self.barge, terminal=terminal, start=said["start"])
                self.bookings = self.bookings | {fact.data["call"]: held}

    def _report(self, fact: Fact) -> None:
        """A correction keeps the times that it does not give, and what was loaded besides."""
        said, earlier = _plausible(fact), self.done.get(fact.data["call"], Report(time=fact.time))
        stayed = set(map(number_of, said["left_behind"]))
        added = list(dict.fromkeys([*earlier.get("added", ()), *said["added"]]))
        report = {name: value for name, value in earlier.items() if name != "end" or "start" not in said} | said
        report["added"] = [name for name in added if number_of(name) not in stayed]
        self.done = self.done | {fact.data["call"]: cast(Report, report)}


def fold(start: Body, facts: Sequence[Fact]) -> Body:
    record = VoyageRecord(**start)
    for fact in facts:
        record.take(fact)
    return vars(record)


def is_near(moment: str | datetime, said_at: float) -> bool:
    parsed = datetime.fromisoformat(moment) if isinstance(moment, str) else moment
    return abs(parsed.timestamp() - said_at) <= NEAR.total_seconds()


def _agreed(call: Body) -> AgreedTime:
    return cast(AgreedTime, {name: call[name] for name in ("id", "terminal", "start", "sets_out") if name in call})


def _with_only(containers: Sequence[str], call: Body) -> Body:
    return call | {side: [name for name in call[side] if name in containers] for side in ("load", "unload")}


def _plausible(fact: Fact) -> Body:
    """What a fact says of its call, less any time with a wrong date."""
    said = {name: fact.data[name] for name in Report.__annotations__ if name in fact.data}
    return {name: value for name, value in said.items() if name not in ("start", "end") or is_near(value, fact.time)}
