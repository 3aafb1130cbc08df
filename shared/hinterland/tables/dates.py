"""Dates as spreadsheets write them. A time of day after the date is passed over."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, timedelta

from hinterland.errors import quoted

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
_TIME = re.compile(r"(?:t|,?\s+)\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?\s*(?:[ap]m)?\s*(?:z|utc|[+-]\d\d(?::?\d\d)?)?$")
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)|(\d{4})(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)")
_DAY_AND_NAME = re.compile(r"(?P<day>\d\d?)(?:st|nd|rd|th)?[-/. ]*(?P<month>[^\W\d]+)[-/., ]*(?P<year>\d{4}|\d\d)")
_NAME_AND_DAY = re.compile(r"(?P<month>[^\W\d]+)[-/. ]+(?P<day>\d\d?)(?:st|nd|rd|th)?[-/, ]+(?P<year>\d{4}|\d\d)")
_SERIAL = re.compile(r"([3-7]\d{4})(?:[.,]\d+)?")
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


def _readings(cell: str) -> dict[bool, date]:
    """The date by whether the day comes first."""
    text = _WEEKDAY.sub("", _TIME.sub("", " ".join(cell[:100].lower().split())))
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
