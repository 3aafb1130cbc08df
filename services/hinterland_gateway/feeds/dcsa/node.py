"""A value inside a JSON document, which knows its path and so can say where it is wrong."""

from dataclasses import dataclass
from datetime import date, datetime, tzinfo
from typing import Any

from hinterland.errors import InputError, quoted
from hinterland.fields import FIRST_YEAR, LAST_YEAR, MAX_NAME_LENGTH
from hinterland.tables.dates import local_time
from hinterland_gateway.feeds.config import Place


@dataclass(frozen=True, slots=True)
class Node:
    """What is absent or null reads as empty."""

    value: Any
    path: str = ""

    def __getitem__(self, name: str) -> "Node":
        return Node((self._as(dict, "a JSON object") or {}).get(name), f"{self.path}.{name}".lstrip("."))

    def __bool__(self) -> bool:
        return self.value not in (None, False, "", [], {})

    def entries(self) -> list["Node"]:
        return [Node(value, f"{self.path}[{index}]") for index, value in enumerate(self._as(list, "a list") or ())]

    def text(self) -> str:
        text = str(self.value) if type(self.value) is int else (self._as(str, "text") or "").strip()
        if len(text) > MAX_NAME_LENGTH or not text.isprintable():
            raise InputError.at(self.path, f"must be at most {MAX_NAME_LENGTH} printable characters")
        return text

    def count(self) -> int:
        return self._as(int, "a whole number") or 0

    def flag(self) -> bool:
        return bool(self._as(bool, "true or false"))

    def time(self, zone: tzinfo) -> datetime | None:
        if not self:
            return None
        try:
            moment = datetime.fromisoformat(self.text().upper())
        except ValueError:
            moment = None
        if moment is None or not FIRST_YEAR < moment.year < LAST_YEAR:
            raise InputError.at(self.path, f"must be a time such as 2026-03-02T08:00:00Z (got {quoted(self.value)})")
        return moment if moment.tzinfo else local_time(moment, zone)

    def day(self, zone: tzinfo) -> date:
        if (moment := self.time(zone)) is None:
            raise InputError.at(self.path, "is missing")
        return moment.astimezone(zone).date()

    def place(self) -> Place:
        """Each of the standards has its own name for a terminal's code."""
        facility = self["facility"]["facilityCode"] or self["facilityCode"] or self["facilitySMDGCode"]
        return Place(self["UNLocationCode"].text(), facility.text())

    def _as(self, kind: type, noun: str) -> Any:
        if self.value is not None and type(self.value) is not kind:
            raise InputError.at(self.path, f"must be {noun}")
        return self.value


def texts(*nodes: Node) -> list[str]:
    return list(dict.fromkeys(text for node in nodes if (text := node.text())))


def vessel_names(vessel: Node) -> list[str]:
    fields = ("vesselName", "name", "vesselIMONumber", "vesselCallSign", "vesselCallSignNumber")
    return texts(*(vessel[field] for field in fields))
