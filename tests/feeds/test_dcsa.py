import json

import pytest

from hinterland.equipment import equipment_fields
from tests.feeds.helpers import BOX, SITE, converted, counts, events, said, tracked
from tests.support.builders import at, container, event


def schedule(*calls):
    return [
        {"vesselSchedules": [{"vesselName": "Example Star", "vesselIMONumber": "9000003", "transportCalls": calls}]}
    ]


def call(port, *stamps, **fields):
    times = [{"eventTypeCode": "ARRI", "eventClassifierCode": kind, "eventDateTime": when} for kind, when in stamps]
    return {"transportCallReference": port, "location": {"UNLocationCode": port}, "timestamps": times, **fields}


def booking(places, **fields):
    return {
        "carrierBookingReference": "BK1",
        "shipmentLocations": [{"locationTypeCode": k, "location": {"UNLocationCode": v}} for k, v in places.items()],
        "requestedEquipments": [{"ISOEquipmentCode": "45G1", "units": 3}],
        **fields,
    }


def test_track_and_trace_2_2_and_3_0_say_the_same():
    new = tracked("e1", at(1), "DISC", at(23.5))
    old = {
        "eventID": "e1",
        "eventCreatedDateTime": at(1),
        "eventDateTime": at(23.5),
        "eventType": "EQUIPMENT",
        "eventClassifierCode": "ACT",
        "equipmentEventTypeCode": "DISC",
        **new["equipmentDetails"],
        "transportCall": {"UNLocationCode": "NLRTM", "vessel": {"vesselName": "Example Star"}},
    }
    facts = [{"id": BOX, "teu": 2, "vessel": "Example Star", "discharged": "2026-03-03"}]
    facts[0] |= {"ready": "2026-03-02T23:30:00Z", **equipment_fields("45G1")}
    for document in ({"events": [new]}, [old], old):
        ((_, report),) = said(converted(document, SITE))
        assert report["containers"] == facts


def test_schedule_gives_the_most_certain_arrival_for_the_users_terminals_in_that_port():
    conversion = converted(
        schedule(call("SGSIN", ("ACT", at(0))), call("NLRTM", ("EST", at(72)), ("PLN", at(24)))), SITE
    )
    ((_, report),) = said(conversion)
    assert (report["calls"][0]["terminals"], report["calls"][0]["eta"]) == (["Delta", "Euromax"], "2026-03-05")
    assert counts(conversion) == (1, 1, 0)


def test_omitted_call_is_withdrawn_with_a_warning():
    conversion = converted(schedule(call("NLRTM", ("PLN", at(24)), statusCode="ADHO", statusCodes=["OMIT"])))
    assert said(conversion) == [("feed.withdrawn", {"id": "schedule/NLRTM"})]
    assert "is omitted" in conversion.receipt().warnings[0]


def test_bookings_inland_leg_is_a_request_as_far_as_it_is_known():
    places = {"PRE": "NLTLB", "POL": "NLRTM", "POD": "SGSIN"}
    cut_off = [{"cutOffDateTimeCode": "FCO", "cutOffDateTime": at(96)}]
    dated = booking(places, shipmentCutOffTimes=cut_off, expectedDepartureFromPlaceOfReceiptDate="2026-03-03")
    ((kind, request),) = said(converted(dated, SITE))
    assert (kind, request["origin"], request["teu"]) == ("request.announced", "Tilburg", 6)
    assert (request["release"], request["due"]) == ("2026-03-03T00:00:00+01:00", "2026-03-06T00:00:00Z")
    assert said(converted(booking(places), SITE))[0][0] == "request.changed"
    assert said(converted(booking(places, bookingStatus="CANCELLED"), SITE)) == [
        ("request.cancelled", {"id": "BK1/export"})
    ]


def test_bookings_numbered_imports_are_reported_with_their_call_date():
    numbered = [{"ISOEquipmentCode": "22GP", "units": 1, "equipmentReferences": [BOX]}]
    fields = {"requestedEquipments": numbered, "expectedArrivalAtPlaceOfDeliveryEndDate": "2026-03-09"}
    report = said(converted(booking({"POD": "NLRTM", "PDE": "NLTLB"}, **fields), SITE))[0][1]
    assert report["containers"] == [
        {"id": BOX, "call_date": "2026-03-09", "booking": "BK1", "direction": "import", **equipment_fields("22GP")}
    ]


def test_bad_event_is_named_by_its_path_and_holds_up_no_other():
    conversion = converted({"events": [tracked("e1", at(1), "DISC", "soon"), tracked("e2", at(1), "DISC", at(2)), 7]})
    assert counts(conversion) == (1, 0, 2)
    assert str(conversion.refusals[0]).startswith("feed, events[0], eventDateTime: must be a time")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_own_events_pass_unchanged_as_a_list_or_one_on_a_line(encoding):
    own = [event("container.booked", container(name)) for name in "AB"]
    for text in (json.dumps(own), "\r\n".join(map(json.dumps, own))):
        assert events(converted(text.encode(encoding))) == own
