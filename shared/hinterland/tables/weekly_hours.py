"""Hours that come back each week: `22:00-06:00`, `Mo-Fr 22-06; Sun` or `Sat 18:00 - Mon 06:00`."""

import re
from collections.abc import Iterable, Iterator
from datetime import timedelta

from hinterland.contracts.voyages.units import WEEKDAYS
from hinterland.errors import quoted
from hinterland.tables.clocks import NO_DAY, parse_bare_clock
from hinterland.tables.table import Values, is_blank
from hinterland.tables.titles import plain
from hinterland.tables.weekdays import days_in

MOST_CHARACTERS = 300
_NONE = ("no", "none", "nee", "geen", "nein", "keine", "247")
_BETWEEN_PERIODS = re.compile(r"[;\n]|(?<=\d),(?!\d)|(?<=\d) (?:and|en|und|&) ")
_TIME = r"\d\d?(?:[:.uh]?\d\d)?(?: ?(?:uhr|uur|[ap]m|[uh])\b)?"
_PERIOD = re.compile(rf"(\D*)(?:({_TIME}) ?(?:[-\u2013]|t/m|tot|to|bis) ?(\D*)({_TIME}))?")
_MIDNIGHT = timedelta()


def weekly_hours(cell: str) -> list[Values]:
    """As the fields of `WeeklyHours`. Days without times are whole days, and times without days are daily."""
    if is_blank(cell) or plain(cell) in _NONE:
        return []
    try:
        if len(cell) > MOST_CHARACTERS:
            raise ValueError(cell)
        periods = (" ".join(period.split()) for period in _BETWEEN_PERIODS.split(cell.lower()))
        return [hours for period in periods if period for hours in _period(period)]
    except ValueError:
        raise ValueError(f"must be times such as 22:00-06:00 or Sat 18:00 - Mon 06:00 (got {quoted(cell)})") from None


def _period(text: str) -> Iterator[Values]:
    if (written := _PERIOD.fullmatch(text)) is None:
        raise ValueError(text)
    days, last_days = days_in(written[1]), days_in(written[3] or "")
    start, end = (parse_bare_clock(time).start if time else _MIDNIGHT for time in (written[2], written[4]))
    if not last_days and (days or written[2]):
        yield _hours(days or range(7), start, end)
    elif len(days) == len(last_days) == 1:
        yield from _over_days(days[0], start, last_days[0], end)
    else:
        raise ValueError(text)


def _over_days(first: int, start: timedelta, last: int, end: timedelta) -> Iterator[Values]:
    nights = (last - first) % 7
    if not nights:
        yield _hours([first], start, end)
        return
    if start.days == 0:
        yield _hours([first], start, _MIDNIGHT)
    if nights > 1:
        yield _hours(((first + later) % 7 for later in range(1, nights)), _MIDNIGHT, _MIDNIGHT)
    if end:
        yield _hours([last], _MIDNIGHT, end)


def _hours(days: Iterable[int], start: timedelta, end: timedelta) -> Values:
    """A start at 24:00 is on the next day."""
    clocks = {"start": f"{NO_DAY + start:%H:%M}", "end": f"{NO_DAY + end:%H:%M}"}
    return {"days": [WEEKDAYS[(day + start.days) % 7] for day in days], **clocks}
