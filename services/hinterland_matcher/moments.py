"""Times as spreadsheets write them: a date with a time of day, or hours since the start of the week."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime, time, timedelta, tzinfo

from hinterland.errors import quoted
from hinterland.tables.dates import parse_date
from hinterland.tables.numbers import parse_number

_CLOCK = re.compile(
    r"(?:t|,?\s+)(\d\d?)(:\d\d(?::\d\d(?:[.,]\d+)?)?)\s*([ap]m)?\s*(z|utc|[+-]\d\d(?::?\d\d)?)?$", re.IGNORECASE
)
_HOURS = re.compile(r"\d{1,4}(?:[.,]\d+)?")
_SERIAL = re.compile(r"\d{5}(?:[.,](\d+))?")


def is_hours(cell: str) -> bool:
    return _HOURS.fullmatch(cell) is not None


@dataclass(frozen=True)
class MomentReader:
    zone: tzinfo
    """Of the times that name none."""
    day_first: bool | None = None
    decimal_comma: bool | None = None

    def read(self, cell: str) -> datetime | timedelta:
        """Raises ValueError with the cause."""
        return timedelta(hours=parse_number(cell, self.decimal_comma)) if is_hours(cell) else self.moment(cell)

    def moment(self, cell: str) -> datetime:
        midnight = datetime.combine(parse_date(cell, self.day_first), time(), self.zone)
        if serial := _SERIAL.fullmatch(cell):
            return _unambiguous(midnight + timedelta(seconds=round(86_400 * float(f"0.{serial[1] or 0}"))), cell)
        if not (clock := _CLOCK.search(cell)):
            raise ValueError(f"needs a time of day, as in 2026-03-02 08:00 (got {quoted(cell)})")
        hour, rest, half, offset = (part.upper() for part in clock.groups(""))
        hour = str(int(hour) % 12 + 12 * (half == "PM")) if half and int(hour) <= 12 else hour
        try:
            moment = datetime.fromisoformat(f"{midnight.date()}T{hour:0>2}{rest}{offset.replace('UTC', 'Z')}")
        except ValueError:
            raise ValueError(f"has no valid time of day (got {quoted(cell)})") from None
        return moment if moment.tzinfo else _unambiguous(moment.replace(tzinfo=self.zone), cell)


def _unambiguous(local: datetime, cell: str) -> datetime:
    if local.utcoffset() != local.replace(fold=1).utcoffset():
        raise ValueError(f"{quoted(cell)} falls in the hour in which the clocks change; add an offset such as +01:00")
    return local.astimezone(UTC)
