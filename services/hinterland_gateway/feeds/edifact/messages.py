"""What CODECO, COARRI, COPRAR and COPINO messages mean to the planners."""

from collections.abc import Callable
from datetime import datetime, timedelta
from typing import Any

from hinterland.contracts import reports, yard
from hinterland.contracts.envelope import digest
from hinterland.equipment import parse_teu
from hinterland.errors import Fault, InputError, quoted, refuse
from hinterland.validation import validate
from hinterland_gateway.feeds.config import Place, Side
from hinterland_gateway.feeds.conversion import Conversion, Unusable, report_id
from hinterland_gateway.feeds.edifact.groups import Group, moment, split_by_container
from hinterland_gateway.feeds.edifact.syntax import Message, read_messages

SLOT = timedelta(hours=1)
"""For a pre-notice that gives a time and no end."""
# Code lists 1225 (message function), 8249 (status), 8169 (full or empty) and 8067 (mode).
CANCELLATION, DELETION, ADDING = "1", "3", ("2", "3", "4")
EXPORT, IMPORT, TRANSSHIPMENT, EMPTY = "2", "3", "6", "4"
INLAND_MODES = ("2", "3", "8")


def convert_edifact(raw: bytes, out: Conversion) -> None:
    messages = read_messages(raw, out)
    kinds = dict.fromkeys(message.segments[0].at(2)[:10] for message in messages)
    out.format = " ".join(["EDIFACT", *list(kinds)[:10]])
    for message in messages:
        header, containers = split_by_container(message.segments, out.zone)
        where = f"message {quoted(header.segments[0].at(1))}"
        before = (out.accepted, out.refused, len(out.ignored))
        with out.part(where, count=0):
            try:
                refuse([*message.faults, *_count_faults(message, len(containers))])
                _Reader(message, header, containers, out).read()
            except InputError:
                # The part counts one refusal, and stands for all of the message's containers.
                out.accepted, out.refused = before[0], before[1] + max(0, len(containers) - 1)
                del out.ignored[before[2] :]
                raise


def _count_faults(message: Message, containers: int) -> list[Fault]:
    counts = (segment for segment in message.segments if segment.tag == "CNT" and segment.at(1) == "16")
    return [
        Fault(count.place, f"counts {quoted(count.at(1, 2))} containers, but there are {containers}")
        for count in counts
        if count.at(1, 2).lstrip("0") != str(containers).lstrip("0")
    ]


class _Reader:
    """What a message says of imports becomes one report, and what it says of the yard an event for each container."""

    def __init__(self, message: Message, header: Group, containers: list[Group], out: Conversion) -> None:
        self._header, self._containers, self._out, self._config = header, containers, out, out.config
        self._kind = header.segments[0].at(2)
        self._sender = message.interchange.at(2) if message.interchange else ""
        self._sent = header.time("137")
        if self._sent is None and (unb := message.interchange):
            self._sent = moment(unb, unb.at(4) + unb.at(4, 2), "", out.zone)
        self._sightings: list[reports.Sighting] = []
        self._calls: dict[tuple[str, ...], dict[str, Any]] = {}

    def read(self) -> None:
        meanings = {"COARRI": self._move, "COPRAR": self._move, "CODECO": self._gate, "COPINO": self._pre_notice}
        if self._kind not in meanings:
            raise Unusable(f"{quoted(self._kind)} is not one of the messages that are read: {', '.join(meanings)}")
        if (bgm := self._header.find("BGM")) is None:
            raise InputError.at(self._header.segments[0].place, "the message has no BGM")
        self._document, self._function = bgm.at(1), bgm.at(3)
        self._is_undone = self._function in (CANCELLATION, DELETION)
        for container in self._containers:
            with self._out.part(container.segments[0].place):
                self._read_container(container, meanings[self._kind])
        self._report(bgm.at(2) or self._header.segments[0].at(1))

    def _report(self, number: str) -> None:
        earlier = self._header.reference("ACW")
        name, replaced = (report_id(self._kind, self._sender, n) for n in (number, earlier or number))
        if self._function == CANCELLATION and self._kind != "COPINO":
            self._out.add("barge", reports.FeedWithdrawn, {"id": replaced}, self._sent)
        elif self._function in ADDING and self._sightings:
            addition = report_id(name, digest([sighting.model_dump_json() for sighting in self._sightings]))
            self._add_report({"id": addition})
        elif self._sightings or self._calls or (earlier and self._function not in ADDING):
            self._add_report({"id": name, "replaces": replaced if earlier else None})
        elif not self._containers:
            raise Unusable("it lists no container")
        if not self._containers:
            self._out.accepted += 1

    def _add_report(self, names: dict[str, Any]) -> None:
        report = names | {"containers": self._sightings, "calls": list(self._calls.values())}
        self._out.add("barge", reports.FeedReported, report, self._sent)

    def _read_container(self, group: Group, meaning: Callable[[Group, dict[str, Any]], None]) -> None:
        eqd = group.segments[0]
        if eqd.at(1) != "CN":
            raise Unusable(f"equipment of kind {quoted(eqd.at(1))} is no container")
        if not eqd.at(2):
            raise Unusable("it has no container number yet")
        facts: dict[str, Any] = {"id": self._out.container(eqd.at(2), f"{self._out.name}, {eqd.place}")}
        try:
            facts["teu"] = parse_teu(eqd.at(3)) if eqd.at(3) else None
        except ValueError as error:
            self._out.warn(f"{self._out.name}, {eqd.place}: the size is not used: it {error}")
        meaning(group, facts)

    def _move(self, group: Group, facts: dict[str, Any]) -> None:
        """COARRI reports, and COPRAR orders, the discharge or loading of a vessel."""
        header, eqd = self._header, group.segments[0]
        discharges = _choose(self._document, ("43", "44", "98", "118", "119"), ("45", "46", "121", "122", "270"))
        voyage = header.find("TDT", "20")
        happened = (group.time("203", "7") or self._sent) if self._kind == "COARRI" else None
        if voyage is not None and voyage.at(3) in INLAND_MODES:
            self._inland_move(facts, discharges, happened)
            return
        # The header names the terminal that does the work; a container names the port where it will be discharged.
        places = (header.place("11", "9"), group.place("11")) if discharges else (group.place("11"),)
        place = next((place for place in places if place.code), Place())
        side = self._config.side_of(place)
        if not discharges and side is not Side.SEA:
            raise Unusable("it is loaded on a sea vessel, for no port that is configured under sea_terminals")
        if side in (Side.FOREIGN, Side.INLAND):
            raise Unusable(f"it is discharged at {place.code}, which is not configured under sea_terminals")
        if eqd.at(6) == EMPTY or (discharges and eqd.at(5) in (EXPORT, TRANSSHIPMENT)):
            raise Unusable("it is empty" if eqd.at(6) == EMPTY else "it is an export or a transshipment, not an import")
        names = list(filter(None, (voyage.at(8, 4), voyage.at(8)))) if voyage else []
        number = (voyage.at(2) if voyage else "") or None
        facts |= {"terminal": self._config.name_of(place), "vessel": next(iter(names), None), "voyage": number}
        if discharges and happened:
            facts["discharged"] = self._out.day_of(happened)
        elif discharges and (arrival := header.time("178", "132")):
            facts["eta"] = self._out.day_of(arrival)
            if names and (terminals := self._config.terminals_at(place)):
                call = {"vessel": names, "voyages": [number] if number else [], "terminals": terminals}
                self._calls[tuple(terminals)] = call | {"eta": facts["eta"]}
        self._sight(facts | {"weight_kg": group.gross_weight()})

    def _inland_move(self, facts: dict[str, Any], discharges: bool, happened: datetime | None) -> None:
        """A barge or train: loaded in the port, a container has left it; discharged inland, it wants a place."""
        place = self._header.place(*(("11", "9") if discharges else ("9", "11")))
        side = self._config.side_of(place)
        if side is Side.FOREIGN:
            raise Unusable(f"{place.code} is not one of the configured terminals")
        if discharges and side is not Side.SEA:
            self._announce(facts, happened)
        elif not discharges and side is Side.INLAND and happened:
            self._retrieve(facts, happened)
        elif not discharges and side is not Side.INLAND:
            left = {"left": self._out.day_of(happened)} if happened else {"terminal": self._config.name_of(place)}
            self._sight(facts | left)
        else:
            raise Unusable("it is on its way to a sea vessel, and no planner has a part in that")

    def _gate(self, group: Group, facts: dict[str, Any]) -> None:
        comes_in = _choose(self._document, ("34", "109"), ("36", "111"))
        side = self._side(group.place("165"), self._header.place("165"))
        happened = group.time("7", "203", "181") or self._sent
        if side is Side.SEA and comes_in:
            raise Unusable("it came in at a sea terminal's gate, and no planner has a part in that")
        if comes_in:
            self._announce(facts, happened)
            return
        if happened is None:
            raise InputError.at("", "the time of the move (DTM+7) is missing")
        if side is not Side.SEA:
            self._retrieve(facts, happened)
        if side is not Side.INLAND and group.segments[0].at(5) in ("", IMPORT) and group.segments[0].at(6) != EMPTY:
            self._sight(facts | {"left": self._out.day_of(happened)})
        elif side is Side.SEA:
            raise Unusable("it is no full import")

    def _pre_notice(self, group: Group, facts: dict[str, Any]) -> None:
        delivers = _choose(self._document, ("405", "661", "663"), ("660",))
        if self._side(self._header.place("88", "165", "7")) is Side.SEA:
            raise Unusable("it is a visit to a sea terminal, whose yard is not planned here")
        if delivers:
            self._announce(facts, None)
        elif self._is_undone:
            self._out.add("yard", yard.AppointmentCancelled, {"id": facts["id"]}, self._sent)
        elif period := group.period("132", "200", "2") or self._header.period("132", "200", "2"):
            slot = {"id": facts["id"], "start": period[0], "end": period[1] or period[0] + SLOT}
            self._out.add("yard", yard.AppointmentMade, slot, self._sent)
        else:
            raise InputError.at("", "the truck's time of arrival (DTM+132) is missing")

    def _side(self, *places: Place) -> Side:
        place = next((place for place in places if place.code), Place())
        if (side := self._config.side_of(place)) is Side.FOREIGN:
            raise Unusable(f"{place.code} is not one of the configured terminals")
        return side

    def _announce(self, facts: dict[str, Any], happened: datetime | None) -> None:
        if self._is_undone:
            self._out.add("yard", yard.AnnouncementCancelled, {"id": facts["id"]}, self._sent)
        elif facts.get("teu") is None:
            raise InputError.at("", "the size (an ISO code such as 22G1) is missing, and the yard needs it")
        else:
            arrival = {"id": facts["id"], "length_ft": 20 if facts["teu"] == 1 else 40}
            self._out.add("yard", yard.ContainerAnnounced, arrival, happened or self._sent)

    def _retrieve(self, facts: dict[str, Any], happened: datetime) -> None:
        if self._is_undone:
            self._out.warn(f"{self._out.name}: {facts['id']} has not left after all; send the yard its position again")
        else:
            self._out.add("yard", yard.ContainerRetrieved, {"id": facts["id"]}, happened)

    def _sight(self, facts: dict[str, Any]) -> None:
        if self._function == DELETION:
            raise Unusable("single containers cannot be deleted from a report; send it again as a replacement")
        self._sightings.append(validate(reports.Sighting, facts))


def _choose(document: str, first: tuple[str, ...], second: tuple[str, ...]) -> bool:
    """Whether the document's code (list 1001) is of the first kind."""
    if document not in first + second:
        raise Unusable(f"the document code {quoted(document)} in BGM is none of {', '.join(sorted(first + second))}")
    return document in first
