"""Messages in the shapes of real senders, each with the value that it must give."""

import json
from pathlib import Path

import pytest

from hinterland_gateway.feeds.config import read_config
from hinterland_gateway.feeds.convert import convert
from hinterland_gateway.feeds.knowledge import Knowledge
from hinterland_matcher.service import Matcher
from hinterland_matcher.service.requests import cancel_by_alias, open_requests
from tests.feeds.helpers import Reports, converted, counts, events, said, sightings, warnings
from tests.support.scope import Scope

CASES = Path(__file__).parent / "cases"
SITE = read_config(CASES / "site.json")
A, B = "HNTU2000012", "HNTU2000028"


def text(number):
    return next(CASES.glob(f"{number}-*")).read_text()


def case(number, *changes):
    content = text(number)
    for old, new in changes:
        assert old in content
        content = content.replace(old, new)
    return converted(content, SITE)


def known(*conversions, fields):
    return Reports(*conversions, hour=24 * 293).values(*fields.split())


@pytest.mark.parametrize("numbers", [("01a", "01b"), ("01b", "01a"), ("01c",)])
@pytest.mark.parametrize("function", ["9", "5", ""])
def test_empty_or_fixed_document_number_erases_nothing(numbers, function):
    conversions = (case(number, ("+9'\nTDT", f"+{function}'\nTDT")) for number in numbers)
    assert known(*conversions, fields="terminal discharged") == dict.fromkeys((A, B), ("Delta", "2026-12-19"))


@pytest.mark.parametrize("number", ["", "4711"])
def test_cancellation_under_a_fixed_number_takes_back_only_its_own_container(number):
    first, second = (case(name, ("98++9", f"98+{number}+9")) for name in ("01a", "01b"))
    cancellation = case("01b", ("98++9", f"98+{number}+1"), ("0900+", "1000+"))
    assert known(first, second, fields="teu").keys() == {A, B}
    assert known(first, second, cancellation, fields="teu").keys() == {A}


def test_arrival_notice_is_a_delivery_and_a_pick_up_notice_an_appointment():
    ((kind, arrival),) = said(case("02"))
    assert (kind, arrival["id"], arrival["length_ft"]) == ("container.announced", A, 40)
    assert (arrival["arrives"], arrival["weight_kg"]) == ("2026-12-21T10:00:00+01:00", 18_000)
    assert said(case("02", ("INT10I", "INT10O"), ("+660", "+661")))[0][0] == "appointment.made"
    without_guide = case("02", (":INT10I", ""))
    assert (said(without_guide)[0][0], "read as deliveries" in warnings(without_guide)) == ("container.announced", True)


def test_weights_are_read_under_any_usual_qualifier():
    assert [c["weight_kg"] for c in sightings(case("03"))] == [28_000, 27_000]


@pytest.mark.parametrize(
    ("measure", "kilograms", "warning"),
    [
        ("MEA+AAE+VGM+TNE:21,5", 21_500, ""),
        ("MEA+AAE+G+LBR:10000", 4535.92, ""),
        ("MEA+AAE+G+:9000", 9_000, "has no unit"),
        ("MEA+AAE+G+STN:9", None, "its unit 'STN'"),
        ("MEA+AAE+XYZ+KGM:9000", None, "'XYZ' is not understood"),
        ("MEA+AAE+AAL+KGM:9000", None, "only the weight of its cargo"),
        ("MEA+AAE+G+KGM:0", None, ""),
    ],
)
def test_weight_that_is_not_understood_draws_a_warning(measure, kilograms, warning):
    conversion = case("03", ("MEA+AAE+AET+KGM:28000", measure))
    assert sightings(conversion)[0].get("weight_kg") == kilograms
    assert warning in warnings(conversion) if warning else not warnings(conversion)


def test_reefer_needs_a_plug_and_keeps_its_type_code():
    assert known(case("04"), fields="reefer size_type temperature_c") == {
        A: (True, "45R1", -18),
        B: (False, "22G1", None),
    }


@pytest.mark.parametrize(
    ("segment", "fields", "warning"),
    [
        ("TMP+2+41:FAH", {"temperature_c": 5, "reefer": True}, ""),
        ("RNG+5+CEL:2:6", {"temperature_c": 4}, ""),
        ("TMP+2+COLD", {"temperature_c": None, "reefer": True}, "is no number"),
        ("DGS+IMD+6.1+1593", {"dangerous_goods": "6.1", "un_number": "1593"}, ""),
        ("DGS+IMD", {"dangerous_goods": "yes"}, "whose class is not given"),
        ("DIM+9+CMT:::40", {"out_of_gauge": True}, ""),
        ("DTM+999:20261224:102", {}, "a time of kind '999' is not understood"),
    ],
)
def test_temperature_dangerous_goods_and_oversize_are_read(segment, fields, warning):
    conversion = case("04", ("TMP+2+-18.0:CEL", segment))
    assert {name: sightings(conversion)[0].get(name) for name in fields} == fields
    assert warning in warnings(conversion) if warning else not warnings(conversion)


def test_empty_reefer_needs_no_plug_and_is_not_ignored():
    assert known(case("04", ("45R1:102:5++3+5", "45R1:102:5++3+4")), fields="empty reefer")[A] == (True, False)


@pytest.mark.parametrize(("number", "terminal"), [("05a", "Delta"), ("05b", "Euromax")])
def test_containers_own_place_goes_before_the_headers(number, terminal):
    assert known(case(number), fields="terminal") == {A: (terminal,)}


@pytest.mark.parametrize(
    ("number", "reasons"),
    [("06", ["short-landed", "restowed"]), ("07", ["a sea terminal's gate"]), ("08", ["marks it as a test"])],
)
def test_what_is_not_ours_to_plan_is_ignored_with_its_reason(number, reasons):
    conversion = case(number)
    assert (said(conversion), counts(conversion)) == ([], (0, len(reasons), 0))
    assert all(reason in part.cause for reason, part in zip(reasons, conversion.ignored, strict=True))


def test_discharge_on_the_way_is_a_transshipment_whether_or_not_it_says_so():
    unmarked = json.loads(text("11").replace("carrierSpecificData", "other"))
    ways = [[case("11")], [converted(unmarked, SITE)], [converted([event], SITE) for event in unmarked]]
    for conversions in ways:
        assert known(*conversions, fields="terminal eta discharged") == {A: ("Delta", "2026-12-29", None)}


@pytest.mark.parametrize("number", ["12a", "12b"])
def test_tracking_event_needs_no_id_and_its_keys_may_have_any_case(number):
    both = case(number), case(number, (A, B))
    assert known(*both, fields="terminal discharged") == dict.fromkeys((A, B), ("Delta", "2026-12-19"))


def test_day_under_the_format_of_a_time_is_read_with_a_warning():
    conversion = case("13a")
    assert known(conversion, fields="eta ready") == {A: ("2026-12-21", None)}
    assert "does not fit format 203, and is read as the day 2026-12-21" in warnings(conversion)


def test_gate_in_without_a_size_takes_the_one_that_is_known():
    planned = convert("feed", text("14").encode(), SITE, knowledge=Knowledge(sizes={A: 1}))
    assert said(planned)[0][1]["length_ft"] == 20
    assert said(converted(text("04") + text("14"), SITE))[1][1]["length_ft"] == 40
    unknown = case("14")
    assert (counts(unknown), "the yard goes by what it knows" in warnings(unknown)) == ((1, 0, 0), True)


def test_commercial_schedule_gives_the_vessels_arrival_by_the_hour():
    ((_, report),) = said(case("15"))
    (call,) = report["calls"]
    assert (call["vessel"][0], call["voyages"], call["terminals"]) == ("Example Star", ["044W"], ["Delta"])
    assert known(case("13a"), case("15"), fields="eta ready") == {A: ("2026-12-23", "2026-12-23T09:00:00+01:00")}


def test_release_holds_to_the_end_of_its_last_day():
    assert known(case("18"), fields="release_until terminal") == {A: ("2027-01-04T23:59:00+01:00", "Delta")}
    cancellation = case("18", ("REL1+9", "REL1+1"), ("0900+", "1000+"))
    assert known(case("13a"), case("18"), cancellation, fields="release_until") == {A: ("2026-12-19T10:00:00+01:00",)}


@pytest.mark.parametrize(
    "reference", ['"carrierBookingReference": "BKG-1"', '"carrierBookingRequestReference": "REQ-1"']
)
def test_booking_is_cancelled_by_either_of_its_references(reference):
    requested = case("16a", ('"carrierBookingReference": "BKG-1",', ""))
    matcher = Scope(Matcher())

    def open_after(conversion):
        matcher.clock.hour += 1
        for event in events(conversion):
            matcher.apply(event)
        cancel_by_alias(state := matcher._load((), matcher.planner.kinds), matcher.clock.now())
        return list(open_requests(state, None, matcher.clock.now()).requests)

    assert open_after(requested) == ["REQ-1/export"]
    assert open_after(case("16a")) == ["BKG-1/export"]
    assert open_after(case("16b", ('"carrierBookingReference": "BKG-1"', reference))) == []
