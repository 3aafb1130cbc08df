"""What a file gave: events, and an account of every row or message."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any
from zoneinfo import ZoneInfo

from pydantic import BaseModel
from stdnum import iso6346

from hinterland import jsonio
from hinterland.contracts.envelope import MAX_EVENT_BYTES, digest
from hinterland.contracts.payload import Payload, Topic
from hinterland.errors import Fault, InputError, quoted
from hinterland.facts import RESTATES
from hinterland.fields import MAX_NAME_LENGTH
from hinterland.messaging import Message
from hinterland.validation import validate
from hinterland_gateway.feeds.config import FeedConfig

SOURCE = "hinterland/feeds"
MAX_WARNINGS = 1_000
_ENVELOPE_BYTES = 2_000


class Unusable(Exception):
    """A sound part of a feed that the planners have no use for. The message says why."""


class Receipt(BaseModel):
    """Rows, containers of an EDIFACT message, or DCSA events and calls: each is counted once."""

    format: str
    accepted: int
    ignored: int
    refused: int
    events: dict[str, int]
    """How many of each type."""
    refusals: list[Fault]
    ignored_parts: list[Fault]
    warnings: list[str]


@dataclass(frozen=True, slots=True)
class _Draft:
    type: str
    topic: Topic
    scope: str
    time: datetime | None
    data: bytes
    restates: bool


class Conversion:
    def __init__(self, name: str, config: FeedConfig) -> None:
        self.name, self.config = name, config
        self.format = "unknown"
        self.zone = ZoneInfo(config.time_zone)
        self.accepted = self.refused = 0
        self.refusals: list[Fault] = []
        self.ignored: list[Fault] = []
        self.ready: list[Message] = []
        """Events that came as such, and keep their own ids."""
        self._ready_types: list[str] = []
        self._drafts: list[_Draft] = []
        self._warnings: list[str] = []

    @contextmanager
    def part(self, place: str, count: int = 1) -> Iterator[None]:
        """Accounts for a part of the file. If the block raises, the events that it added are taken back."""
        before = len(self._drafts)
        try:
            yield
        except InputError as error:
            del self._drafts[before:]
            self.refuse(error.within(f"{self.name}, {place}"), count or 1)
        except Unusable as reason:
            self.ignored.append(Fault(f"{self.name}, {place}", str(reason)))
        else:
            self.accepted += count

    def refuse(self, error: InputError, count: int = 1) -> None:
        self.refused += count
        self.refusals += error.faults

    def warn(self, warning: str) -> None:
        self._warnings.append(warning)

    def add(
        self, service: str, kind: type[Payload], data: Any, time: datetime | None = None, *, restates: bool = False
    ) -> None:
        body = validate(kind, data).model_dump_json(exclude_unset=True, exclude_none=True, ensure_ascii=True).encode()
        if len(body) > MAX_EVENT_BYTES - _ENVELOPE_BYTES:
            raise InputError.at("", f"gives an event larger than the limit of {MAX_EVENT_BYTES:,} bytes; split it")
        scope = getattr(self.config.scopes, service)
        self._drafts.append(_Draft(kind.event_type, kind.topic, scope, time, body, restates))

    def pass_on(self, kind: str, message: Message) -> None:
        self.ready.append(message)
        self._ready_types.append(kind)

    def container(self, written: str, place: str) -> str:
        """A container's number without spaces. Real files have many wrong check digits, so those are only warned of."""
        compact = written.replace(" ", "").replace("-", "").upper()
        if not (len(compact) == 11 and compact.isascii() and compact[:4].isalpha() and compact[4:].isdigit()):
            return written
        if (digit := iso6346.calc_check_digit(compact[:10])) != compact[10]:
            self.warn(f"{place}: the ISO 6346 check digit of {quoted(compact)} should be {digit}")
        return compact

    def day_of(self, moment: datetime) -> date:
        return moment.astimezone(self.zone).date()

    def messages(self, as_of: datetime | None = None) -> Iterator[Message]:
        """Ids come from the content, so a file sent twice is a duplicate, however it was saved.

        An event with no time of its own is named by the whole file, so that a later file can say the same again.
        """
        yield from self.ready
        whole = hashlib.sha256(f"{as_of}".encode())
        for draft in self._drafts:
            whole.update(draft.data)
        edition = whole.hexdigest()
        for draft in self._drafts:
            time = draft.time or as_of
            mark = f"{draft.time.timestamp() if draft.time else edition}\n{draft.scope}\n{draft.type}\n"
            name = hashlib.sha256(mark.encode() + draft.data).hexdigest()[:32]
            envelope = {"specversion": "1.0", "id": name, "source": SOURCE, "type": draft.type, "subject": draft.scope}
            extra = ({"time": time.isoformat()} if time else {}) | ({RESTATES: True} if draft.restates else {})
            yield Message(
                draft.topic, draft.scope, b'%b,"data":%b}' % (jsonio.dumps(envelope | extra)[:-1], draft.data)
            )

    def receipt(self) -> Receipt:
        events: dict[str, int] = {}
        for kind in (*self._ready_types, *(draft.type for draft in self._drafts)):
            events[kind] = events.get(kind, 0) + 1
        more = len(self._warnings) - MAX_WARNINGS
        return Receipt(
            format=self.format,
            accepted=self.accepted,
            ignored=len(self.ignored),
            refused=self.refused,
            events=events,
            refusals=self.refusals,
            ignored_parts=self.ignored,
            warnings=self._warnings[:MAX_WARNINGS] + ([f"and {more:,} more warnings"] if more > 0 else []),
        )


def report_id(*parts: str) -> str:
    """Readable where the feed's own references allow it."""
    name = "/".join(parts)
    return name if len(name) < MAX_NAME_LENGTH // 2 and name.isprintable() and name == name.strip() else digest(parts)
