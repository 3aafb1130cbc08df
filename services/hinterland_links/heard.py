"""What the links keep of their own events, and of the bookings and plans of other services."""

import json
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

from hinterland.contracts import barge, links, matcher
from hinterland.contracts.decisions import Part, PlanPublished
from hinterland.contracts.envelope import Event, digest, parse_decision
from hinterland.contracts.parts import join
from hinterland.contracts.payload import Payload, Reference
from hinterland.latest_values import Facts
from hinterland.planner import Needs
from hinterland.state import Body, State
from hinterland.validation import M

CONTAINERS, REQUESTS, SOURCES, PARTS = KINDS = "containers", "requests", "sources", "parts"
LINKS, TIMETABLE = (SOURCES, "links"), (SOURCES, "timetable")
BARGE_PLAN, MATCH_PLAN = (SOURCES, "barge"), (SOURCES, "matcher")
FORGET_AFTER = timedelta(days=7)

_ABOUT_CONTAINERS = (barge.ContainerBooked, barge.ContainerChanged, barge.ContainerCancelled, barge.ContainerPickedUp)
FOLLOWED: tuple[type[Payload], ...] = (
    PlanPublished,
    Part,
    *_ABOUT_CONTAINERS,
    matcher.TimetablePublished,
    matcher.RequestAnnounced,
    matcher.RequestChanged,
)
_KEPT_FIELDS = {"teu", "call_date", "due", "containers"}
_LEG_FIELDS = ("service", "mode", "origin", "destination", "departure", "arrival")


def needs(payload: Payload) -> Needs:
    if isinstance(payload, Reference):
        return Needs([(_kind(payload), payload.id)])
    if isinstance(payload, PlanPublished | Part):
        return Needs([BARGE_PLAN, MATCH_PLAN, TIMETABLE], kinds=[PARTS] if isinstance(payload, Part) else [])
    return Needs([LINKS, TIMETABLE])


def hear(event: Event, state: State) -> None:
    match payload := event.payload:
        case PlanPublished():
            _keep_plan(payload, event, state)
        case Part():
            _keep_part(payload, event, state)
        case Reference():
            _keep_booking(payload, event, state)
        case matcher.TimetablePublished():
            _note(state, TIMETABLE, event, timetable=payload.model_dump(mode="json"))
        case links.TerminalLinked():
            _note(state, LINKS, event, terminal=payload.model_dump(mode="json"))
        case links.NetworkLinked():
            named = {"router_network": payload.router_network or event.scope}
            _note(state, LINKS, event, network=payload.model_dump(mode="json") | named)
        case links.LinksRemoved():
            _note(state, LINKS, event, terminal=None, network=None)


def noted(state: State, key: tuple[str, str], name: str, model: type[M]) -> M | None:
    values = Facts.load(state, *key).values.get(name)
    return None if values is None else model.model_validate(values)


def forget_old(state: State, now: datetime) -> None:
    """Archive the bookings that no plan has and whose dates are well past, and drop parts that stayed incomplete."""
    long_ago = now - FORGET_AFTER
    planned = {
        CONTAINERS: {entry["container"] for entry in (state.get(*BARGE_PLAN) or {}).get("entries", ())},
        REQUESTS: {entry["request"] for entry in (state.get(*MATCH_PLAN) or {}).get("entries", ())},
    }
    for kind, names in planned.items():
        for name, body in state.live(kind).items():
            last_day = max(body["values"].get("call_date", ""), body["values"].get("due", ""))
            is_old = last_day < long_ago.isoformat() and max(body["times"].values()) < long_ago.timestamp()
            if is_old and name not in names:
                state.put(kind, name, body, archived=True)
    for name, body in state.live(PARTS).items():
        if body["time"] < long_ago.timestamp():
            state.delete(PARTS, name)


def _kind(payload: Reference) -> str:
    return CONTAINERS if isinstance(payload, _ABOUT_CONTAINERS) else REQUESTS


def _note(state: State, key: tuple[str, str], event: Event, **values: Any) -> None:
    Facts.load(state, *key).changed(values, event).save(state, *key)


def _keep_booking(payload: Reference, event: Event, state: State) -> None:
    values = payload.model_dump(mode="json", include=_KEPT_FIELDS, exclude_none=True)
    match payload:
        case barge.ContainerBooked():
            values |= {"cancelled": False, "picked_up": None}
        case barge.ContainerCancelled():
            values["cancelled"] = True
        case barge.ContainerPickedUp():
            values["picked_up"] = event.time.date().isoformat()
    if values:
        _note(state, (_kind(payload), payload.id), event, **values)


def _keep_plan(decision: PlanPublished, event: Event, state: State) -> None:
    key = (SOURCES, decision.service)
    if key not in (BARGE_PLAN, MATCH_PLAN) or decision.version <= (state.get(*key) or {"version": 0})["version"]:
        return
    entries = _assignments(decision.plan) if key == BARGE_PLAN else _matches(decision.plan)
    state.put(*key, {"version": decision.version, "cause": event.as_cause().model_dump(), "entries": entries})
    # A plan's timetable has the delays and cancellations that the published one lacks.
    if key == MATCH_PLAN and "timetable" in decision.plan:
        facts = Facts.load(state, *TIMETABLE)
        replace(facts, values={"timetable": decision.plan["timetable"]}).save(state, *TIMETABLE)


def _assignments(plan: Body) -> list[Body]:
    fields = ("container", "barge", "day", "teu", "call_date")
    return [{name: entry[name] for name in fields if entry.get(name) is not None} for entry in plan["assignments"]]


def _matches(plan: Body) -> list[Body]:
    return [
        {name: match[name] for name in ("request", "status", "teu", "loading_starts", "delivered")}
        | {"legs": [{name: leg[name] for name in _LEG_FIELDS} for leg in match["legs"]]}
        for match in plan["matches"]
    ]


def _keep_part(part: Part, event: Event, state: State) -> None:
    """With the last part of a plan, hear the plan."""
    if event.source.removeprefix("hinterland/") not in (BARGE_PLAN[1], MATCH_PLAN[1]):
        return
    whole = digest([event.source, part.event_id])
    state.put(PARTS, f"{whole}/{part.index}", {"time": event.time.timestamp(), "part": part.model_dump()})
    parts = {name: Part(**body["part"]) for name, body in state.live(PARTS).items() if name.startswith(whole)}
    if len(parts) == part.count:
        for name in parts:
            state.delete(PARTS, name)
        data = json.loads(join(parts.values()))
        if data["type"] == PlanPublished.event_type:
            hear(parse_decision(data), state)
