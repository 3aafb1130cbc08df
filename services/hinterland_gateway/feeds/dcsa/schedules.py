"""Operational Vessel Schedules. Each call at a terminal is a report of its own."""

from hinterland.contracts import reports
from hinterland.errors import InputError
from hinterland_gateway.feeds.config import Side
from hinterland_gateway.feeds.conversion import Conversion, Unusable, report_id
from hinterland_gateway.feeds.dcsa.node import Node, texts, vessel_names

_DROPPED = {"OMIT": "omitted", "BLNK": "blanked"}
_MOST_CERTAIN_FIRST = ("ACT", "EST", "PLN")


def convert_service(service: Node, out: Conversion) -> None:
    calls = [
        (vessel, call) for vessel in service["vesselSchedules"].entries() for call in vessel["transportCalls"].entries()
    ]
    if not calls:
        raise Unusable("the service has no calls")
    for vessel, call in calls:
        with out.part(call.path):
            _convert_call(vessel_names(vessel), Node(call.value), f"{out.name}, {call.path}", out)


def _convert_call(vessel: list[str], call: Node, where: str, out: Conversion) -> None:
    if not (reference := call["transportCallReference"].text()):
        raise InputError.at("transportCallReference", "is missing")
    name, place = report_id("schedule", reference), call["location"].place()
    if out.config.side_of(place) in (Side.FOREIGN, Side.INLAND):
        raise Unusable(f"{place.code} is not configured under sea_terminals")
    if not vessel or not (terminals := out.config.terminals_at(place)):
        raise Unusable(f"it names no {'port' if vessel else 'vessel'}")
    if dropped := [
        code for code in texts(*(call["statusCodes"].entries() or [call["statusCode"]])) if code in _DROPPED
    ]:
        out.warn(
            f"{where}: the call of {vessel[0]} at {place.code} is {_DROPPED[dropped[0]]}; its cargo needs a new ETA"
        )
        out.add("barge", reports.FeedWithdrawn, {"id": name})
        return
    stamps = [stamp for stamp in call["timestamps"].entries() if stamp["eventTypeCode"].text() == "ARRI"]
    arrivals = {stamp["eventClassifierCode"].text(): stamp["eventDateTime"] for stamp in stamps}
    if (best := next((kind for kind in _MOST_CERTAIN_FIRST if kind in arrivals), None)) is None:
        raise Unusable("the call has no time of arrival")
    voyages = texts(call["carrierImportVoyageNumber"], call["universalImportVoyageReference"])
    arrival = {"eta": arrivals[best].day(out.zone), "arrived": best == "ACT"}
    report = {"id": name, "calls": [{"vessel": vessel, "voyages": voyages, "terminals": terminals, **arrival}]}
    out.add("barge", reports.FeedReported, report)
