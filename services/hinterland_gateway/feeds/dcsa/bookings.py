"""Booking 2.0. Its inland legs become requests for the matcher, and its numbered containers a report of imports."""

from datetime import datetime, timedelta
from typing import Any

from hinterland.contracts import matcher, reports
from hinterland.equipment import parse_teu
from hinterland.errors import InputError
from hinterland.sheets import DELAY_PER_TEU_HOUR, request_fields
from hinterland_gateway.feeds.config import Place, Side
from hinterland_gateway.feeds.conversion import Conversion, Unusable, report_id
from hinterland_gateway.feeds.dcsa.node import Node, texts

_ENDED = ("CANCELLED", "DECLINED", "REJECTED")
_DELIVERY_CUT_OFFS = ("FCO", "PCO")


def convert_booking(booking: Node, out: Conversion) -> None:
    places = {at["locationTypeCode"].text(): at["location"].place() for at in booking["shipmentLocations"].entries()}
    receipt, loading, discharge, delivery = (places.get(code, Place()) for code in ("PRE", "POL", "POD", "PDE"))
    references = texts(booking["carrierBookingRequestReference"], booking["carrierBookingReference"])
    exports = _is_ours(receipt, loading, out)
    imports = _is_ours(delivery, discharge, out)
    if not exports and not imports:
        raise Unusable(
            "it has no inland leg to plan: no PRE with a POL, or POD with a PDE, at one of the sea terminals"
        )
    if not references:
        raise Unusable("the carrier has not given it a reference yet, by which later versions could be recognised")
    if exports:
        _export(booking, references[0], (receipt, loading), out)
    if imports:
        _import(booking, references[0], (discharge, delivery), out)


def _is_ours(inland: Place, port: Place, out: Conversion) -> bool:
    is_a_leg = bool(inland.code and port.code) and inland != port
    return is_a_leg and out.config.side_of(port) in (Side.SEA, Side.UNKNOWN)


def _export(booking: Node, reference: str, leg: tuple[Place, Place], out: Conversion) -> None:
    cut_offs = {c["cutOffDateTimeCode"].text(): c["cutOffDateTime"] for c in booking["shipmentCutOffTimes"].entries()}
    due = next((cut_offs[code] for code in _DELIVERY_CUT_OFFS if code in cut_offs), booking["expectedDepartureDate"])
    release = booking["expectedDepartureFromPlaceOfReceiptDate"]
    _request(booking, f"{reference}/export", leg, release.time(out.zone), due.time(out.zone), out)


def _import(booking: Node, reference: str, leg: tuple[Place, Place], out: Conversion) -> None:
    """Numbered containers go to the barge planner. Until there are numbers, the matcher keeps room for them."""
    stages = [stage for stage in booking["transportPlan"].entries() if stage["transportPlanStage"].text() == "MNC"]
    last = stages[-1] if stages else Node(None)
    arrives = last["plannedArrivalDate"].time(out.zone)
    deliver_by = booking["expectedArrivalAtPlaceOfDeliveryEndDate"].time(out.zone)
    trip: dict[str, Any] = {
        "terminal": out.config.name_of(leg[0]),
        "vessel": next(iter(texts(last["vesselName"], last["vesselIMONumber"])), None),
        "voyage": last["carrierImportVoyageNumber"].text() or None,
        "eta": arrives and out.day_of(arrives),
        "call_date": deliver_by and out.day_of(deliver_by),
    }
    numbered = [
        {"id": out.container(number, out.name), "teu": _teu(equipment), **trip}
        for equipment in booking["requestedEquipments"].entries()
        for number in texts(*equipment["equipmentReferences"].entries())
    ]
    name = {"id": report_id("booking", reference)}
    if _has_ended(booking):
        out.add("barge", reports.FeedWithdrawn, name)
    elif numbered:
        out.add("barge", reports.FeedReported, name | {"containers": numbered})
        out.add("matcher", matcher.RequestCancelled, {"id": f"{reference}/import"})
        return
    _request(booking, f"{reference}/import", leg, arrives, deliver_by and deliver_by + timedelta(days=1), out)


def _request(
    booking: Node, name: str, leg: tuple[Place, Place], release: datetime | None, due: datetime | None, out: Conversion
) -> None:
    if _has_ended(booking):
        out.add("matcher", matcher.RequestCancelled, {"id": name})
        return
    equipments = (booking["confirmedEquipments"] or booking["requestedEquipments"]).entries()
    teu = sum(_teu(equipment) * equipment["units"].count() for equipment in equipments)
    origin, destination = (out.config.name_of(place) or place.code for place in leg)
    trip = {
        "id": name,
        "origin": origin,
        "destination": destination,
        "teu": teu or None,
        "release": release,
        "due": due,
    }
    if None in trip.values():
        out.add("matcher", matcher.RequestChanged, trip | {"delay_per_teu_hour": DELAY_PER_TEU_HOUR})
    else:
        out.add("matcher", matcher.RequestAnnounced, request_fields(trip), restates=True)


def _has_ended(booking: Node) -> bool:
    return booking["bookingStatus"].text() in _ENDED


def _teu(equipment: Node) -> int:
    code = equipment["ISOEquipmentCode"]
    text = code.text()
    try:
        return parse_teu(text)
    except ValueError as error:
        raise InputError.at(code.path, str(error)) from None
