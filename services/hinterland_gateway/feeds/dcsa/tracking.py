"""Track & Trace. Each event is a report under its own id, so an update replaces it and a retraction withdraws it."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from hinterland.contracts import reports
from hinterland.equipment import parse_teu
from hinterland.errors import InputError, quoted
from hinterland_gateway.feeds.config import Place, Side
from hinterland_gateway.feeds.conversion import Conversion, Unusable, report_id
from hinterland_gateway.feeds.dcsa.node import Node, texts, vessel_names

_CUSTOMS = {"CUSI": True, "CUSS": True, "CUSR": False}
_INLAND_MODES = ("BARGE", "RAIL", "TRUCK")


@dataclass(frozen=True)
class _Event:
    """The fields that versions 2.2 and 3.0 both have, in different places."""

    kind: str
    code: str
    is_actual: bool
    when: Node
    place: Place
    mode: str
    vessel: list[str]
    voyages: list[str]
    equipment: Node
    containers: list[str]


def convert_event(node: Node, out: Conversion) -> None:
    if not (number := node["eventID"].text()):
        raise InputError.at("eventID", "is missing")
    party = node["eventRouting"]["originatingParty"]
    sender = texts(party["partyCode"], party["codeListProvider"], party["codeListName"])
    name = reports.SENDER_MARK.join([report_id("dcsa", number), *([report_id(*sender)] if sender else [])])
    updated = (node["eventUpdatedDateTime"] or node["eventCreatedDateTime"]).time(out.zone)
    if node["isRetracted"].flag():
        out.add("barge", reports.FeedWithdrawn, {"id": name}, updated)
        return
    event = _read(node)
    if event.kind not in ("TRANSPORT", "EQUIPMENT"):
        raise Unusable(f"an event of type {quoted(event.kind)} does not say where a container is or will be")
    if out.config.side_of(event.place) in (Side.FOREIGN, Side.INLAND):
        # An earlier version may have named one of the user's terminals.
        out.add("barge", reports.FeedWithdrawn, {"id": name}, updated)
        raise Unusable(f"{event.place.code} is not configured under sea_terminals")
    said = _transport(event, out) if event.kind == "TRANSPORT" else _equipment(event, out)
    out.add("barge", reports.FeedReported, {"id": name, **said}, updated)


def _read(node: Node) -> _Event:
    about = node["eventClassification"] or node
    call = node["transportDetails"]["transportCall"] or node["transportCall"]
    voyage = call["importVoyageNumberOrReference"]
    kind = about["eventTypeCode"] or about["eventType"]
    if not kind:
        raise InputError.at(kind.path, "is missing")
    places = [where.place() for where in (node["eventLocation"], call, call["location"])]
    return _Event(
        kind=kind.text(),
        code=(about["transportEventTypeCode"] or about["equipmentEventTypeCode"]).text(),
        is_actual=about["eventClassifierCode"].text() == "ACT",
        when=node["eventDateTime"],
        place=max(places, key=lambda place: (bool(place.port), bool(place.facility))),
        mode=call["modeOfTransport"].text(),
        vessel=vessel_names(call["vesselTransport"] or call["vessel"]),
        voyages=texts(voyage["carrierVoyageNumber"], voyage["universalVoyageReference"], call["importVoyageNumber"]),
        equipment=node["equipmentDetails"] or node,
        containers=[
            r["referenceValue"].text() for r in node["references"].entries() if r["referenceType"].text() == "EQ"
        ],
    )


def _transport(event: _Event, out: Conversion) -> dict[str, Any]:
    if event.code != "ARRI" or event.mode in _INLAND_MODES:
        raise Unusable("of the transport events, only a sea vessel's arrival moves a plan")
    terminals, eta = out.config.terminals_at(event.place), event.when.day(out.zone)
    if not event.vessel or not terminals:
        raise Unusable(f"it names no {'port' if event.vessel else 'vessel'}")
    call = {"vessel": event.vessel, "voyages": event.voyages, "terminals": terminals, "eta": eta}
    numbers = dict.fromkeys(filter(None, [*event.containers, event.equipment["equipmentReference"].text()]))
    aboard = [_aboard(event, number, out) | {"eta": eta} for number in numbers]
    return {"calls": [call | {"arrived": event.is_actual}], "containers": aboard}


def _equipment(event: _Event, out: Conversion) -> dict[str, Any]:
    details = event.equipment
    if not (number := details["equipmentReference"].text()):
        raise InputError.at(details["equipmentReference"].path, "is missing")
    if details["emptyIndicatorCode"].text() == "EMPTY":
        raise Unusable("the container is empty")
    if details["movementType"].text() in ("EXPORT", "TRANSSHIPMENT"):
        raise Unusable("it is an export or a transshipment, not an import")
    day = event.when.day(out.zone)
    leaves = event.code == "GTOT" or (event.code == "LOAD" and event.mode in _INLAND_MODES)
    if event.code == "DISC" and event.mode not in _INLAND_MODES:
        facts = _aboard(event, number, out) | {"discharged" if event.is_actual else "eta": day}
    elif event.is_actual and (leaves or event.code in _CUSTOMS):
        facts = {"id": out.container(number, out.name)}
        facts |= {"left": day} if leaves else {"customs_hold": _CUSTOMS[event.code]}
    else:
        raise Unusable(f"{quoted(event.code)} is no discharge, and no actual departure inland or customs decision")
    with suppress(ValueError):
        facts["teu"] = parse_teu(details["ISOEquipmentCode"].text())
    return {"containers": [facts]}


def _aboard(event: _Event, number: str, out: Conversion) -> dict[str, Any]:
    trip = {"vessel": next(iter(event.vessel), None), "voyage": next(iter(event.voyages), None)}
    return {"id": out.container(number, out.name), "terminal": out.config.name_of(event.place), **trip}
