"""Dates and times as spreadsheets write them."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo

from hinterland.errors import quoted
from hinterland.fields import LAST_YEAR

_MONTHS = (
    "january february march april may june july august september october november december",
    "januari februari maart april mei juni juli augustus september oktober november december",
    "januar februar märz april mai juni juli august september oktober november dezember",
)
_MONTH_NUMBERS = {"mrt": 3, "mrz": 3, "sept": 9} | {
    spelling: number
    for names in _MONTHS
    for number, name in enumerate(names.split(), start=1)
    for spelling in (name, name[:3])
}
_TIME = re.compile(
    r"(?:t|,?\s+(?:om |um |at )?)(?P<hour>\d{1,2})[:.uh](?P<minute>\d\d)"
    r"(?::(?P<second>\d\d)(?:[.,]\d+)?)?\s*(?P<half>[ap]m|uhr|uur|u|h)?"
    r"\s*(?:(?P<utc>z|utc)|(?P<sign>[+-])(?P<hours>\d\d)(?::?(?P<minutes>\d\d))?)?$"
)
_WEEKDAY = re.compile(r"^(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|[a-z]+[dt]ag|mittwoch|[dfmsvwz][aior])\.?,?\s+")
_CLOCK = re.compile(r"([01]?\d|2[0-3])(?:[:.uh]([0-5]\d)(?::\d\d(?:\.\d+)?)?|([0-5]\d))?\s*(?:uhr|uur|u|h)?")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)|(\d{4})(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)")
_DAY_AND_NAME = re.compile(r"(?P<day>\d\d?)(?:st|nd|rd|th)?[-/. ]*(?P<month>[^\W\d]+)[-/., ]*(?P<year>\d{4}|\d\d)")
_NAME_AND_DAY = re.compile(r"(?P<month>[^\W\d]+)[-/. ]+(?P<day>\d\d?)(?:st|nd|rd|th)?[-/, ]+(?P<year>\d{4}|\d\d)")
_SERIAL = re.compile(r"([3-7]\d{4})(?:[.,](\d+))?")
_EXCEL_DAY_ZERO = date(1899, 12, 30)


def uses_day_first(cells: Iterable[str]) -> bool | None:
    """What the cells that can be read in only one way agree on, if anything."""
    votes = {next(iter(readings)) for cell in cells if len(readings := _readings(cell)) == 1}
    return votes.pop() if len(votes) == 1 else None


def parse_date(cell: str, day_first: bool | None) -> date:
    readings = _readings(cell)
    if not readings:
        raise ValueError(f"must be a date such as 2026-03-02 (got {quoted(cell)})")
    if day_first is not None and day_first not in readings:
        raise ValueError(f"{quoted(cell)} is no date with the {'day' if day_first else 'month'} first")
    if day_first is None and len(set(readings.values())) > 1:
        either = " or ".join(f"{day.day} {day:%B}" for day in readings.values())
        raise ValueError(f"{cell} can be {either}. Pass --day-first or --month-first")
    return readings.get(bool(day_first), next(iter(readings.values())))


def parse_time(cell: str, day_first: bool | None, zone: tzinfo) -> datetime:
    """A time without a zone is in `zone`."""
    day, text = parse_date(cell, day_first), _plain(cell)
    if serial := _SERIAL.fullmatch(text):
        minutes = round(1_440 * float(f"0.{serial[2] or 0}"))
        return _unambiguous(datetime.combine(day, time()) + timedelta(minutes=minutes), zone, cell)
    if (clock := _TIME.search(text)) is None:
        raise ValueError(f"needs a time of day, as in 2026-03-02 08:00 (got {quoted(cell)})")
    hour, minute, second = (int(clock[part] or 0) for part in ("hour", "minute", "second"))
    if clock["half"] in ("am", "pm") and hour <= 12:
        hour = hour % 12 + 12 * (clock["half"] == "pm")
    offset = timedelta(hours=int(clock["hours"] or 0), minutes=int(clock["minutes"] or 0))
    if (hour, minute, second) > (24, 0, 0) or max(minute, second) > 59 or offset.days or day.year > LAST_YEAR:
        raise ValueError(f"has no valid time of day (got {quoted(cell)})")
    moment = datetime.combine(day, time()) + timedelta(hours=hour, minutes=minute, seconds=second)
    if clock["sign"]:
        return local_time(moment, timezone(-offset if clock["sign"] == "-" else offset))
    return _unambiguous(moment, UTC if clock["utc"] else zone, cell)


def parse_moment(cell: str, day_first: bool | None, zone: tzinfo) -> date | datetime:
    """A time if the cell has one, and else its day. Spreadsheets write a mere day as its midnight."""
    text = _plain(cell)
    clock, serial = _TIME.search(text), _SERIAL.fullmatch(text)
    has_zone = clock is not None and bool(clock["utc"] or clock["sign"])
    if clock is None and not (serial and int(serial[2] or 0)):
        return parse_date(cell, day_first)
    moment = parse_time(cell, day_first, zone if has_zone else UTC)
    if has_zone:
        return moment
    if moment.time() == time() and moment.date() == parse_date(cell, day_first):
        return moment.date()
    return local_time(moment.replace(tzinfo=None), zone)


def parse_clock(cell: str, day_first: bool | None, zone: tzinfo) -> time | date | datetime:
    """A time of day that stands in a column of its own, or else as `parse_moment`."""
    if clock := _CLOCK.fullmatch(_plain(cell)):
        return time(int(clock[1]), int(clock[2] or clock[3] or 0))
    if not _readings(cell):
        raise ValueError(f"must be a time of day such as 08:00 (got {quoted(cell)})")
    return parse_moment(cell, day_first, zone)


def _unambiguous(moment: datetime, zone: tzinfo, cell: str) -> datetime:
    if zone.utcoffset(moment) != zone.utcoffset(moment.replace(fold=1)):
        raise ValueError(f"{quoted(cell)} falls in the hour in which the clocks change; add an offset such as +01:00")
    return local_time(moment, zone)


def local_time(moment: datetime, zone: tzinfo) -> datetime:
    """With a fixed offset, so that later sums are in real hours. An hour that the clocks repeat is its first."""
    return moment.replace(tzinfo=timezone(zone.utcoffset(moment) or timedelta()))


def _plain(cell: str) -> str:
    return " ".join(cell[:100].lower().split())


def _readings(cell: str) -> dict[bool, date]:
    """The date by whether the day comes first."""
    text = _WEEKDAY.sub("", _TIME.sub("", _plain(cell)))
    readings = {}
    for day_first in (True, False):
        with suppress(ValueError, KeyError):
            readings[day_first] = _read(text, day_first)
    return readings


def _read(text: str, day_first: bool) -> date:
    if match := _YEAR_FIRST.fullmatch(text):
        return date(*(int(part) for part in match.groups() if part))
    if match := _YEAR_LAST.fullmatch(text):
        # Nobody writes the month first with dots.
        day, month = match.group(1, 3) if day_first or match[2] == "." else match.group(3, 1)
        return date(_year(match[4]), int(month), int(day))
    if match := _DAY_AND_NAME.fullmatch(text) or _NAME_AND_DAY.fullmatch(text):
        return date(_year(match["year"]), _MONTH_NUMBERS[match["month"]], int(match["day"]))
    if match := _SERIAL.fullmatch(text):
        return _EXCEL_DAY_ZERO + timedelta(days=int(match[1]))
    raise ValueError(text)


def _year(digits: str) -> int:
    return int(digits) + (2000 if len(digits) == 2 else 0)
