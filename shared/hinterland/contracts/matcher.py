"""Timetables and transport requests, and the events about them. The scope is a network."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from hinterland.contracts.matcher_forecast import ForecastPublished
from hinterland.contracts.payload import Change, Payload, Reference, Topic
from hinterland.errors import Fault, InputError, quoted, refuse
from hinterland.fields import Capacity, Hours, Model, Moment, Money, Name, Numeric
from hinterland.validation import duplicate_ids

Mode = Literal["barge", "train", "truck"]
RequestTeu = Annotated[int, Field(ge=1, le=100_000), Numeric]
HourOfDay = Annotated[float, Field(ge=0, le=24), Numeric]
Slowdown = Annotated[float, Field(gt=0, le=100), Numeric]


class TransportService(Model):
    """A barge or train with a schedule, or a fleet of trucks that leave at any time."""

    id: Name
    mode: Mode
    origin: Name
    destination: Name
    departure: Moment | None = None
    arrival: Moment | None = None
    transit_hours: Hours | None = None
    capacity_teu: Capacity | None = None
    cost_per_teu: Money
    co2_kg_per_teu: Annotated[float, Field(ge=0, le=1e6), Numeric]

    @model_validator(mode="after")
    def _fits_its_mode(self) -> Self:
        refuse(self._faults())
        return self

    def _faults(self) -> Iterator[Fault]:
        needed = ("transit_hours",) if self.mode == "truck" else ("departure", "arrival", "capacity_teu")
        for name in needed:
            if getattr(self, name) is None:
                yield Fault(name, f"is missing; a {self.mode} needs it")
        if self.mode == "truck" and (self.departure or self.arrival):
            yield Fault("departure", "a truck leaves at any time: give only transit_hours")
        if self.departure and self.arrival and self.arrival < self.departure:
            yield Fault("arrival", "lies before the departure")
        if self.origin == self.destination:
            yield Fault("destination", "is the same as the origin")


class MatchCosts(Model):
    handling_per_teu: dict[Mode, Money]
    handling_hours: dict[Mode, Hours]
    storage_per_teu_hour: Money
    carbon_per_kg: Money


class Timetable(Model):
    start: Moment
    costs: MatchCosts
    truck_congestion: Annotated[tuple[tuple[HourOfDay, Slowdown], ...], Field(max_length=1_441)] = ()
    services: Annotated[tuple[TransportService, ...], Field(max_length=20_000)]
    epoch_minutes: Annotated[int, Field(ge=1, le=1_440), Numeric] = 60

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        refuse(self._timetable_faults())
        return self

    def _timetable_faults(self) -> Iterator[Fault]:
        yield from duplicate_ids("services", (service.id for service in self.services))
        for mode in sorted({service.mode for service in self.services}):
            for table in ("handling_per_teu", "handling_hours"):
                if mode not in getattr(self.costs, table):
                    yield Fault(f"costs.{table}.{mode}", f"is missing, and there are {mode} services")
        for index in range(1, len(self.truck_congestion)):
            if self.truck_congestion[index][0] <= self.truck_congestion[index - 1][0]:
                yield Fault(f"truck_congestion[{index}]", "the hours must increase")

    def terminals(self) -> set[str]:
        return {place for service in self.services for place in (service.origin, service.destination)}


class Shipment(Model):
    """What a request asks for."""

    id: Name
    origin: Name
    destination: Name
    teu: RequestTeu
    release: Moment
    due: Moment
    delay_per_teu_hour: Money

    @model_validator(mode="after")
    def _goes_somewhere(self) -> Self:
        refuse(self._faults())
        return self

    def _faults(self) -> Iterator[Fault]:
        if self.origin == self.destination:
            yield Fault("destination", f"is the same as the origin, {quoted(self.origin)}")


class QuoteRequest(Shipment):
    """A request that is not booked yet. The data of its announcement will do."""

    id: Name = "quote"
    announced: Moment | None = None
    options: Annotated[int, Field(ge=1, le=20), Numeric] = 3
    """How many to give at most."""


class TimetablePublished(Timetable, Payload):
    """Replaces the network's timetable."""

    event_type = "hinterland.timetable.published.v1"


class RequestAnnounced(Shipment, Reference):
    """`announced` defaults to the event's time."""

    event_type = "hinterland.request.announced.v1"

    announced: Moment | None = None


class RequestChanged(Change):
    event_type = "hinterland.request.changed.v1"

    origin: Name | None = None
    destination: Name | None = None
    teu: RequestTeu | None = None
    release: Moment | None = None
    due: Moment | None = None
    delay_per_teu_hour: Money | None = None


class RequestCancelled(Reference):
    event_type = "hinterland.request.cancelled.v1"


class ServiceDelayed(Reference):
    """The new times of a barge or train. Without an arrival, it arrives as much later as it leaves."""

    event_type = "hinterland.service.delayed.v1"

    departure: Moment | None = None
    arrival: Moment | None = None

    @model_validator(mode="after")
    def _gives_a_time(self) -> Self:
        if self.departure is None and self.arrival is None:
            raise InputError.at("departure", "is missing; give the new departure, the new arrival or both")
        return self


class ServiceCancelled(Reference):
    event_type = "hinterland.service.cancelled.v1"


class ServiceAdded(TransportService, Reference):
    event_type = "hinterland.service.added.v1"


class ServiceResized(Reference):
    event_type = "hinterland.service.resized.v1"

    capacity_teu: Capacity


ServiceNews = ServiceDelayed | ServiceCancelled | ServiceAdded | ServiceResized


class PolicyChosen(Payload):
    event_type = "hinterland.match-policy.chosen.v1"

    policy: Literal["myopic", "hedging", "anticipatory"]


class MatchCommitted(Payload):
    event_type = "hinterland.match.committed.v1"
    topic = Topic.DECISIONS

    request: Name
    match: dict[str, Any]


class MatchRevised(Payload):
    """A disruption changed a committed match. The last of the match's `revisions` says how."""

    event_type = "hinterland.match.revised.v1"
    topic = Topic.DECISIONS

    request: Name
    match: dict[str, Any]


INCOMING: tuple[type[Payload], ...] = (
    TimetablePublished,
    RequestAnnounced,
    RequestChanged,
    RequestCancelled,
    ServiceDelayed,
    ServiceCancelled,
    ServiceAdded,
    ServiceResized,
    ForecastPublished,
    PolicyChosen,
)
OUTGOING: tuple[type[Payload], ...] = (MatchCommitted, MatchRevised)
