"""The yard optimizer as a service: events become state, and state becomes work lists."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import ClassVar

from hinterland.contracts import yard as events
from hinterland.contracts.envelope import Event
from hinterland.contracts.payload import Payload, Reference
from hinterland.errors import InputError
from hinterland.latest_values import Facts
from hinterland.planner import Decision, Needs
from hinterland.state import Body, State
from hinterland_yard.service import lifts, surveys
from hinterland_yard.service.stored import BAYS, CRANE, KINDS, SETTINGS, SURVEY, VISITS, note

_ABOUT_PLACES = (events.ContainerStacked, events.ContainerMoved, events.ContainerRetrieved, events.CraneIdled)


@dataclass(frozen=True)
class YardOptimizer:
    name: ClassVar[str] = "yard"
    kinds: ClassVar[tuple[str, ...]] = KINDS
    events: ClassVar[tuple[type[Payload], ...]] = events.INCOMING

    def warm_up(self) -> None:
        """Only the workers load the kernels, which importing this does."""
        import hinterland_yard.service.deciding  # noqa: F401

    def needs(self, payload: Payload) -> Needs:
        keys = [SETTINGS, CRANE, SURVEY, *([(VISITS, payload.id)] if isinstance(payload, Reference) else [])]
        if isinstance(payload, events.BlockSurveyed):
            return Needs(keys, kinds=[BAYS, VISITS])
        return Needs(keys, kinds=[BAYS] if isinstance(payload, _ABOUT_PLACES) else [])

    def apply(self, event: Event, state: State, now: datetime) -> None:
        match payload := event.payload:
            case events.BlockSurveyed():
                surveys.survey(state, event, payload)
            case events.ContainerStacked() | events.ContainerMoved():
                lifts.put(state, event, payload)
            case events.ContainerRetrieved():
                lifts.retrieve(state, event, payload)
            case events.ContainerAnnounced():
                note(state, payload.id, event, announced_ft=payload.length_ft, announced_at=event.time.timestamp())
            case events.AnnouncementCancelled():
                note(state, payload.id, event, announced_ft=None, announced_at=None)
            case events.AppointmentMade() | events.AppointmentChanged():
                note(state, payload.id, event, slot=[payload.start.isoformat(), payload.end.isoformat()])
            case events.AppointmentCancelled():
                note(state, payload.id, event, slot=None, truck_since=None)
            case events.TruckArrived():
                note(state, payload.id, event, truck_since=event.time.timestamp())
            case events.CraneIdled():
                lifts.named_bay(state, payload.bay)
                if payload.until <= event.time:
                    raise InputError.at("data.until", "must be later than the event's time")
                Facts.load(state, *CRANE).changed(payload.model_dump(mode="json"), event).save(state, *CRANE)
            case events.CraneCalledAway():
                Facts.load(state, *CRANE).changed({"until": None}, event).save(state, *CRANE)
            case events.BlockConfigured():
                Facts.load(state, *SETTINGS).changed(payload.model_dump(mode="json"), event).save(state, *SETTINGS)

    def decide(self, state: State, now: datetime, previous: Body | None, time_limit: float) -> Decision:
        from hinterland_yard.service.deciding import decide

        return decide(state, now, previous, time_limit)

    def describe(self, plan: Body) -> Mapping[str, str]:
        said = {f"bay {bay['id']}": bay["message"] for bay in plan["bays"] if bay["status"] in ("too_full", "in_doubt")}
        for work in plan["work_lists"]:
            said[f"bay {work['bay']}"] = f"work list {work['id']}: {work['done']} of {len(work['moves'])} moves made"
        for advice in plan["arrivals"]:
            said[advice["container"]] = advice["message"] or f"goes to bay {advice['bay']}, stack {advice['stack']}"
        for advice in plan["digs"]:
            moves = ", ".join(f"{move['container']} to stack {move['to_stack']}" for move in advice["moves"])
            said[advice["container"]] = f"dig out: {moves}" if moves else advice["message"] or "on top, ready to go"
        return said
