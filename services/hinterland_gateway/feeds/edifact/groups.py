"""A message's header and its containers, each a run of segments that is asked by qualifier."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, timezone, tzinfo

from hinterland.errors import InputError, quoted
from hinterland.fields import FIRST_YEAR, LAST_YEAR
from hinterland.tables.dates import local_time
from hinterland_gateway.feeds.config import Place
from hinterland_gateway.feeds.edifact.syntax import Segment

# Code list 2379, by the digits that the year and the whole take. The 300s end in a time zone.
_FORMATS = {"101": (2, 6), "102": (4, 8), "201": (2, 10), "202": (2, 12), "203": (4, 12), "204": (4, 14)}
_FORMATS |= {"205": (4, 12), "301": (2, 10), "303": (4, 12), "304": (4, 14)}
_PERIOD = "719"
_OFFSET = re.compile(r"([+-])([01]\d)([0-5]\d)?")
_ZONES = {"UTC": 0, "GMT": 0, "Z": 0, "CET": 1, "CES": 2, "CEST": 2}


@dataclass(frozen=True)
class Group:
    segments: list[Segment]
    zone: tzinfo

    def find(self, tag: str, *qualifiers: str) -> Segment | None:
        """The segment with the first of these qualifiers that occurs."""
        tagged = [segment for segment in self.segments if segment.tag == tag]
        if not qualifiers:
            return next(iter(tagged), None)
        return next((segment for code in qualifiers for segment in tagged if segment.at(1) == code), None)

    def reference(self, *qualifiers: str) -> str:
        return segment.at(1, 2) if (segment := self.find("RFF", *qualifiers)) else ""

    def place(self, *qualifiers: str) -> Place:
        segment = self.find("LOC", *qualifiers)
        return Place(segment.at(2), segment.at(3)) if segment else Place()

    def time(self, *qualifiers: str) -> datetime | None:
        return period[0] if (period := self.period(*qualifiers)) else None

    def period(self, *qualifiers: str) -> tuple[datetime, datetime | None] | None:
        """A day without a time lasts until the next."""
        if (segment := self.find("DTM", *qualifiers)) is None:
            return None
        text, code = segment.at(1, 2), segment.at(1, 3)
        if code == _PERIOD:
            digits = text.replace("-", "")
            return moment(segment, digits[:12], "203", self.zone), moment(segment, digits[12:], "203", self.zone)
        start = moment(segment, text, code, self.zone)
        return start, start + timedelta(days=1) if len(text) <= 8 else None

    def gross_weight(self) -> float | None:
        for kind in ("VGM", "G", "EGW"):
            for segment in self.segments:
                if segment.tag == "MEA" and segment.at(2) == kind and segment.at(3) in ("KGM", "TNE"):
                    if not re.fullmatch(r"[0-9]{1,9}(?:[.,][0-9]{1,9})?", amount := segment.at(3, 2)):
                        raise InputError.at(segment.place, f"the weight must be a number (got {quoted(amount)})")
                    return float(amount.replace(",", ".")) * (1_000 if segment.at(3) == "TNE" else 1)
        return None


def split_by_container(segments: list[Segment], zone: tzinfo) -> tuple[Group, list[Group]]:
    groups: list[list[Segment]] = [[]]
    for segment in segments:
        if segment.tag == "EQD":
            groups.append([])
        groups[-1].append(segment)
    header, *containers = (Group(group, zone) for group in groups)
    return header, containers


def moment(segment: Segment, text: str, code: str, zone: tzinfo) -> datetime:
    """Without a format code, the length tells."""
    year, length = _FORMATS.get(code) or (4 if len(text) in (8, 12, 14) else 2, len(text))
    digits, rest = text[:length], text[length:]
    try:
        if (code and code not in _FORMATS) or len(digits) < max(6, length) or not digits.isdigit() or length > 14:
            raise ValueError(text)
        pairs = [int(digits[start : start + 2]) for start in range(year, length, 2)] + [0, 0, 0]
        day = datetime(int(digits[:year]) + (2000 if year == 2 else 0), pairs[0], pairs[1], tzinfo=UTC)
        if not FIRST_YEAR < day.year < LAST_YEAR or tuple(pairs[2:5]) > (24, 0, 0) or max(pairs[3:5]) > 59:
            raise ValueError(text)
        clock = day.replace(tzinfo=None) + timedelta(hours=pairs[2], minutes=pairs[3], seconds=pairs[4])
        return local_time(clock, _zone(rest) if rest else zone)
    except (ValueError, KeyError):
        raise InputError.at(segment.place, f"{quoted(text)} is no time in format {quoted(code or '203')}") from None


def _zone(text: str) -> tzinfo:
    if offset := _OFFSET.fullmatch(text):
        return timezone(int(f"{offset[1]}1") * timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0)))
    return timezone(timedelta(hours=_ZONES[text]))
