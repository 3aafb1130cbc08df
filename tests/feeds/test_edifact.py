import pytest

from hinterland.equipment import equipment_fields
from hinterland.errors import InputError
from tests.feeds.helpers import (
    BOX,
    EXAMPLES,
    OTHER_BOX,
    SITE,
    converted,
    counts,
    discharge,
    events,
    interchange,
    message,
    said,
)

PLAIN = interchange(discharge(BOX))
BOXED = f"EQD+CN+{BOX}+22G1:102:5++3+5"


def test_discharge_report_gives_terminal_size_vessel_and_the_local_day():
    (event,) = events(converted(PLAIN, SITE))
    assert (event["subject"], event["time"]) == ("Tilburg", "2026-03-02T08:00:00+01:00")
    assert event["data"]["containers"] == [
        {
            "id": BOX,
            "terminal": "Delta",
            **equipment_fields("45G1"),
            "direction": "import",
            "empty": False,
            "ready": "2026-03-01T23:30:00+01:00",
            "vessel": "EXAMPLE STAR",
            "voyage": "012W",
            "discharged": "2026-03-01",
        }
    ]
    in_utc = interchange([s.replace("2330:203", "2330UTC:303") for s in discharge(BOX)])
    assert said(converted(in_utc, SITE))[0][1]["containers"][0]["discharged"] == "2026-03-02"


def test_discharge_order_gives_the_vessels_eta_and_says_why_a_transshipment_is_ignored():
    conversion = converted((EXAMPLES / "discharge-order.edi").read_bytes(), SITE)
    ((_, report),) = said(conversion)
    assert counts(conversion) == (2, 1, 0)
    assert report["calls"] == [
        {
            "vessel": ["EXAMPLE STAR", "XMPL"],
            "voyages": ["012W"],
            "terminals": ["Delta"],
            "eta": "2026-03-02",
            "arrival": "2026-03-02T06:00:00+01:00",
        }
    ]
    assert str(conversion.ignored[0]) == "feed, segment 10 (EQD): it is an export or a transshipment, not an import"


def wrapped(text, width):
    flat = text.replace("\n", "")
    return "\r\n".join(flat[start : start + width] for start in range(0, len(flat), width))


@pytest.mark.parametrize(
    "written",
    [
        "UNA:+.? '" + PLAIN,
        "UNA|*,# ~\r\n" + PLAIN.translate(str.maketrans(":+'", "|*~")),
        "UNA:+.? \n" + PLAIN.replace("'", ""),
        PLAIN.translate(str.maketrans(":+'", "\x1f\x1d\x1c")),
        wrapped(PLAIN, 7),
        PLAIN.encode("utf-8-sig") + b"\x1a",
        PLAIN.encode("utf-16"),
    ],
    ids=["advice", "separators", "line ends", "level B", "wrapped", "mark", "utf-16"],
)
def test_separators_wrapping_and_encodings_change_nothing(written):
    assert events(converted(written)) == events(converted(PLAIN))


@pytest.mark.parametrize(
    ("syntax", "encoding", "written", "name"),
    [
        ("UNOA:2", "ascii", "L?'AMI ?+ CO?: ??", "L'AMI + CO: ?"),
        ("UNOC:3", "latin-1", "MÆRSK", "MÆRSK"),
        ("UNOD:3", "iso8859-2", "ŁÓDŹ STAR", "ŁÓDŹ STAR"),
        ("UNOY:4", "utf-8", "長榮", "長榮"),
        ("UNOC:3", "utf-8", "MÆRSK", "MÆRSK"),
    ],
)
def test_release_characters_and_character_sets_are_honoured(syntax, encoding, written, name):
    raw = interchange(discharge(BOX, vessel=written), syntax=syntax).encode(encoding)
    assert said(converted(raw))[0][1]["containers"][0]["vessel"] == name


@pytest.mark.parametrize(
    ("right", "wrong", "cause"),
    [
        ("UNT+8+2", "UNT+9+2", "segment 17 (UNT): counts '9' segments, but there are 8"),
        ("UNT+8+2", "UNT+8+3", "closes '3', but '2' was opened"),
        ("CNT+16:1'\nUNT+8+2", "CNT+16:2'\nUNT+8+2", "counts '2' containers, but there are 1"),
        ("UNT+8+2'", "", "comes before the message's UNT"),
    ],
)
def test_wrong_control_count_refuses_its_message_and_no_other(right, wrong, cause):
    conversion = converted(interchange(discharge(BOX), discharge(OTHER_BOX, number=2)).replace(right, wrong))
    assert counts(conversion) == (1, 0, 1)
    assert cause in str(conversion.refusals[0])
    assert [report["containers"][0]["id"] for _, report in said(conversion)] == [BOX]


@pytest.mark.parametrize(
    ("damaged", "cause"),
    [(PLAIN.replace("UNZ+1", "UNZ+2"), "counts '2' messages"), (PLAIN[:-10], "truncated"), (PLAIN[:-20], "truncated")],
)
def test_damaged_interchange_is_refused_whole(damaged, cause):
    with pytest.raises(InputError, match=cause):
        converted(damaged)


def test_bad_container_is_refused_by_segment_and_the_rest_reported():
    conversion = converted(interchange(discharge(BOX, OTHER_BOX)).replace("202603012330", "202602302330", 1))
    assert counts(conversion) == (1, 0, 1)
    assert "segment 7 (DTM): '202602302330' is no time in format '203'" in str(conversion.refusals[0])


@pytest.mark.parametrize(
    ("kind", "segments", "types"),
    [
        ("CODECO", ["BGM+34+G+9", BOXED, "LOC+165+NLTLB"], ["container.announced"]),
        ("CODECO", ["BGM+36+G+9", BOXED, "LOC+165+NLTLB"], ["container.retrieved"]),
        ("CODECO", ["BGM+36+G+9", BOXED, "LOC+165+NLRTM+DELTA"], ["feed.reported"]),
        ("CODECO", ["BGM+36+G+1", BOXED, "LOC+165+NLRTM+DELTA"], ["feed.withdrawn"]),
        ("CODECO", ["BGM+36+G+9", BOXED, "LOC+165+DEHAM"], []),
        ("COPINO", ["BGM+661+P+9", BOXED], ["container.announced"]),
        ("COPINO", ["BGM+661+P+1", BOXED], ["container.announcement-cancelled"]),
        ("COPINO", ["BGM+660+P+5", "DTM+132:202603030900:203", BOXED], ["appointment.made"]),
        ("COPINO", ["BGM+660+P+1", BOXED], ["appointment.cancelled"]),
        ("COARRI", ["BGM+46+L+9", "TDT+20+B1+8", "LOC+9+NLRTM+EMX", BOXED], ["feed.reported"]),
        ("COARRI", ["BGM+44+L+9", "TDT+20+B1+8", "LOC+11+NLTLB", BOXED], ["container.announced"]),
        ("COARRI", ["BGM+46+L+9", "TDT+20+V+1", "LOC+9+SGSIN", BOXED, "LOC+11+NLRTM+EMX"], ["feed.reported"]),
        ("BAPLIE", ["BGM++B+9", BOXED], []),
    ],
)
def test_meaning_depends_on_the_document_the_place_and_the_function(kind, segments, types):
    conversion = converted(interchange(message(kind, *segments)), SITE)
    assert [name for name, _ in said(conversion)] == types
    assert counts(conversion) == ((1, 0, 0) if types else (0, 1, 0))
