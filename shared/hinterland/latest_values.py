"""What is known of one container, barge or request, whatever the order in which its events arrive.

Each field keeps the value from the event with the latest time; between equal times the later arrival wins.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from pydantic import BaseModel

from hinterland.contracts.envelope import Event
from hinterland.errors import InputError, quoted
from hinterland.state import Body, State
from hinterland.validation import M

Status = Literal["open", "cancelled", "finished"]
NEVER = -1e12
RESTATES = "restates"
"""An extension attribute of events."""


@dataclass(frozen=True)
class Facts:
    values: dict[str, Any] = field(default_factory=dict)
    times: dict[str, float] = field(default_factory=dict)
    status: Status = "open"
    status_time: float = NEVER
    opened_with: str | None = None
    """The content of the event that booked, scheduled or announced it."""

    @classmethod
    def load(cls, state: State, kind: str, id: str) -> "Facts":
        return cls(**(state.get(kind, id) or {}))

    def save(self, state: State, kind: str, id: str) -> None:
        state.put(kind, id, dict(vars(self)), archived=self.status != "open")

    def opened(self, event: Event, instead: str, *, keep_unsaid: bool = False) -> "Facts":
        """Apply a booking. A different booking under an id still in use is refused: one would be lost.

        That does not hold for a sender who says that it restates the record, as a row of a spreadsheet does.
        With `keep_unsaid`, an optional field that the booking leaves out keeps what other events gave it.
        """
        values = event.payload.model_dump(mode="json", exclude_unset=keep_unsaid)
        name, time = values.pop("id"), event.time.timestamp()
        if self.opened_with == event.content and self.status != "cancelled":
            return self._with_status("open", time) if self.status == "open" else self
        if self.opened_with is not None and self.status == "open" and event.extensions.get(RESTATES) is not True:
            cause = f"duplicate id: {quoted(name)} is already in use with other details; to change them send {instead}"
            raise InputError.at("data.id", cause)
        facts = self.changed(values, event)._with_status("open", time)
        is_current = time >= self.status_time or self.opened_with is None
        return replace(facts, opened_with=event.content) if is_current else facts

    def changed(self, values: Mapping[str, Any], event: Event) -> "Facts":
        time = event.time.timestamp()
        newer = {name: value for name, value in values.items() if time >= self.times.get(name, NEVER)}
        return replace(self, values=self.values | newer, times=self.times | dict.fromkeys(newer, time))

    def closed(self, status: Status, event: Event) -> "Facts":
        return self._with_status(status, event.time.timestamp())

    def missing(self, model: type[BaseModel]) -> list[str]:
        """The model's required fields that no event has given yet."""
        required = (name for name, info in model.model_fields.items() if info.is_required() and name != "id")
        return [name for name in required if name not in self.values]

    def _with_status(self, status: Status, time: float) -> "Facts":
        return replace(self, status=status, status_time=time) if time >= self.status_time else self


def complete_records(state: State, kind: str, model: type[M]) -> tuple[list[M], list[Body]]:
    """The live records that can be planned, and a note on each that still lacks fields."""
    complete, incomplete = [], []
    for id, body in state.live(kind).items():
        facts = Facts(**body)
        if missing := facts.missing(model):
            incomplete.append({"kind": kind, "id": id, "missing": missing})
        else:
            complete.append(model.model_validate({"id": id, **facts.values}))
    return complete, incomplete
