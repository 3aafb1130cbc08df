"""What a terminal's or carrier's message says of containers and vessels. The scope is an inland terminal.

A report is kept apart from the containers it speaks of, so that it can be replaced or withdrawn as a whole.
"""

from typing import Annotated

from pydantic import Field, StrictBool

from hinterland.contracts.containers import ContainerFields
from hinterland.contracts.payload import Payload, Reference
from hinterland.fields import Day, Model, Moment, Name

SENDER_MARK = "|"
"""In a report's id, what follows this names the sender. A withdrawal without it holds for every sender."""


class Sighting(ContainerFields):
    """Some facts about one container."""

    id: Name
    discharged: Day | None = None
    """From then on its vessel's ETA no longer moves it. `ready` may give the hour."""
    left: Day | None = None
    """When an import left the sea terminal. That ends its trip."""
    delivered: Day | None = None
    """When an export reached the sea terminal. That ends its trip."""
    cancelled: StrictBool | None = None
    """The order for it is called off."""


class VesselCall(Model):
    """When a sea vessel comes to some terminals."""

    vessel: Annotated[tuple[Name, ...], Field(min_length=1, max_length=5)]
    """Every name that it goes by."""
    voyages: Annotated[tuple[Name, ...], Field(max_length=5)] = ()
    terminals: Annotated[tuple[Name, ...], Field(min_length=1, max_length=1_000)]
    eta: Day
    arrived: StrictBool = False
    arrival: Moment | None = None
    """The hour of `eta`."""
    opens: Moment | None = None
    """The cargo opening for its exports."""
    closes: Moment | None = None
    """The closing for its exports."""


class FeedReported(Reference):
    """Replaces any earlier report under its own id, and under the one it `replaces`."""

    event_type = "hinterland.feed.reported.v1"

    replaces: Name | None = None
    containers: Annotated[tuple[Sighting, ...], Field(max_length=10_000)] = ()
    calls: Annotated[tuple[VesselCall, ...], Field(max_length=1_000)] = ()


class FeedWithdrawn(Reference):
    """What the report said no longer counts, nor what replaced it so far."""

    event_type = "hinterland.feed.withdrawn.v1"


INCOMING: tuple[type[Payload], ...] = (FeedReported, FeedWithdrawn)
