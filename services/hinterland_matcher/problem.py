"""A timetable, and the requests that arrive while it runs."""

from collections.abc import Collection, Iterator
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from hinterland.contracts.matcher import Shipment, Timetable
from hinterland.errors import Fault, quoted, refuse
from hinterland.fields import Moment
from hinterland.validation import duplicate_ids, unknown_terminal

MAX_REQUESTS = 100_000


class Request(Shipment):
    announced: Moment


class MatchProblem(Timetable):
    requests: Annotated[tuple[Request, ...], Field(max_length=MAX_REQUESTS)]
    forecast: dict[str, Any] | None = None
    """Describes requests still to come. The greedy, myopic and hindsight policies do not read it."""

    @model_validator(mode="after")
    def _requests_fit(self) -> Self:
        refuse(self._request_faults())
        return self

    def _request_faults(self) -> Iterator[Fault]:
        yield from duplicate_ids("requests", (request.id for request in self.requests))
        terminals = self.terminals()
        for index, request in enumerate(self.requests):
            faults = list(terminal_faults(request.origin, request.destination, terminals))
            if request.release < request.announced:
                faults.append(Fault("release", "lies before the announcement"))
            for fault in faults:
                yield Fault(f"requests[{index}].{fault.place} (id {quoted(request.id)})", fault.cause)


def terminal_faults(origin: str | None, destination: str | None, known: Collection[str]) -> Iterator[Fault]:
    for field, name in (("origin", origin), ("destination", destination)):
        if name is not None and name not in known:
            yield Fault(field, unknown_terminal(name, known))
