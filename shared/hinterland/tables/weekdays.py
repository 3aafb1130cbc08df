"""Times in any week as timetables write them: `Mon 06:00`, `ma, wo en vr`, `Mo-Fr`, `daily` or `18:00 +1`."""

import re
from datetime import timedelta
from typing import NamedTuple

from hinterland.tables.clocks import parse_bare_clock
from hinterland.tables.dates import is_date, weekday_named

_DAYS_LATER = re.compile(r"\(?(?:\b(?:d|t|day|dag|tag) ?)?\+ ?(\d)(?![\d:.u])(?: ?(?:days?|dag(?:en)?|tage?|d)\b)?\)?")
_RANGE = re.compile(r"\u2013|-|\bt/m\b|\b(?:to|tot|bis)\b")
_FILLERS = frozenset(("and", "en", "und", "every", "elke", "iedere", "jeden", "at", "om", "um"))
_SEVERAL = {
    **dict.fromkeys(("daily", "dagelijks", "täglich", "taeglich", "tgl"), range(7)),
    **dict.fromkeys(("weekdays", "workdays", "werkdagen"), range(5)),
}


class WeekTime(NamedTuple):
    """Any part may be missing, since a table can give each in a column of its own."""

    days: tuple[int, ...] = ()
    """In the order in which they are written. Monday is 0."""
    clock: timedelta | None = None
    days_later: int | None = None


def week_time(cell: str) -> WeekTime | None:
    """None for a date, and for all that cannot be read."""
    if is_date(cell):
        return None
    text = " ".join(cell[:100].lower().split())
    later = _DAYS_LATER.search(text)
    names, *hour = re.split(r"(?=\d)", _DAYS_LATER.sub("", text, count=1), maxsplit=1)
    try:
        read = WeekTime(days_in(names), _clock(hour[0]) if hour else None, int(later[1]) if later else None)
    except ValueError:
        return None
    return None if read == WeekTime() else read


def _clock(text: str) -> timedelta:
    """A mere number may be anything."""
    if not re.search(r"[:.a-z]|^\d{4} ?$", text):
        raise ValueError(text)
    return parse_bare_clock(text).start


def days_in(text: str) -> tuple[int, ...]:
    days: list[int] = []
    parts = _RANGE.split(text)
    for place, part in enumerate(parts):
        named = [day for word in re.findall(r"[^\W\d]+", part) if word not in _FILLERS for day in _named(word)]
        # Mo-Fr is a range, and ma-wo-vr a list.
        if place and days and named and (len(parts) == 2 or "," in text):
            days += [(days[-1] + step) % 7 for step in range(1, (named[0] - days[-1]) % 7)]
        days += named
    return tuple(dict.fromkeys(days))


def _named(word: str) -> range:
    if word in _SEVERAL:
        return _SEVERAL[word]
    for name in (word, word.removesuffix("s")):
        if (day := weekday_named(name)) is not None:
            return range(day, day + 1)
    raise ValueError(word)
