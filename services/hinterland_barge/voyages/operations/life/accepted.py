"""An accepted voyage as it stands. The load follows from its calls."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Literal

from hinterland.contracts.voyages.board import Stage
from hinterland.contracts.voyages.corridor import Service
from hinterland.contracts.voyages.fleet import Sailing
from hinterland_barge.voyages.operations.records.voyage import Report, Stated, VoyageRecord
from hinterland_barge.voyages.operations.shipments import Shipment


@dataclass(eq=False)
class VoyageCall:
    id: str
    terminal: str
    agreed: datetime
    """As it was accepted, and moved along with its sailing."""
    stated: Stated = field(default_factory=Stated)
    report: Report | None = None
    """That it is done. If only a later call says so, it has nothing but the time."""
    is_reordered: bool = False
    sets_out: datetime | None = None
    """When the leg to it was to begin, which holds while the call keeps its time and place."""
    is_added: bool = False
    """For a container that joined later. Nobody has agreed on its time."""
    load: list["Carriage"] = field(default_factory=list)
    unload: list["Carriage"] = field(default_factory=list)
    missed: list[Shipment] = field(default_factory=list)
    """It cannot load these, or could not."""
    stayed: list[Shipment] = field(default_factory=list)
    """Reported as not loaded, or as not unloaded."""
    is_loading: bool = False
    """Of a service, whose calls either load or unload."""
    has_passed: bool = False
    came_from: str | None = None
    pays_its_leg: bool = True
    leg_from_port: tuple[str, str] | None = None
    """A round pays its way back from the port, also if that leads to the next round's loading first."""
    joins: "VoyageCall | None" = None
    """The call before, of this round or the last, if the two were planned as one."""
    is_closed: bool = False
    """It waits for the terminal to open, or for the barge's rest to end."""
    arrival: datetime = field(init=False)
    start: datetime = field(init=False)
    end: datetime = field(init=False)

    def __post_init__(self) -> None:
        self.arrival = self.start = self.end = self.wanted

    @property
    def stated_start(self) -> datetime | None:
        return datetime.fromisoformat(self.stated["start"]) if self.stated else None

    @property
    def wanted(self) -> datetime:
        return self.stated_start or self.agreed

    @property
    def stage(self) -> Stage:
        if self.has_passed:
            return "presumed" if self.report is None else "done"
        return "booked" if "booked" in self.stated else "accepted"

    @property
    def granted_moves(self) -> int | None:
        return (self.report or {}).get("granted_moves", self.stated.get("granted_moves"))

    @property
    def moves(self) -> int:
        return len(self.load) + len(self.unload)

    def was_reported_by(self, time: float) -> bool:
        return self.report is not None and self.report["time"] <= time

    @property
    def is_ticked(self) -> bool:
        """By a report of its own."""
        return "left_behind" in (self.report or {})

    @property
    def is_made(self) -> bool:
        """A call that has nothing to move is dropped, unless it is reported."""
        return self.moves > 0 or self.is_ticked

    @property
    def is_listed(self) -> bool:
        return self.is_made or bool(self.missed or self.stayed)

    @property
    def reported_times(self) -> tuple[datetime | None, datetime | None]:
        start, end = (self.report or {}).get("start"), (self.report or {}).get("end")
        return datetime.fromisoformat(start) if start else None, datetime.fromisoformat(end) if end else None

    @property
    def happened(self) -> datetime:
        """When it began, by what was said and without working out any legs."""
        return self.reported_times[0] or self.reported_times[1] or self.wanted


@dataclass(eq=False)
class Carriage:
    """A container on a voyage."""

    shipment: Shipment
    voyage: "AcceptedVoyage"
    load: VoyageCall | None
    """None if it was on board before."""
    unload: VoyageCall | None
    """None if it is still on board after the voyage."""
    is_returned: bool = False
    """It was not unloaded in the port, and is taken back to where it came from."""

    @property
    def is_loaded(self) -> bool:
        return self.load is None or self.load.has_passed

    @property
    def is_unloaded(self) -> bool:
        return self.unload is not None and self.unload.has_passed

    def join(self) -> None:
        self.voyage.carriages.append(self)
        if self.load is not None:
            self.load.load.append(self)
        if self.unload is not None:
            self.unload.unload.append(self)

    def leave(self) -> None:
        self.voyage.carriages.remove(self)
        if self.load is not None:
            self.load.load.remove(self)
        if self.unload is not None:
            self.unload.unload.remove(self)

    def miss(self) -> None:
        assert self.load is not None
        self.load.missed.append(self.shipment)
        self.leave()


@dataclass(eq=False)
class AcceptedVoyage:
    id: str
    key: str
    """Of its records."""
    barge: str
    home: str
    record: VoyageRecord
    sailing: Sailing | None
    calls: list[VoyageCall]
    service: Service | None = None
    """With one, `barge` is its name."""
    carriages: list[Carriage] = field(default_factory=list)
    queries: list[tuple[VoyageCall, str, str]] = field(default_factory=list)
    """Containers that a call's report names and that cannot have been there, each with the cause."""
    ends_at: str = field(init=False)
    departs: datetime = field(init=False)
    returns: datetime = field(init=False)

    def __post_init__(self) -> None:
        self.ends_at = self.home if self.sailing else self.record.destination or self.home
        self.departs = datetime.fromisoformat(self.record.departs)
        if self.sailing is not None:
            agreed = _on_the_timetable(self.departs, self.record.timetable, self.sailing, is_return=False)
            self.departs = max(self.sailing.departs, agreed) if self.record.timetable else self.sailing.departs
        self.returns = self.sailing.returns if self.sailing else self.departs
        if self.service is not None:
            self.departs, self.returns = self.service.closes, self.service.arrives

    @property
    def mode(self) -> Literal["barge", "service"]:
        return "barge" if self.service is None else "service"

    @property
    def is_firm(self) -> bool:
        return any(stated is not None and stated.firm for stated in (self.sailing, self.service))

    @property
    def origin(self) -> str:
        return self.home if self.sailing else self.record.origin or self.home

    @property
    def made(self) -> list[VoyageCall]:
        return [call for call in self.calls if call.is_made]

    @property
    def passed(self) -> list[VoyageCall]:
        return [call for call in self.made if call.has_passed]

    @property
    def coming(self) -> list[VoyageCall]:
        return [call for call in self.made if not call.has_passed]

    @property
    def is_reported(self) -> bool:
        return all(call.stage == "done" for call in self.made)

    def has_begun(self, now: datetime) -> bool:
        return self.departs <= now or bool(self.passed)

    def is_over(self, now: datetime) -> bool:
        """The barge may still be on its way home. One that has no call left may get another until it is due back."""
        return self.has_begun(now) and not self.coming and (bool(self.made) or self.returns <= now)


def calls_of(record: VoyageRecord, sailing: Sailing | None, home: str) -> Iterator[VoyageCall]:
    for call in record.calls:
        report = record.report_of(call["id"])
        agreed = datetime.fromisoformat(call["start"])
        if sailing is not None:
            departs = call.get("timetable", {}).get("departs", record.departs)
            is_return = call["terminal"] == home and agreed > datetime.fromisoformat(departs)
            agreed = _on_the_timetable(agreed, call.get("timetable", record.timetable), sailing, is_return=is_return)
        stated = record.stated.get(call["id"], Stated())
        is_reordered = call.get("is_reordered", False)
        is_moved = is_reordered or bool(stated) or agreed != datetime.fromisoformat(call["start"])
        sets_out = datetime.fromisoformat(call["sets_out"]) if "sets_out" in call and not is_moved else None
        yield VoyageCall(call["id"], call["terminal"], agreed, stated, report, is_reordered, sets_out)


def _on_the_timetable(agreed: datetime, timetable: dict[str, str], sailing: Sailing, *, is_return: bool) -> datetime:
    """A call moves with its sailing's departure, and the last one with its return."""
    then = {name: datetime.fromisoformat(time) for name, time in timetable.items()}
    if is_return:
        return (
            max(agreed, sailing.returns) if then.get("returns", sailing.returns) == sailing.returns else sailing.returns
        )
    later: timedelta = sailing.departs - then.get("departs", sailing.departs)
    return agreed + later


def call_id(terminal: str, taken: Sequence[str]) -> str:
    names = (terminal if count == 1 else f"{terminal[:190]}#{count}" for count in range(1, len(taken) + 2))
    return next(name for name in names if name not in taken)
