"""Events about imports become state. A pin lives with its container, and a load or call rule with its barge."""

from typing import Any

from hinterland.contracts import barge as events
from hinterland.contracts import barge_steering as steering
from hinterland.contracts.barge import Barge, Container
from hinterland.contracts.envelope import Event
from hinterland.contracts.payload import Change, Payload, Reference
from hinterland.errors import InputError, quoted
from hinterland.latest_values import Facts, Status
from hinterland.planner import Needs
from hinterland.state import Key, State
from hinterland.validation import unknown_terminal
from hinterland_barge.imports.rules import is_available

CONTAINER, BARGE, LOAD_LIST, TERMINAL = "containers", "barges", "load_lists", "terminal_rules"
TARIFFS, STEERING = ("tariffs", "current"), ("steering", "current")
PIN, ACCEPTED, CALL, ENDED = "pin", "accepted", "call/", "ended"
"""Fields beside a record's own. ENDED is the time at which the last trip under its id ended."""

_OPTIONAL = {name: field.default for name, field in Container.model_fields.items() if not field.is_required()}
_ABOUT_BARGES = (
    events.BargeScheduled,
    events.BargeChanged,
    events.BargeCancelled,
    events.BargeDeparted,
    steering.LoadAccepted,
    steering.LoadReopened,
)


def needs(payload: Payload) -> Needs:
    keys = [TARIFFS, _home(payload)]
    if isinstance(payload, steering.LoadAccepted):
        return Needs([*keys, (LOAD_LIST, payload.id)])
    if not isinstance(payload, events.BargeDeparted):
        return Needs(keys)
    if payload.containers is None:
        return Needs([*keys, (LOAD_LIST, payload.id)], kinds=[CONTAINER])
    return Needs(keys + [(CONTAINER, name) for name in payload.containers])


def apply(event: Event, state: State) -> None:
    payload, home = event.payload, _home(event.payload)
    _check_terminal(state, payload)
    facts = Facts.load(state, *home)
    match payload:
        case events.ContainerBooked() | events.ContainerAnnounced():
            facts = facts.opened(event, instead=events.ContainerChanged.event_type, keep_unsaid=True)
        case events.BargeScheduled():
            facts = facts.opened(event, instead=events.BargeChanged.event_type)
        case events.ContainerCancelled() | events.BargeCancelled():
            facts = _closed(facts, home[0], "cancelled", event)
        case events.ContainerPickedUp():
            facts = _closed(facts, CONTAINER, "finished", event)
        case events.BargeDeparted():
            for name in _aboard(state, payload, facts, event):
                _closed(Facts.load(state, CONTAINER, name), CONTAINER, "finished", event).save(state, CONTAINER, name)
            facts = _closed(facts, BARGE, "finished", event)
        case _:
            facts = facts.changed(_new_values(payload, state), event)
    facts.save(state, *home)


def _home(payload: Payload) -> Key:
    match payload:
        case steering.SteeringSet():
            return STEERING
        case steering.CallRuleSet():
            return BARGE, payload.barge
        case steering.TerminalRulesSet():
            return TERMINAL, payload.id
        case Reference():
            return BARGE if isinstance(payload, _ABOUT_BARGES) else CONTAINER, payload.id
    return TARIFFS


def _new_values(payload: Payload, state: State) -> dict[str, Any]:
    fields = payload.model_dump(mode="json", exclude={"id"})
    match payload:
        case Change():
            return payload.changed_fields()
        case events.ContainerHeld():
            return fields | {"customs_hold": True}
        case events.ContainerReleased():
            return {"customs_hold": False, "hold_until": None}
        case steering.ContainerPinned() | steering.ContainerUnpinned():
            return {PIN: fields or None}
        case steering.LoadAccepted(containers=None):
            if (load_list := state.get(LOAD_LIST, payload.id)) is None:
                raise InputError.at("data.id", f"no plan has a barge {quoted(payload.id)} yet; name the containers")
            return {ACCEPTED: load_list["containers"]}
        case steering.LoadAccepted() | steering.LoadReopened():
            return {ACCEPTED: fields.get("containers")}
        case steering.CallRuleSet():
            return {CALL + payload.terminal: fields}
    return fields


def _closed(facts: Facts, kind: str, status: Status, event: Event) -> Facts:
    """An id may come back on another trip, so what was ordered or optionally said for this one ends here."""
    if kind == CONTAINER:
        return facts.changed({**_OPTIONAL, PIN: None, ENDED: event.time.timestamp()}, event).closed(status, event)
    orders = dict.fromkeys([ACCEPTED, *(name for name in facts.values if name.startswith(CALL))])
    return facts.changed({**orders, ENDED: event.time.timestamp()}, event).closed(status, event)


def _check_terminal(state: State, payload: Payload) -> None:
    field = "id" if isinstance(payload, steering.TerminalRulesSet) else "terminal"
    terminal, known = getattr(payload, field, None), Facts.load(state, *TARIFFS).values.get("terminals")
    if terminal is not None and known is not None and terminal not in known:
        raise InputError.at(f"data.{field}", unknown_terminal(terminal, known))


def _aboard(state: State, departed: events.BargeDeparted, facts: Facts, event: Event) -> list[str]:
    """The containers named, or else those of the barge's last plan that could still have boarded."""
    if departed.containers is not None:
        return list(departed.containers)
    load_list = state.get(LOAD_LIST, departed.id)
    leaves_now = facts.status == "open" and facts.closed("finished", event).status == "finished"
    if load_list is None or not leaves_now or facts.missing(Barge):
        return []
    barge = Barge(id=departed.id, **facts.values)
    planned = {name: Facts.load(state, CONTAINER, name) for name in load_list["containers"]}
    return [
        name
        for name, known in planned.items()
        if known.status == "open"
        # What only feeds know of a container is not at hand here, and then the plan's word stands.
        if known.missing(Container) or is_available(Container(id=name, **known.values), barge.port_day)
    ]
