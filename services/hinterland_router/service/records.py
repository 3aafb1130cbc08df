"""How events change the service's legs and requests, and how these are read again."""

from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

from pydantic import BaseModel

from hinterland.contracts import router as events
from hinterland.contracts.envelope import Event
from hinterland.contracts.payload import Reference
from hinterland.contracts.router import RouteRequest
from hinterland.contracts.router_legs import Leg
from hinterland.errors import Fault, InputError, quoted
from hinterland.latest_values import Facts, complete_records
from hinterland.state import Body, State
from hinterland.validation import validate
from hinterland_router.evaluate import first_gap
from hinterland_router.service.shipment import Delay, Hop, Position, Shipment

LEG, REQUEST = "legs", "requests"
KEPT_AFTER_DEADLINE = timedelta(days=7)
MAX_OPEN_REQUESTS = 1_500
"""Each has its front in the plan, which must fit in one stored document."""


def update_leg(payload: Reference, event: Event, state: State) -> None:
    facts = Facts.load(state, LEG, payload.id)
    match payload:
        case events.LegPublished():
            facts = facts.opened(event, instead=events.LegChanged.event_type)
        case events.LegChanged():
            facts = facts.changed(_displaced_schedule(payload) | payload.changed_fields(), event)
        case _:
            facts = facts.closed("cancelled", event)
    _check_whole(Leg, payload.id, facts)
    facts.save(state, LEG, payload.id)


def update_request(payload: Reference, event: Event, state: State) -> None:
    facts = Facts.load(state, REQUEST, payload.id)
    was_open = facts.status == "open" and facts.opened_with is not None
    is_closed = facts.status != "open" and event.time.timestamp() >= facts.status_time
    match payload:
        case events.RouteRequested():
            facts = facts.opened(event, instead=events.RouteRequestChanged.event_type)
            if is_closed and facts.status == "open":
                facts = facts.changed({"hops": None, "position": None, "delay": None}, event)
        case events.RouteRequestCancelled():
            facts = facts.closed("cancelled", event)
        case events.RouteRequestChanged() | events.RouteChosen() if is_closed:
            raise InputError.at("data.id", f"{quoted(payload.id)} is {facts.status}; request a route anew")
        case _:
            facts = facts.changed(_news(payload, event.time, facts, state), event)
    _check_whole(RouteRequest, payload.id, facts)
    facts.save(state, REQUEST, payload.id)
    if isinstance(payload, events.RouteRequested) and not was_open:
        _check_room(state)


def published_legs(state: State) -> tuple[dict[str, Leg], list[Body]]:
    """The legs that run, and a note on each that was changed but never published."""
    legs, incomplete = {}, []
    for name, body in state.live(LEG).items():
        facts = Facts(**body)
        if facts.opened_with is None:
            incomplete.append({"kind": LEG, "id": name, "missing": ["from", "to"]})
        else:
            legs[name] = Leg.model_validate({"id": name, **facts.values})
    return legs, incomplete


def open_shipments(state: State, now: datetime) -> tuple[list[Shipment], list[Body]]:
    """Archives the shipments that were delivered or are long past their deadline, and gives the rest."""
    shipments, incomplete = complete_records(state, REQUEST, Shipment)
    still_open = []
    for shipment in shipments:
        is_delivered = shipment.place == shipment.destination and shipment.on_leg is None
        if is_delivered or now > shipment.deadline + KEPT_AFTER_DEADLINE:
            replace(Facts.load(state, REQUEST, shipment.id), status="finished").save(state, REQUEST, shipment.id)
        else:
            still_open.append(shipment)
    return still_open, incomplete


def _displaced_schedule(change: events.LegChanged) -> dict[str, Any]:
    if change.departures is not None:
        return {"first_departure": None, "every_hours": None}
    return {"departures": None} if change.first_departure or change.every_hours else {}


def _check_room(state: State) -> None:
    if sum(body["opened_with"] is not None for body in state.live(REQUEST).values()) > MAX_OPEN_REQUESTS:
        cause = f"the network is at its limit of {MAX_OPEN_REQUESTS:,} open requests"
        raise InputError.at("subject", f"{cause}; cancel some, or publish the legs under a second subject")


def _check_whole(model: type[BaseModel], name: str, facts: Facts) -> None:
    """Fields from different events must fit together, or no later plan could read them."""
    if facts.opened_with is not None:
        try:
            validate(model, {"id": name, **facts.values}, on_unknown=lambda _: None)
        except InputError as error:
            raise InputError(*(Fault(f"data.{fault.place}", fault.cause) for fault in error.faults)) from None


def _news(payload: Reference, time: datetime, facts: Facts, state: State) -> dict[str, Any]:
    match payload:
        case events.RouteChosen():
            fields = payload.changed_fields()
            return {"hops": _hops(fields.pop("legs"), facts.values.get("destination"), state), **fields}
        case events.ShipmentDeparted():
            leg = _known_leg(state, payload.leg, "data.leg")
            position = Position(place=leg.destination, since=time, leg=leg.id, travel_hours=leg.travel_hours)
            return {"position": position.model_dump(mode="json")}
        case events.ShipmentArrived():
            return {"position": Position(place=payload.place, since=time).model_dump(mode="json")}
        case events.ShipmentDelayed():
            return {"delay": Delay(until=payload.until, reported=time).model_dump(mode="json")}
        case _:
            assert isinstance(payload, events.RouteRequestChanged)
            return payload.changed_fields()


def _hops(names: list[str], destination: str | None, state: State) -> list[Body]:
    """A cancelled leg passes: the shipper then gets a warning with an alternative, which a refusal would not give."""
    legs = [_known_leg(state, name, f"data.legs[{index}]") for index, name in enumerate(names)]
    if not legs:
        raise InputError.at("data.legs", "must not be empty")
    if gap := first_gap(legs[0].origin, legs, destination or legs[-1].destination):
        raise InputError.at("data.legs", gap)
    return [Hop(leg=leg.id, origin=leg.origin).model_dump() for leg in legs]


def _known_leg(state: State, name: str, place: str) -> Leg:
    facts = Facts.load(state, LEG, name)
    if facts.opened_with is None:
        raise InputError.at(place, f"unknown leg {quoted(name)}: it has not been published")
    return Leg.model_validate({"id": name, **facts.values})
