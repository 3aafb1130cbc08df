"""Bays, containers, truck appointments and the crane, and the events about them. The scope is a yard block.

Stacks and tiers count from 1, and a stack lists its containers from the ground up.
"""

from collections.abc import Iterator
from datetime import datetime
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from hinterland.contracts.payload import Payload, Reference, Topic
from hinterland.errors import Fault, InputError, quoted, refuse
from hinterland.fields import Model, Moment, Name, Numeric
from hinterland.validation import duplicate_ids

MAX_BAYS, MAX_STACKS, MAX_HEIGHT = 500, 32, 15
DEFAULT_ALPHA = 0.5

Height = Annotated[int, Field(ge=1, le=MAX_HEIGHT), Numeric]
StackNumber = Annotated[int, Field(ge=1, le=MAX_STACKS), Numeric]
StackNumbers = Annotated[tuple[StackNumber, ...], Field(max_length=MAX_STACKS)]
Alpha = Annotated[float, Field(ge=0, le=1), Numeric]
Feet = Literal[20, 40]


class CraneTimes(Model):
    """The defaults are those of Zweers' thesis, section 7.3.3."""

    move_seconds: Annotated[float, Field(ge=1, le=3_600), Numeric] = 30
    travel_seconds: Annotated[float, Field(ge=0, le=3_600), Numeric] = 40
    """To start and stop, on each trip."""
    seconds_per_bay: Annotated[float, Field(ge=0, le=3_600), Numeric] = 3.5

    def trip(self, bays: int) -> float:
        return self.travel_seconds + self.seconds_per_bay * abs(bays) if bays else 0.0


class BaySnapshot(Model):
    id: Name
    length_ft: Feet = 40
    max_height: Height
    stacks: Annotated[
        tuple[Annotated[tuple[Name, ...], Field(max_length=MAX_HEIGHT)], ...],
        Field(max_length=MAX_STACKS),
    ]
    out_of_use: StackNumbers = ()
    """Nothing may be put on these stacks. What is in them can still be taken."""

    @model_validator(mode="after")
    def _fits(self) -> Self:
        refuse(misfits([len(stack) for stack in self.stacks], self.max_height, self.out_of_use))
        return self


def misfits(heights: list[int], max_height: int, out_of_use: tuple[int, ...]) -> Iterator[Fault]:
    if not heights:
        yield Fault("stacks", "must list at least one stack; an empty one is []")
    for index, height in enumerate(heights):
        if height > max_height:
            yield Fault(
                f"stacks[{index}]", f"stack {index + 1} has {height} containers, but max_height is {max_height}"
            )
    for number in out_of_use:
        if number > len(heights):
            yield Fault("out_of_use", f"there is no stack {number}; the bay has {len(heights)}")


def repeated_containers(places: Iterator[tuple[str, str]]) -> Iterator[Fault]:
    """`places` gives each container's place in the input, and its id."""
    first: dict[str, str] = {}
    for place, container in places:
        if first.setdefault(container, place) != place:
            yield Fault(place, f"container {quoted(container)} is also at {first[container]}")


class BlockSurveyed(Payload):
    """A snapshot: the bays in the order in which they stand. A `partial` one replaces only the bays that it lists."""

    event_type = "hinterland.block.surveyed.v1"
    topic = Topic.YARD

    bays: Annotated[tuple[BaySnapshot, ...], Field(max_length=MAX_BAYS)]
    partial: bool = False

    @model_validator(mode="after")
    def _names_each_once(self) -> Self:
        refuse(duplicate_ids("bays", (bay.id for bay in self.bays)))
        refuse(
            repeated_containers(
                (f"bays[{b}].stacks[{s}][{t}]", container)
                for b, bay in enumerate(self.bays)
                for s, stack in enumerate(bay.stacks)
                for t, container in enumerate(stack)
            )
        )
        return self


class BlockConfigured(Payload):
    event_type = "hinterland.block.configured.v1"
    topic = Topic.YARD

    alpha: Alpha = DEFAULT_ALPHA
    """The weight of a move in advance, for the work lists made while the crane has no idle period."""
    crane: CraneTimes = CraneTimes()


class _AboutContainer(Reference):
    """`id` is the container's number."""

    topic = Topic.YARD


class ContainerAnnounced(_AboutContainer):
    """It is on its way to the block, and wants a place."""

    event_type = "hinterland.container.announced.v1"

    length_ft: Feet


class AnnouncementCancelled(_AboutContainer):
    event_type = "hinterland.container.announcement-cancelled.v1"


class _Put(_AboutContainer):
    """Says where the container now stands. A `tier`, if given, is checked."""

    bay: Name
    stack: StackNumber
    tier: Height | None = None


class ContainerStacked(_Put):
    event_type = "hinterland.container.stacked.v1"

    length_ft: Feet | None = None


class ContainerMoved(_Put):
    event_type = "hinterland.container.moved.v1"


class ContainerRetrieved(_AboutContainer):
    event_type = "hinterland.container.retrieved.v1"


class _TimeSlot(_AboutContainer):
    start: Moment
    end: Moment

    @model_validator(mode="after")
    def _ends_after_it_starts(self) -> Self:
        if self.end <= self.start:
            raise InputError.at("end", "must be later than start")
        return self


class AppointmentMade(_TimeSlot):
    event_type = "hinterland.appointment.made.v1"


class AppointmentChanged(_TimeSlot):
    event_type = "hinterland.appointment.changed.v1"


class AppointmentCancelled(_AboutContainer):
    event_type = "hinterland.appointment.cancelled.v1"


class TruckArrived(_AboutContainer):
    """The truck for this container is at the stack."""

    event_type = "hinterland.truck.arrived.v1"


class CraneIdled(Payload):
    """The crane stands at `bay` with nothing to do, from the event's time `until` then."""

    event_type = "hinterland.crane.idled.v1"
    topic = Topic.YARD

    bay: Name
    until: Moment


class CraneCalledAway(Payload):
    event_type = "hinterland.crane.called-away.v1"
    topic = Topic.YARD


class WorkMove(Model):
    bay: str
    container: str
    from_stack: int
    to_stack: int
    safe_to_stop: bool
    """Whether stopping after this move leaves the bay no worse than the list found it."""


class WorkList(Model):
    """The moves for one bay, in order."""

    id: str
    bay: str
    moves: tuple[WorkMove, ...]
    done: int = 0
    """How many of the moves have been made."""
    relocations_before: float
    relocations_after: float
    expected_saving: float


class WorkListIssued(WorkList, Payload):
    event_type = "hinterland.work-list.issued.v1"
    topic = Topic.DECISIONS


class WorkListWithdrawn(Payload):
    event_type = "hinterland.work-list.withdrawn.v1"
    topic = Topic.DECISIONS

    id: str
    bay: str
    reason: str


class Discrepancy(Model):
    """An event that contradicted the stored bay. The bay gets no work list until a snapshot repairs it."""

    bay: str
    container: str
    time: datetime
    reported: str
    stored: str


class DiscrepancyFound(Discrepancy, Payload):
    event_type = "hinterland.bay.discrepancy-found.v1"
    topic = Topic.DECISIONS


INCOMING: tuple[type[Payload], ...] = (
    BlockSurveyed,
    BlockConfigured,
    ContainerAnnounced,
    AnnouncementCancelled,
    ContainerStacked,
    ContainerMoved,
    ContainerRetrieved,
    AppointmentMade,
    AppointmentChanged,
    AppointmentCancelled,
    TruckArrived,
    CraneIdled,
    CraneCalledAway,
)
OUTGOING: tuple[type[Payload], ...] = (WorkListIssued, WorkListWithdrawn, DiscrepancyFound)
