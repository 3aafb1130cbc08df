"""What was known of a call by the time that it passed. Later news is for the planner to judge."""

from collections.abc import Mapping
from datetime import datetime
from typing import TypedDict

from hinterland.contracts.core.containers import number_of
from hinterland.contracts.messages.envelope import digest
from hinterland.contracts.voyages.board import BoardCall, BoardVoyage
from hinterland.state import Body, State
from hinterland_barge.kinds import PRESUMPTION, VOYAGE
from hinterland_barge.voyages.operations.life.accepted import AcceptedVoyage, VoyageCall


class Presumption(TypedDict):
    wanted: str
    """It holds while the call is wanted at this time."""
    not_before: str | None
    """The plan's start, if that knew of a hindrance which the voyage's own calls do not show."""
    missed: list[str]
    """The numbers of the containers that it could not load."""


class Presumptions:
    def __init__(self, state: State, shown: Mapping[str, BoardVoyage], now: datetime) -> None:
        """`shown` has the voyages as they were last published."""
        self._state, self._shown, self._now = state, shown, now
        bodies = state.live(PRESUMPTION)
        self._stored: dict[str, dict[str, Presumption]] = {key: dict(body["calls"]) for key, body in bodies.items()}
        self._held_up: dict[str, dict[str, str]] = {key: dict(body.get("held_up", {})) for key, body in bodies.items()}
        """The plan's start for each call that it starts later than its voyage would, by the way to that call."""
        self._elsewhere = {key: set(body.get("elsewhere", ())) for key, body in bodies.items()}
        self.withdrawn = {key for key, body in bodies.items() if body.get("withdrawn")}
        """The voyages that lacked their barge or their sailing when they were to begin, or do now."""

    def was_seen_to_begin(self, key: str, id: str) -> bool:
        """One that a correction brought back after its time was not, since that correction may be taken back."""
        is_under_way = id in self._shown and self._shown[id].under_way
        return key not in self.withdrawn and (is_under_way or bool(self._stored.get(key)))

    def was_missed(self, voyage: AcceptedVoyage, call: VoyageCall, number: str) -> bool:
        """Whether a container was known by the start of a call not to make it."""
        if (known := self._known(voyage, call)) is not None:
            return number in known["missed"]
        return call.report is not None and number in self._shown_as_missed(voyage, call)

    def was_elsewhere(self, voyage: AcceptedVoyage, call: VoyageCall, id: str, *, by_the_records: bool) -> bool:
        """Whether another voyage had taken a container by the time of its call. That one's record may lose it since."""
        known = self._elsewhere.setdefault(voyage.key, set())
        entry = _at_its_time(f"{id}, {call.id}", call.wanted.isoformat())
        if call.report is None and call.wanted > self._now:
            known.discard(entry)
        elif by_the_records:
            known.add(entry)
        return entry in known

    def not_before(self, voyage: AcceptedVoyage, call: VoyageCall) -> datetime | None:
        if (known := self._known(voyage, call)) is not None:
            return datetime.fromisoformat(known["not_before"]) if known["not_before"] else None
        return self._held_up_until(voyage, call)

    def note_planned(self, voyage: AcceptedVoyage, call: VoyageCall, start: datetime) -> None:
        """What was noted of another way to the call stays, since the change may be taken back."""
        held_up = self._held_up.setdefault(voyage.key, {})
        if start > call.start:
            held_up[_way_to(voyage, call)] = start.isoformat()
        elif held_up:
            held_up.pop(_way_to(voyage, call), None)

    def note_passed(self, voyage: AcceptedVoyage, call: VoyageCall, not_before: datetime | None) -> None:
        """The first time, it also takes off what was known not to be there."""
        if (known := self._known(voyage, call)) is None:
            missed, shown = self._shown_as_missed(voyage, call), self._shown_call(voyage, call)
            is_judged = call.report is not None or (shown is not None and shown.stage in ("presumed", "done"))
            for carriage in list(call.load) if call.report is None else ():
                shipment = carriage.shipment
                is_absent = shipment.trip.number in missed or not (is_judged or shipment.is_there(call.start))
                if is_absent and shipment.trip.is_open:
                    missed.add(shipment.trip.number)
                    carriage.miss()
            start = not_before.isoformat() if not_before else None
            known = Presumption(wanted=call.wanted.isoformat(), not_before=start, missed=sorted(missed))
        calls = self._stored.setdefault(voyage.key, {})
        if (earlier := calls.get(call.id)) is not None and earlier["wanted"] != known["wanted"]:
            calls[_at_its_time(call.id, earlier["wanted"])] = earlier
        calls[call.id] = known

    def save(self) -> None:
        live = self._state.live(VOYAGE)
        for key in self._stored.keys() | self._held_up.keys() | self._elsewhere.keys() | self.withdrawn:
            if key in live:
                body: Body = {"calls": self._stored.get(key, {}), "held_up": self._held_up.get(key, {})}
                body |= {"withdrawn": True} if key in self.withdrawn else {}
                body |= {"elsewhere": sorted(self._elsewhere[key])} if self._elsewhere.get(key) else {}
                self._state.put(PRESUMPTION, key, body)
            else:
                self._state.delete(PRESUMPTION, key)

    def _known(self, voyage: AcceptedVoyage, call: VoyageCall) -> Presumption | None:
        """It outlasts a reopening or another time, either of which may be taken back."""
        if call.report is None and not call.is_reordered and call.wanted > self._now:
            return None
        if call.report is None and (self._held_up_until(voyage, call) or self._now) > self._now:
            return None
        calls, wanted = self._stored.get(voyage.key, {}), call.wanted.isoformat()
        known = calls.get(call.id)
        if known is not None and (call.report or known["wanted"] == wanted):
            return known
        return calls.get(_at_its_time(call.id, wanted))

    def _held_up_until(self, voyage: AcceptedVoyage, call: VoyageCall) -> datetime | None:
        held_up = self._held_up.get(voyage.key)
        start = held_up and held_up.get(_way_to(voyage, call))
        return datetime.fromisoformat(start) if start else None

    def _shown_call(self, voyage: AcceptedVoyage, call: VoyageCall) -> BoardCall | None:
        calls = self._shown[voyage.id].calls if voyage.id in self._shown else ()
        return next((shown for shown in calls if shown.id == call.id), None)

    def _shown_as_missed(self, voyage: AcceptedVoyage, call: VoyageCall) -> set[str]:
        shown = self._shown_call(voyage, call)
        return set(map(number_of, shown.missed)) if shown else set()


def _way_to(voyage: AcceptedVoyage, call: VoyageCall) -> str:
    """Changes with all that is said of a call and of those before it."""
    calls = voyage.calls[: voyage.calls.index(call) + 1]
    said = [(earlier.id, earlier.wanted.isoformat(), earlier.report) for earlier in calls]
    return digest([said, voyage.sailing and voyage.sailing.departs.isoformat()])


def _at_its_time(call: str, wanted: str) -> str:
    return f"{call} {wanted}"
